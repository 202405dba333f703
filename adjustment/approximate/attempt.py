"""One try at placing a network from some of its given coordinates, and how well that fits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..network import COORDINATE, Network, Observations, Status
from ..progress import Progress
from .grouping import ratio
from .misfit import misfits
from .placing import Placing, place


@dataclass(frozen=True, eq=False)
class Attempt:
    observations: Observations
    known: np.ndarray
    placing: Placing

    @cached_property
    def misfit(self) -> np.ndarray:
        return misfits(self.observations, self.placing.coordinates)

    @property
    def bad(self) -> np.ndarray:
        return self.misfit > 1

    @property
    def good(self) -> np.ndarray:
        return self.misfit <= 1

    def bad_share(self) -> np.ndarray:
        """Return the share of each point's observations that do not fit."""
        bad, good = (
            np.bincount(self.observations.ends[rows].ravel(), minlength=len(self.known))
            for rows in (self.bad, self.good)
        )
        return np.nan_to_num(ratio(bad, bad + good))

    def or_better(self, other: Attempt) -> Attempt:
        """Return `other` only if it fits strictly better."""
        return max(self, other, key=lambda tried: tried.good.sum() - tried.bad.sum())


def attempt(observations: Observations, known: np.ndarray, hint: np.ndarray, progress: Progress) -> Attempt:
    return Attempt(observations, known, place(observations, known, hint, progress))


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
