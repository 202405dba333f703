"""Sort observations into the groups of a .gkf file. Only rows of one group can be correlated."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..errors import InputError
from ..network import Kind, Network

# Stands for the dz of a vector that has none. Gama wants all three components, and ignores an unadjusted one.
NO_ROW = -1


class Group(NamedTuple):
    """`items` holds the rows of each child element, in the order x, y, z for a vector or a point."""

    tag: str
    items: list[list[int]]


def groups_of(network: Network, has_height: np.ndarray) -> list[Group]:
    """Return the groups in the order of their first rows. `has_height` marks the points with a height in the file."""
    observations, correlations = network.observations, network.correlations
    items = _items(network, has_height)
    item_of = np.zeros(len(observations), np.intp)
    for number, (_, rows) in enumerate(items):
        item_of[[row for row in rows if row != NO_ROW]] = number
    first, second = item_of[correlations.first].tolist(), item_of[correlations.second].tolist()
    correlated = {*first, *second}
    leaders: dict[object, int] = {}
    for number, (tag, (row, *_)) in enumerate(items):
        if observations.kind[row] == Kind.DIRECTION or number not in correlated:
            key = (observations.station[row], observations.set[row]) if tag == "obs" else tag
            first.append(number)
            second.append(leaders.setdefault(key, number))
    links = sparse.csr_matrix((np.ones(len(first)), (first, second)), (len(items),) * 2)
    members = defaultdict(list)
    for label, item in zip(csgraph.connected_components(links, directed=False)[1].tolist(), items):
        members[label].append(item)
    return [_checked(network, together) for together in members.values()]


def _items(network: Network, has_height: np.ndarray) -> list[tuple[str, list[int]]]:
    """Return the group's tag and the rows for each element to write."""
    observations = network.observations
    by_line: dict[tuple[int, int], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    parts = observations.kind >= Kind.HEIGHT_DIFFERENCE
    for row in np.flatnonzero(parts).tolist():
        by_line[observations.station[row], observations.target[row]][observations.kind[row]].append(row)
    items = [("obs", [row]) for row in np.flatnonzero(~parts).tolist()]
    for ends, rows in by_line.items():
        rises = rows[Kind.HEIGHT_DIFFERENCE]
        for north, east in _pairs(network, rows[Kind.NORTHING_DIFFERENCE], rows[Kind.EASTING_DIFFERENCE]):
            if not rises and has_height[list(ends)].all():
                raise _refusal(network, north, "has no height difference, which Gama's vectors need in a 3D network")
            up = rises.pop(np.abs(np.subtract(rises, max(north, east))).argmin()) if rises else NO_ROW
            items.append(("vectors", [north, east, up]))
        items += [("height-differences", [row]) for row in rises]
        items += [("coordinates", pair) for pair in _pairs(network, rows[Kind.NORTHING], rows[Kind.EASTING])]
        items += [("coordinates", [row]) for row in rows[Kind.HEIGHT]]
    return sorted(items, key=lambda item: item[1][0])


def _pairs(network: Network, norths: list[int], easts: list[int]) -> list[list[int]]:
    if len(norths) != len(easts):
        raise _refusal(network, max(norths, easts, key=len)[-1], "lacks its other plan component, and Gama needs both")
    return [list(pair) for pair in zip(norths, easts)]


def _checked(network: Network, items: list[tuple[str, list[int]]]) -> Group:
    observations = network.observations
    rows = [item[0] for _, item in items]
    sets = {observations.set[row] for row in rows if observations.kind[row] == Kind.DIRECTION}
    if len(sets) > 1 or len({tag for tag, _ in items}) > 1:
        raise _refusal(network, rows[0], "is correlated with another set or type, which Gama cannot express")
    return Group(items[0][0], [item for _, item in items])


def _refusal(network: Network, row: int, fault: str) -> InputError:
    message = f"The {network.describe(row)} {fault}. Complete it, or switch it off, to write a .gkf file."
    return InputError(message, network.origin(network.observations, row), code="not_in_gkf")
