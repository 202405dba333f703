"""Mends a start that a blunder has bent, so that the blunder shows in its own row and nowhere else."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..estimate.models import parts_named
from ..network import Kind, Observations
from ..progress import Progress
from .attempt import Attempt
from .loci import Verdict
from .misfit import GROSS
from .piece import Piece
from .placing import place

# One blunder shows in up to two rows: both directions of a set of two, or a sight's direction and distance.
_ROWS_OF_A_BLUNDER = 2
# Placing a network of up to so many rows is cheap enough to do once for each of so many angles.
_FEW_ROWS, _MOST_LEFT_OUT = 500, 40
_POLAR = (Kind.DIRECTION, Kind.DISTANCE, Kind.SLOPE_DISTANCE, Kind.ZENITH, Kind.HEIGHT_DIFFERENCE)


def repaired(tried: Attempt, hint: np.ndarray, progress: Progress) -> Attempt:
    """Side shots fit any start and would outvote the rows that matter, so they wait until the rest is mended."""
    if not ((tried.bad.any() and tried.computed.any()) or _uncut(tried).any()):
        return tried
    observations = tried.observations
    side_shots = _side_shots(observations, tried.known)
    core = replace(tried, observations=observations.take(~side_shots[observations.target]))
    core = _relocated(core, progress)
    if _is_bent(core) and len(core.observations) <= _FEW_ROWS:
        core = _without_worst_angle(core, hint, progress)
    if not core.good.any():
        return tried
    settled = np.where(side_shots[:, None], np.nan, core.coordinates)
    return replace(tried, coordinates=place(observations, settled, hint, progress, quick=True).coordinates)


def _uncut(tried: Attempt) -> np.ndarray:
    """Return a mask of the points whose loci do not meet, as they will not after a blunder."""
    uncut = np.zeros(len(tried.known), bool)
    uncut[[point for point, verdict in tried.doubts.uncut.items() if verdict > Verdict.MIRRORED]] = True
    return uncut & np.isnan(tried.coordinates[:, 0])


def _is_bent(tried: Attempt) -> bool:
    return tried.bad.sum() > _ROWS_OF_A_BLUNDER or bool(_uncut(tried).any())


def _side_shots(observations: Observations, known: np.ndarray) -> np.ndarray:
    """Return a mask of the points that are only sighted, and from one station and direction set."""
    target, is_direction = observations.target, observations.kind == Kind.DIRECTION
    single = np.isnan(known).all(axis=1)
    single[observations.station] = single[observations.ends[~observations.of_kind(*_POLAR)]] = False
    for points, source in ((target, observations.station), (target[is_direction], observations.set[is_direction])):
        last = np.zeros(len(known), np.intp)
        last[points] = source
        single[points[last[points] != source]] = False
    return single


def _relocated(tried: Attempt, progress: Progress) -> Attempt:
    """Cut the worse end of each gross misfit anew from all its neighbours, and keep the moves that help."""
    share = tried.share_of(tried.bad) * tried.computed
    ends = tried.observations.ends[tried.misfit > GROSS]
    wanted = np.zeros(len(share), bool)
    wanted[ends[np.arange(len(ends)), share[ends].argmax(axis=1)]] = True
    wanted &= tried.computed
    if not wanted.any():
        return tried
    whole = Piece.of(tried.observations, tried.coordinates, np.full_like(tried.known, np.nan), progress)
    whole.coordinates[wanted, :2] = np.nan
    piece = whole.part(whole.around(wanted))
    sketch = piece.sketch()
    sketch.cut_loci(sketch.turns(), None)
    piece.take_plan(sketch.position)
    whole.take(piece)
    moved = replace(tried, coordinates=np.where(np.isnan(whole.coordinates), tried.coordinates, whole.coordinates))
    helped = moved.share_of(moved.bad) < share
    return tried.or_better(replace(tried, coordinates=np.where(helped[:, None], moved.coordinates, tried.coordinates)))


def _without_worst_angle(tried: Attempt, hint: np.ndarray, progress: Progress) -> Attempt:
    """Try leaving out each angle in turn, for a blunder that nothing outvotes, as in a traverse."""
    observations, best = tried.observations, tried
    placed = np.isfinite(tried.coordinates) & parts_named(observations, observations.use, len(hint))
    rows = np.flatnonzero(observations.of_kind(Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH))
    suspicion = np.where(_uncut(tried)[observations.ends].any(axis=1), np.inf, tried.misfit)
    for row in rows[np.argsort(-suspicion[rows])][:_MOST_LEFT_OUT]:
        others = observations.take(np.arange(len(observations)) != row)
        coordinates = place(others, tried.known, hint, progress, quick=True).coordinates
        if np.isfinite(coordinates[placed]).all():
            other = replace(tried, coordinates=coordinates)
            # If the row fits after all, it was no blunder, and leaving it out has only hidden a doubt.
            best = best.or_better(other) if other.bad[row] else best
        if not _is_bent(best):
            break
    return best
