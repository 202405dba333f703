"""Starting coordinates: the given ones where they fit, computed ones elsewhere."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..estimate.models import parts_named
from ..findings import Finding, Severity, counted, listed
from ..network import Network, Observations
from ..progress import SILENT, Progress
from .attempt import Attempt, attempt, control_and_approximations, usable_rows
from .axes import refuse_swapped_axes
from .grouping import components, numbered, ratio
from .misfit import GROSS
from .repair import repaired

# An approximation is nonsense, and not merely rough, if it is off by this share of its sights and by these metres.
_FAR_PLAN_SHARE, _FAR_PLAN = 0.25, 2.0
_FAR_HEIGHT_SHARE, _FAR_HEIGHT = 0.05, 5.0
# Up to this many rows, recomputing everything is too cheap to need a reason.
_FEW_ROWS = 2000


@dataclass(frozen=True, eq=False)
class Start:
    """`coordinates` are NaN where not needed or not placed. `reasons` holds a clause for some of the latter."""

    coordinates: np.ndarray
    reasons: Mapping[int, str] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()


def approximate(network: Network, progress: Progress = SILENT) -> Start:
    """Return coordinates from which the adjustment converges. Raise an `InputError` if the axes are swapped."""
    observations = usable_rows(network.observations)
    control, given = control_and_approximations(network)
    hint = np.full_like(given, np.nan)
    best = first = attempt(observations, control, np.where(np.isnan(control), given, control), hint, progress)
    # Among very many short sights, a few always misfit a little.
    doubtful = (first.misfit > (1 if len(observations) <= _FEW_ROWS else GROSS)).any()
    if doubtful or first.computed.any():
        refuse_swapped_axes(network, first, progress)
    if doubtful and np.isfinite(given).any():
        hint = np.where(_placeholders(given, control)[:, None] & [True, True, False], np.nan, given)
        best = _with_less_trust(first, given, hint, progress)
        if best is not first:
            refuse_swapped_axes(network, best, progress)
    best = repaired(best, hint, progress)
    needed = parts_named(network.observations, network.observations.use, len(given))
    coordinates = np.where(needed, best.coordinates, np.nan)
    findings = () if best is first else _replacements(network, first, given, coordinates)
    return Start(coordinates, _reasons(network, best, needed), findings)


def _with_less_trust(first: Attempt, given: np.ndarray, hint: np.ndarray, progress: Progress) -> Attempt:
    """Recompute the approximations at the misfits, and if that does not help, all. The best fit wins."""
    observations, control, best = first.observations, first.control, first
    suspect = parts_named(observations, first.bad, len(given)) & np.isfinite(given)
    if suspect.any():
        best = best.or_better(attempt(observations, control, np.where(suspect, np.nan, first.known), hint, progress))
    untried = (np.isfinite(given) & ~suspect).any()
    worthwhile = len(observations) <= _FEW_ROWS or best.share_of(best.misfit > GROSS).max() > 0.3
    if untried and best.bad.any() and worthwhile:
        best = best.or_better(attempt(observations, control, control, hint, progress))
    return best


def _placeholders(given: np.ndarray, control: np.ndarray) -> np.ndarray:
    """Find the plan positions that say nothing: 0, 0, or a copy of another point's."""
    plan = np.nan_to_num(np.where(np.isnan(control), given, control))
    place = numbered(*(np.unique(plan[:, axis], return_inverse=True)[1] for axis in (0, 1)))[0]
    return (np.bincount(place)[place] > 1) | (plan[:, :2] == 0).all(axis=1)


def _replacements(network: Network, first: Attempt, given: np.ndarray, coordinates: np.ndarray) -> tuple[Finding, ...]:
    observations = first.observations
    length = np.hypot(*(coordinates[observations.target] - coordinates[observations.station])[:, :2].T)
    ends, seen = observations.ends[length > 0, :2].ravel(), np.repeat(length[length > 0], 2)
    usual = np.exp(ratio(np.bincount(ends, np.log(seen), len(given)), np.bincount(ends, minlength=len(given))))
    east, north, up = (coordinates - given).T
    far = np.hypot(east, north) > np.fmax(_FAR_PLAN_SHARE * usual, _FAR_PLAN)
    far |= np.abs(up) > np.fmax(_FAR_HEIGHT_SHARE * usual, _FAR_HEIGHT)
    far |= first.estranged & np.isfinite(given[:, 0]) & np.isnan(coordinates[:, 0])
    points = np.flatnonzero(far)
    if not len(points):
        return ()
    message = (
        f"The approximate coordinates of {counted(len(points), 'point')} do not fit the observations, and were "
        f"not used: {listed(network.points.id[points])}. Check that the coordinates and the ids belong together."
    )
    return (network.finding(Severity.WARNING, "approximation_replaced", message, points),)


def _reasons(network: Network, best: Attempt, needed: np.ndarray) -> dict[int, str]:
    unplaced = (needed & np.isnan(best.coordinates)).any(axis=1)
    reasons = dict.fromkeys(
        best.doubts.endangered,
        "it lies on the danger circle through the points that it sights, where a resection has no single solution; "
        "add a distance, or a sight to a point off that circle",
    )
    for point, solutions in best.doubts.mirrored.items():
        if unplaced[point]:
            reasons[point] = _mirror_reason(network.frame.from_plane(solutions))
    reasons = {**_dependants(network, best.observations, unplaced, reasons), **reasons}
    return {int(point): reason for point, reason in reasons.items() if unplaced[point]}


def _dependants(
    network: Network, observations: Observations, unplaced: np.ndarray, reasons: dict[int, str]
) -> dict[int, str]:
    """Explain the points that have enough observations, but take some from a point that is in doubt."""
    causes = [point for point in reasons if unplaced[point]]
    if not causes:
        return {}
    ends = observations.ends[unplaced[observations.ends[:, :2]].all(axis=1)]
    group = components(len(unplaced), ends[:, 0], ends[:, 1])
    cause = dict(zip(group[causes], network.points.id[causes]))
    enough = np.bincount(observations.ends[:, :2].ravel(), minlength=len(group)) > 1
    return {
        point: f"it is tied to {cause[group[point]]}, which has more than one solution; settle that point first"
        for point in np.flatnonzero(unplaced & enough & np.isin(group, list(cause)))
    }


def _mirror_reason(solutions: np.ndarray) -> str:
    if not len(solutions):
        return (
            "distances alone fit its group and the mirror image of that equally; "
            "give a rough position to three of the group's points that are not in a line (in 3D, to four)"
        )
    one, other = (", ".join(f"{value:.2f}" for value in row[np.isfinite(row)]) for row in solutions)
    return f"two mirror solutions fit equally, ({one}) and ({other}); give it a rough position or another observation"
