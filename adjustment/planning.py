"""Network design: the precision and reliability to expect, before anything is measured."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from .assess.verdict import verdict
from .errors import InputError
from .estimate.models import evaluate, parts_named, rows_by_kind
from .findings import Finding, Severity, listed, worst_first
from .network import ANGULAR, COORDINATE, Kind, Network, Status
from .pipeline import adjust
from .progress import Callback
from .reduce.instrument import assumed_sigmas
from .result import Result
from .settings import Settings
from .units import MILLIMETRE, small_angle_text

# What exists only once something has been measured.
MEASURED_COLUMNS = (
    "adjusted",
    "residual",
    "w",
    "tau",
    "estimated_error",
    "sigma0_without",
    "reduced",
    "reduction_slope",
)
MEASURED_SUMMARY = ("sum_of_squares", "sigma0", "global_test", "suspects", "set_aside", "iterations")
MEASURED_FINDINGS = ("global_test_low", "scale_not_applied", "variance_component")


def design(
    network: Network, settings: Settings | None = None, *, progress: Callback | None = None, **overrides: Any
) -> Result:
    """Return the a priori ellipses, redundancy numbers and detectable errors of planned sights.

    Values are ignored, except to place points that have no coordinates. With a tolerance in the settings, a finding and
    `summary["required_sigma_factor"]` say what precision would just meet it.
    """
    settings = dataclasses.replace(settings or Settings(), **overrides)
    error_free = dataclasses.replace(
        settings, scale_by="apriori", reduce=False, snoop=False, robust=False, reweight=False
    )
    result = adjust(_simulated(network, settings, progress), error_free, progress=progress)
    summary = {**result.summary, **dict.fromkeys(MEASURED_SUMMARY), "mode": "design"}
    summary["verdict"] = verdict(summary)
    findings = [finding for finding in result.findings if finding.code not in MEASURED_FINDINGS]
    return dataclasses.replace(
        result,
        summary=MappingProxyType(summary),
        points=result.points.without("shift_easting", "shift_northing", "shift_height"),
        observations=result.observations.without(*MEASURED_COLUMNS),
        variance_components=result.variance_components.without("sigma0"),
        findings=worst_first([*_required_precision(result, summary), *findings]),
    )


def _simulated(network: Network, settings: Settings, progress: Callback | None) -> Network:
    """Return the network with the values that error-free instruments would read on a flat earth."""
    points, observations = network.points, network.observations
    coordinates = points.coordinates
    named = parts_named(observations, observations.use, len(points))
    unplaced = np.flatnonzero(named[:, 0] & np.isnan(coordinates[:, 0]))
    if np.isfinite(observations.value[observations.use]).all() and (named & np.isnan(coordinates)).any():
        measured = adjust(network, settings, progress=progress).positions[: len(points)]
        coordinates = np.where(np.isnan(coordinates), measured, coordinates)
    elif len(unplaced):
        raise InputError(
            f"A planned point needs a position, and {listed(points.id[unplaced])} has none. Give rough coordinates.",
            network.origin(points, unplaced[0]),
            points=points.id[unplaced],
        )
    # Heights barely matter to precision, so a point with none is planned at the mean of the others.
    heights = coordinates[np.isfinite(coordinates[:, 2]), 2]
    planned = coordinates.copy()
    planned[np.isnan(planned[:, 2]), 2] = heights.mean() if len(heights) else 0.0
    values = np.zeros(len(observations))
    for kind, rows in rows_by_kind(observations, np.ones(len(observations), bool)).items():
        computed = np.nan_to_num(evaluate(kind, observations, rows, planned)[0], nan=1.0)
        values[rows] = computed % (2 * np.pi) if kind in ANGULAR else computed
    control = points.has_status(Status.FIXED, Status.WEIGHTED) & np.isfinite(points.coordinates)
    points = points.replace(coordinates=np.where(named | control, planned, coordinates))
    return network.replace(points=points, observations=observations.replace(value=values), flat=True)


def _required_precision(result: Result, summary: Mapping[str, Any]) -> Iterator[Finding]:
    factor = summary["required_sigma_factor"]
    if factor is None:
        return
    network = result.network
    observations = network.observations
    sigmas = factor * assumed_sigmas(network, result.settings)
    parts = []
    for kind, rows in rows_by_kind(observations, result.observations["used"]).items():
        typical = float(np.median(sigmas[rows]))
        size = small_angle_text(typical, network.angle_unit) if kind in ANGULAR else f"{typical / MILLIMETRE:.1f} mm"
        parts.append(f"{'control ' if kind in COORDINATE else ''}{Kind(kind).words}s {size}")
    message = (
        f"The tolerance is just met at {100 * summary['confidence']:g}% probability with {factor:.2f} times the "
        f"assumed sigmas, centring included: typically {listed(parts)}."
    )
    yield Finding(Severity.INFO if factor >= 1 else Severity.WARNING, "required_precision", message)
