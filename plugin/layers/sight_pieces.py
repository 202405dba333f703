"""Share each line of sight among the observations made on it.

Lines drawn on top of each other hide one another, and a click cannot pick one. So each observation gets a piece of its
own: those that are read at a station (directions, angles) lie next to it, and the lengths lie in the middle.
"""

from __future__ import annotations

import numpy as np

from ...adjustment.network import ANGULAR, Observations


def sight_pieces(observations: Observations, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the pieces (piece, 2, east-north), each running away from its station, and the observation of each.

    They are in the order of the observations. An angle has two: one to its backsight and one to its target.
    """
    owners = np.repeat(np.arange(len(observations)), np.where(observations.backsight < 0, 1, 2))
    to_backsight = np.append(owners[1:] == owners[:-1], False)[: len(owners)]
    station = observations.station[owners]
    target = np.where(to_backsight, observations.backsight[owners], observations.target[owners])
    forward = station < target

    line = np.minimum(station, target) * len(positions) + np.maximum(station, target)
    from_lower_end = np.where(forward, -1, 1) * np.where(observations.of_kind(*ANGULAR)[owners], 2, 1)
    order = np.lexsort((from_lower_end, line))
    _, first, count = np.unique(line[order], return_index=True, return_counts=True)
    place, sharing = np.empty((2, len(owners)))
    place[order], sharing[order] = np.arange(len(owners)) - np.repeat(first, count), np.repeat(count, count)

    from_station = np.where(forward, place, sharing - 1 - place)
    fractions = (from_station[:, None] + (0, 1)) / sharing[:, None]
    fractions[station == target] = np.nan
    start, end = positions[station, None, :2], positions[target, None, :2]
    return start + fractions[..., None] * (end - start), owners
