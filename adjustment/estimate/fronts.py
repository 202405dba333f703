"""The shape of the Cholesky factor: one dense front for each block of the elimination order."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse


class Front(NamedTuple):
    """A block's own unknowns, `start` to `stop`, and the later ones that they are coupled with.

    `in_parent` is where that boundary lies in the parent's front, and `runs` splits it into unbroken stretches
    (first, last + 1, first in the parent).
    """

    start: int
    stop: int
    boundary: np.ndarray
    parent: int
    in_parent: np.ndarray
    runs: list[tuple[int, int, int]]

    @property
    def size(self) -> int:
        return self.stop - self.start + len(self.boundary)


class Fronts:
    """The fronts in elimination order, children before parents. They depend on the network's graph alone."""

    def __init__(self, edges: np.ndarray, block_starts: np.ndarray, widths: np.ndarray) -> None:
        """`edges` join points that are numbered in elimination order, and `widths` counts each one's unknowns."""
        first = np.concatenate([[0], np.cumsum(widths)])
        self.unknowns = int(first[-1])
        point_bounds = np.append(block_starts, len(widths))
        self.bounds = first[point_bounds]
        self.front_of = np.repeat(np.arange(len(block_starts)), np.diff(self.bounds))
        boundary_points, parents = _boundaries(edges, point_bounds)

        members = [
            np.concatenate([np.arange(*point_bounds[k : k + 2]), rest]) for k, rest in enumerate(boundary_points)
        ]
        points = np.concatenate([np.zeros(0, np.intp), *members])
        ends = np.concatenate([[0], np.cumsum(widths[points])])
        unknowns = np.repeat(first[points] - ends[:-1], widths[points]) + np.arange(ends[-1])
        offsets = ends[np.cumsum([0, *map(len, members)])]
        self.sizes = np.diff(offsets)
        self._members = np.split(unknowns, offsets[1:-1])

        self.fronts = []
        for k, parent in enumerate(parents):
            start, stop = self.bounds[k : k + 2].tolist()
            boundary = self._members[k][stop - start :]
            in_parent = self._members[parent].searchsorted(boundary)
            self.fronts.append(Front(start, stop, boundary, parent, in_parent, _runs(in_parent)))

    def places(self, k: int, unknowns: np.ndarray, scratch: np.ndarray) -> np.ndarray:
        """Return where unknowns of front `k` lie within it. `scratch` has an integer for each of all the unknowns."""
        scratch[self._members[k]] = np.arange(self.sizes[k])
        return scratch.take(unknowns)

    def bytes_needed(self) -> int:
        """Return the size of the factor, with room to work on the largest front."""
        return 8 * int(self.sizes @ np.diff(self.bounds) + 4 * self.sizes.max(initial=0) ** 2)


def _boundaries(edges: np.ndarray, bounds: np.ndarray) -> tuple[list[np.ndarray], list[int]]:
    """Return each block's boundary points, and its parent: the block that holds the first of them, or -1."""
    blocks = len(bounds) - 1
    block_of = np.repeat(np.arange(blocks), np.diff(bounds))
    earlier, later = edges.min(axis=0, initial=bounds[-1]), edges.max(axis=0, initial=0)
    neighbours = sparse.csr_matrix((np.ones(len(later), bool), (block_of[earlier], later)), (blocks, bounds[-1]))
    inherited: list[list[np.ndarray]] = [[] for _ in range(blocks)]
    boundaries, parents = [], []
    for k in range(blocks):
        reached = np.concatenate([neighbours.indices[neighbours.indptr[k] : neighbours.indptr[k + 1]], *inherited[k]])
        boundary = np.unique(reached[reached >= bounds[k + 1]])
        boundaries.append(boundary)
        parents.append(int(block_of[boundary[0]]) if len(boundary) else -1)
        if len(boundary):
            inherited[parents[k]].append(boundary)
    return boundaries, parents


def _runs(places: np.ndarray) -> list[tuple[int, int, int]]:
    if not len(places):
        return []
    breaks = [0, *(np.flatnonzero(places[1:] - places[:-1] > 1) + 1).tolist()]
    return list(zip(breaks, [*breaks[1:], len(places)], places[breaks].tolist()))
