"""What no network may hold, wherever it came from."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ..errors import InputError
from ..findings import Finding, Severity, listed
from ..network import COORDINATE, SPATIAL, Kind, Network, Status
from .fields import MOST_ORIGINS

_SIGHTED = (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH, Kind.DISTANCE)


def refuse_impossible_rows(network: Network) -> None:
    """Refuse an observation that is wrong in any unit."""
    rows = network.observations
    station, target, backsight = rows.station, rows.target, rows.backsight
    is_coordinate = rows.of_kind(*COORDINATE)
    for wrong, problem in (
        ((station == target) & ~is_coordinate, "goes from a point to the same point. Correct from or to."),
        ((station != target) & is_coordinate, "has a target. Leave to empty, or use a coordinate difference."),
        ((backsight == station) | (backsight == target), "needs three different points. Correct the backsight."),
        (
            rows.of_kind(Kind.DISTANCE, Kind.SLOPE_DISTANCE) & (rows.value <= 0),
            "is zero or negative. Correct it, or remove it if it was not measured.",
        ),
        (rows.sigma <= 0, "has a zero or negative sigma. Correct it, or leave it out to use the default."),
        (rows.of_kind(Kind.ZENITH) & (rows.value < 0), "is negative. For angles from the horizon, say vertical angle."),
    ):
        if wrong.any():
            raise _error(network, int(wrong.argmax()), problem)


def _error(network: Network, row: int, problem: str) -> InputError:
    ids = network.points.id[network.observations.ends[row]]
    origin = network.origin(network.observations, row)
    return InputError(f"The {network.describe(row)} {problem}", origin, points=dict.fromkeys(ids))


def check_places(network: Network, typed: Collection[int]) -> list[Finding]:
    """Refuse a sight between two points at one place, and warn of other such pairs.

    `typed` are the sources that are points tables. Approximations from elsewhere are not the user's to correct.
    """
    points, rows = network.points, network.observations
    place = points.coordinates[:, 0] + 1j * points.coordinates[:, 1]
    known = np.flatnonzero(np.isfinite(place))
    _, groups, sizes = np.unique(place[known], return_inverse=True, return_counts=True)
    is_new = points.status[known] == Status.NEW
    # New points at 0, 0, or three on one spot, are placeholders that will be recomputed.
    placeholder = (
        (place[known] == 0) | (np.bincount(groups, is_new)[groups] > 2) | ~np.isin(points.source[known], list(typed))
    )
    shared = (sizes[groups] > 1) & ~(is_new & placeholder)
    if not shared.any():
        return []
    group = np.full(len(points), -1)
    group[known[shared]] = groups[shared]
    height = points.coordinates[:, 2]
    for other in (rows.ends[:, 1], rows.ends[:, 2]):
        needs_a_line = rows.of_kind(*_SIGHTED) | (rows.of_kind(*SPATIAL) & (height[rows.station] == height[other]))
        wrong = rows.use & needs_a_line & (group[other] >= 0) & (group[rows.station] == group[other])
        if wrong.any():
            row = int(wrong.argmax())
            pair = [f"{points.id[end]} ({network.origin(points, end)})" for end in (rows.station[row], other[row])]
            problem = f"joins two points at one place: {listed(pair)} have the same coordinates. Correct one of them."
            raise _error(network, row, problem)
    sighted = np.unique(rows.ends[rows.of_kind(*_SIGHTED)])
    sighted = sighted[group[sighted] >= 0]
    twins = sighted[np.bincount(group[sighted])[group[sighted]] > 1]
    message = f"Observed points are at one place: {listed(points.id[twins].tolist())}. Check their coordinates."
    return [network.finding(Severity.WARNING, "same_place", message, twins[:MOST_ORIGINS])] if len(twins) else []


def check_ids_meet(network: Network, typed: Collection[int]) -> list[Finding]:
    """Warn of a points table that no observation refers to, as when the wrong column was taken for the id."""
    observed = np.zeros(len(network.points), bool)
    observed[network.observations.station] = observed[network.observations.target] = True
    is_listed = np.isin(network.points.source, list(typed))
    if not observed.any() or not is_listed.any() or (observed & is_listed).any():
        return []
    message = (
        f"No listed point is observed. The points are called {listed(network.points.id[is_listed].tolist(), 3)}, "
        f"but the observations name {listed(network.points.id[observed].tolist(), 3)}. Is the id in another column?"
    )
    return [Finding(Severity.WARNING, "no_common_point", message)]
