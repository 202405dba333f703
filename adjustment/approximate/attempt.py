"""One try at placing a network from some of its given coordinates, and how well that fits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..network import COORDINATE, Network, Observations, Status
from ..progress import Progress
from .grouping import ratio
from .misfit import misfits
from .piece import Doubts
from .placing import place


@dataclass(frozen=True, eq=False)
class Attempt:
    """`coordinates` were computed from the `known` ones, which are the `control` and some approximations."""

    observations: Observations
    control: np.ndarray
    known: np.ndarray
    coordinates: np.ndarray
    doubts: Doubts

    @cached_property
    def misfit(self) -> np.ndarray:
        return misfits(self.observations, self.coordinates)

    @property
    def computed(self) -> np.ndarray:
        """A mask of the points whose plan position was computed."""
        return np.isfinite(self.coordinates[:, 0]) & np.isnan(self.known[:, 0])

    @property
    def bad(self) -> np.ndarray:
        return self.misfit > 1

    @property
    def good(self) -> np.ndarray:
        return self.misfit <= 1

    def share_of(self, rows: np.ndarray) -> np.ndarray:
        """Return the share of each point's tested observations that are among these."""
        some, tested = (
            np.bincount(self.observations.ends[mask].ravel(), minlength=len(self.known))
            for mask in (rows, ~np.isnan(self.misfit))
        )
        return np.nan_to_num(ratio(some, tested))

    def or_better(self, other: Attempt) -> Attempt:
        """Return `other` only if it fits strictly better."""
        return other if other.score > self.score else self

    @property
    def score(self) -> int:
        return self.good.sum() - self.bad.sum()


def attempt(
    observations: Observations, control: np.ndarray, known: np.ndarray, hint: np.ndarray, progress: Progress
) -> Attempt:
    placed = place(observations, known, hint, progress)
    return Attempt(observations, control, known, placed.coordinates, placed.doubts)


def usable_rows(observations: Observations) -> Observations:
    """Return the rows in use that tie two points together."""
    usable = observations.use & np.isfinite(observations.value) & ~observations.of_kind(*COORDINATE)
    return observations if usable.all() else observations.take(usable)


def control_and_approximations(network: Network) -> tuple[np.ndarray, np.ndarray]:
    """Split the given coordinates in two, with NaN for the other part. Observed coordinates are control."""
    points, observations = network.points, network.observations
    control = np.full(points.coordinates.shape, np.nan)
    rows = np.flatnonzero(observations.of_kind(*COORDINATE) & observations.use)
    control[observations.station[rows], observations.kind[rows] - COORDINATE[0]] = observations.value[rows]
    held = points.has_status(Status.FIXED, Status.WEIGHTED) & np.isfinite(points.coordinates)
    control[held] = points.coordinates[held]
    # Half a plan position is of use only with its other half.
    half = np.isnan(control[:, 0]) != np.isnan(control[:, 1])
    control[half, :2] = np.where(np.isnan(control), points.coordinates, control)[half, :2]
    given = np.where(np.isnan(control), points.coordinates, np.nan)
    for coordinates in (control, given):
        coordinates[np.isnan(coordinates[:, :2]).any(axis=1), :2] = np.nan
    return control, given
