"""Damped least squares from many starting positions at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..estimate.models import MODELS, evaluate, rows_by_kind
from ..network import ANGULAR, Kind, Observations
from ..progress import Progress
from ..units import wrapped
from .grouping import numbered
from .sights import ANCHOR_SIGMA, LEAST_RELATIVE_SIGMA

_MOST_STEPS = 60


class Descended(NamedTuple):
    """The coordinates (start, point, axis) that each start led to, and its weighted sum of squares."""

    coordinates: np.ndarray
    cost: np.ndarray


class SmallNetwork:
    """Dense equations for a stack of up to `copies` positions. The unknowns are the `free` coordinates."""

    def __init__(self, observations: Observations, free: np.ndarray, copies: int) -> None:
        self.observations, self.free = observations, free
        self.by_kind = rows_by_kind(observations, observations.use)
        self.angular = observations.of_kind(*ANGULAR)
        length_floor = ANCHOR_SIGMA + LEAST_RELATIVE_SIGMA * np.abs(observations.value)
        self.sigma = np.hypot(observations.sigma, np.where(self.angular, LEAST_RELATIVE_SIGMA, length_floor))
        directions = np.flatnonzero(observations.kind == Kind.DIRECTION)
        sets, heads = numbered(observations.set[directions])
        self.in_set = np.zeros((len(observations), len(heads)))
        self.in_set[directions, sets] = 1
        # Fixed coordinates share one spare column.
        self.column = np.where(free, free.cumsum().reshape(free.shape) - 1, free.sum())
        stacked = observations.take(np.tile(np.arange(len(observations)), copies))
        station, target, backsight = stacked.ends.T + np.repeat(np.arange(copies) * len(free), len(observations))
        self.stacked = stacked.replace(station=station, target=target, backsight=backsight)

    def linearised(self, coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the misfits and the design matrices, both in sigmas. Each set takes its mean orientation."""
        copies, count = len(coordinates), len(self.observations)
        misfit, design = np.empty((copies, count)), np.zeros((copies, count, self.free.sum() + 1))
        for kind, rows in self.by_kind.items():
            stacked_rows = (np.arange(copies)[:, None] * count + rows).ravel()
            computed, partials = evaluate(kind, self.stacked, stacked_rows, coordinates.reshape(-1, 3))
            columns = self.column[:, MODELS[kind].axes][self.observations.ends[rows, : MODELS[kind].ends]]
            misfit[:, rows] = computed.reshape(copies, -1) - self.observations.value[rows]
            design[:, rows[:, None], columns.reshape(len(rows), -1)] = partials.reshape(copies, len(rows), -1)
        design = design[..., :-1] / self.sigma[:, None]
        if self.in_set.size:
            turning = self.in_set / self.sigma[:, None]
            misfit -= np.angle(np.exp(1j * misfit) @ turning**2) @ self.in_set.T
            turning /= np.linalg.norm(turning, axis=0)
            design -= turning @ (turning.T @ design)
        return np.where(self.angular, wrapped(misfit), misfit) / self.sigma, design

    def step(self, misfit: np.ndarray, design: np.ndarray, damping: np.ndarray) -> np.ndarray:
        """Return the Levenberg-Marquardt steps, shaped like the coordinates."""
        transposed = design.transpose(0, 2, 1)
        normal, diagonal = transposed @ design, np.arange(design.shape[2])
        # Damping is the same along every axis of a point, so that it does not depend on the frame.
        point = np.nonzero(self.free)[0]
        stiffness = normal[:, diagonal, diagonal] @ (point[:, None] == point)
        normal[:, diagonal, diagonal] += damping[:, None] * stiffness + 1e-12
        step = np.zeros((len(design), *self.free.shape))
        step[:, self.free] = -np.linalg.solve(normal, transposed @ misfit[..., None])[..., 0]
        return step


def descend(observations: Observations, free: np.ndarray, starts: np.ndarray, progress: Progress) -> Descended:
    """Move the `free` coordinates of each of `starts` (start, point, axis) to the nearest least-squares minimum."""
    network, coordinates = SmallNetwork(observations, free, len(starts)), starts.copy()
    misfit, design = network.linearised(coordinates)
    cost, damping, moving = (misfit**2).sum(axis=1), np.full(len(starts), 0.01), np.arange(len(starts))
    for _ in range(_MOST_STEPS):
        progress()
        trial = coordinates[moving] + network.step(misfit[moving], design[moving], damping[moving])
        new_misfit, new_design = network.linearised(trial)
        gain = cost[moving] - (new_misfit**2).sum(axis=1)
        damping[moving] = np.clip(damping[moving] * np.where(gain > 0, 0.1, 6), 1e-11, 1e6)
        better = moving[gain > 0]
        coordinates[better], misfit[better], design[better] = (
            trial[gain > 0],
            new_misfit[gain > 0],
            new_design[gain > 0],
        )
        cost[better] = (misfit[better] ** 2).sum(axis=1)
        moving = moving[np.abs(gain) > 1e-3 + 1e-4 * cost[moving]]
        if not len(moving):
            break
    return Descended(coordinates, cost)


def position_sigmas(observations: Observations, free: np.ndarray, coordinates: np.ndarray, size: float) -> np.ndarray:
    """Return the sigma of each coordinate. One that the observations leave open gets about `size`."""
    design = SmallNetwork(observations, free, 1).linearised(coordinates[None])[1][0]
    _, strength, axes = np.linalg.svd(np.vstack([design, np.eye(free.sum()) / size]), full_matrices=False)
    sigma = np.zeros(free.shape)
    sigma[free] = np.linalg.norm(axes / strength[:, None], axis=0)
    sigma[:, :2] = sigma[:, :2].max(axis=1, keepdims=True)
    return sigma
