"""What the failing figures have in common."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .linearised import Linearised

# A gross error is no longer linear, so this share of its effect may stay unexplained.
_ROUGHNESS = 0.3


class Blame(NamedTuple):
    """Failing figures, and the observations and fixed points of which any one would explain them all.

    `errors` are the observations' estimated errors in sigmas: NaN where no single error fits the figures.
    """

    figures: np.ndarray
    observations: np.ndarray
    errors: np.ndarray
    points: np.ndarray


def blames(misclosure: Linearised, noise: np.ndarray, failing: np.ndarray, observations: int) -> Iterator[Blame]:
    """Group the failing figures by what most of them hold, the largest group first.

    `noise` is how large each misclosure may be with no blunder in it.
    """
    scaled = misclosure * (1 / noise)
    by_column = scaled.gradient[:, :observations].tocsc()
    left = np.flatnonzero(failing)
    entries = scaled.gradient[left].tocoo()
    # The three coordinates of a fixed point are one suspect.
    suspect = np.where(entries.col < observations, entries.col, observations + (entries.col - observations) // 3)
    holds = (sparse.csr_matrix((np.ones(entries.nnz), (entries.row, suspect)), entries.shape) > 0).astype(np.intp)
    while len(left):
        counts = np.bincount(holds.indices)
        inside = holds[:, counts.argmax()].toarray().ravel() > 0
        common = np.flatnonzero(np.bincount(holds[inside].indices) == inside.sum())
        rows, points = common[common < observations], common[common >= observations] - observations
        errors, denied = _errors(scaled.value, by_column[:, rows].tocoo(), left[inside], failing)
        fits = ~denied | (denied.all() and not len(points))
        yield Blame(left[inside], rows[fits], errors[fits], points)
        left, holds = left[~inside], holds[~inside]


def _errors(
    misclosures: np.ndarray, terms: sparse.coo_matrix, group: np.ndarray, failing: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the error of each column that fits a group, and whether a figure in it, or a passing one, denies it."""
    inside = np.isin(terms.row, group)
    count, found = terms.shape[1], misclosures[terms.row]
    moment = np.bincount(terms.col, inside * (terms.data.conj() * found).real, count)
    errors = moment / np.bincount(terms.col, inside * np.abs(terms.data) ** 2, count)
    effect = terms.data * errors[terms.col]
    denials = (inside | ~failing[terms.row]) & (np.abs(found - effect) > 1 + _ROUGHNESS * np.abs(effect))
    explained = moment * errors > (1 - _ROUGHNESS) * np.sum(np.abs(misclosures[group]) ** 2)
    return np.where(explained, errors, np.nan), np.bincount(terms.col, denials, count) > 0
