"""The tables of a check."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ..network import Network
from ..progress import Progress
from ..table import Table
from ..units import DEGREE
from .check_columns import CONDITIONS, HISTOGRAM, SERIES
from .error_theory import true_errors
from .figures import KINDS, Figures
from .limits import Limits

_MOST_LISTED = 200
_BATCH = 20_000


def conditions_table(
    network: Network, figures: Figures, limits: Limits, members: sparse.csr_matrix, progress: Progress
) -> Table:
    unit, size = np.where(figures.angular, DEGREE, 1.0), np.abs(figures.misclosure.value)
    plane = np.column_stack([figures.misclosure.value.imag, figures.misclosure.value.real])
    components = network.frame.from_plane(np.where(figures.oriented[:, None], plane, np.nan))
    easting, northing = components.T * network.frame.metres_per_unit
    numbers = np.arange(members.shape[1]).astype(str).astype(object)
    values = {
        "number": np.arange(len(figures)) + 1,
        "kind": np.array(KINDS, object)[figures.kind],
        "points": _listed(network.points.id[figures.points.node], figures.points.size, " – ", progress.part(0, 0.5)),
        "misclosure": figures.signed / unit,
        "sigma": limits.sigma / unit,
        "permissible": limits.permissible / unit,
        "tolerance_ratio": size / limits.permissible,
        "passed": ~limits.failed,
        "rule": limits.rule,
        "angles": limits.angles,
        "length": np.where(figures.angular, np.nan, limits.length),
        # A misclosure under a nanometre is rounding.
        "one_in": (figures.length / np.where(size > 1e-9, size, np.nan)).round(),
        "misclosure_easting": easting,
        "misclosure_northing": northing,
        "observations": _listed(numbers[members.indices], np.diff(members.indptr), " ", progress.part(0.5, 1)),
    }
    return Table(CONDITIONS, values, figures.angular)


def _listed(words: np.ndarray, sizes: np.ndarray, separator: str, progress: Progress) -> list[str]:
    """Join each run of words, each word once, and shorten a very long run in its middle."""
    every, ends, texts = words.tolist(), sizes.cumsum(), []
    for number, (start, end) in enumerate(zip((ends - sizes).tolist(), ends.tolist())):
        if number % _BATCH == 0:
            progress(number / len(sizes))
        run = [*dict.fromkeys(every[start:end])]
        if len(run) > _MOST_LISTED:
            run[_MOST_LISTED // 2 : -_MOST_LISTED // 2] = ["…"]
        texts.append(separator.join(run))
    return texts


def series_table(figures: Figures, limits: Limits, significance: float) -> Table:
    """One row for each kind. The risk of a false claim of bias is shared among the kinds."""
    codes, first = np.unique(figures.kind, return_index=True)
    angular, signed = figures.angular[first], figures.signed
    rows: list[dict[str, Any]] = []
    for code, unit in zip(codes, np.where(angular, DEGREE, 1.0)):
        chosen = figures.kind == code
        errors = true_errors(signed[chosen] / unit)
        row = {column.name: getattr(errors, column.name, None) for column in SERIES}
        row.update(kind=KINDS[code], conditions=errors.count, failed=limits.failed[chosen].sum())
        row["sigma_ratio"] = np.sqrt(np.mean((signed[chosen] / limits.sigma[chosen]) ** 2))
        if KINDS[code] == "traverse":  # the size of a vector has no sign to be biased in
            row.update(bias=None, bias_t=None)
        elif errors.bias_probability is not None:
            row["biased"] = errors.bias_probability < significance / len(codes)
        rows.append(row)
    values = {column.name: np.array([row[column.name] for row in rows], float) for column in SERIES[1:]}
    return Table(SERIES, {"kind": [row["kind"] for row in rows], **values}, angular)


def histogram_table(figures: Figures, limits: Limits) -> Table:
    """Count the misclosures that have a sign, each in its own sigmas."""
    standardised = (figures.signed / limits.sigma)[~figures.of_kind("traverse")]
    if not len(standardised):
        return Table(HISTOGRAM, {"lower": np.zeros(0)})
    edges, observed, expected = true_errors(standardised).histogram(sigma=1.0)
    lower, upper = np.append(np.nan, edges), np.append(edges, np.nan)
    return Table(HISTOGRAM, {"lower": lower, "upper": upper, "observed": observed, "expected": expected})
