"""One try at placing a network from some of its given coordinates, and how well that fits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..network import COORDINATE, Kind, Network, Observations, Status
from ..progress import Progress
from .grouping import ratio
from .misfit import misfits
from .placing import Placing, place

# One blunder shows in up to two rows: both directions of a set of two, or a sight's direction and distance.
ROWS_OF_A_BLUNDER = 2
_MOST_LEFT_OUT = 30


@dataclass(frozen=True, eq=False)
class Attempt:
    observations: Observations
    known: np.ndarray
    placing: Placing

    @cached_property
    def misfit(self) -> np.ndarray:
        return misfits(self.observations, self.placing.coordinates)

    @property
    def computed(self) -> np.ndarray:
        """A mask of the points whose plan position was computed."""
        return np.isfinite(self.placing.coordinates[:, 0]) & np.isnan(self.known[:, 0])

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

    def without_worst_angle(self, hint: np.ndarray, progress: Progress) -> Attempt:
        """Try leaving out each angle in turn, for a blunder that nothing outvotes, as in a traverse."""
        rows, best = np.flatnonzero(self.observations.of_kind(Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH)), self
        for row in rows[np.argsort(-self.misfit[rows])][:_MOST_LEFT_OUT]:
            others = self.observations.take(np.arange(len(self.observations)) != row)
            placing = place(others, self.known, hint, progress, quick=True)
            if np.isfinite(placing.coordinates[np.isfinite(self.placing.coordinates)]).all():
                best = best.or_better(
                    Attempt(self.observations, self.known, placing._replace(doubts=self.placing.doubts))
                )
            if best.bad.sum() <= ROWS_OF_A_BLUNDER:
                break
        return best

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
