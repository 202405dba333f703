"""Every way to build a few points from distances, following both mirror solutions at each step."""

from __future__ import annotations

import numpy as np

from ..network import Kind
from .piece import Piece

_MOST_BRANCHES = 512
# A branch ends where a distance misses by this share.
_DEAD_END = 0.02


def branches(piece: Piece) -> np.ndarray:
    """Return coordinates (branch, point, axis), or none unless all branches could be followed to the last point."""
    observations, nothing = piece.observations, np.empty((0, *piece.coordinates.shape))
    kind, dimensions = (Kind.SLOPE_DISTANCE, 3) if piece.missing[:, 2].any() else (Kind.DISTANCE, 2)
    rows = observations.take(observations.kind == kind)
    point, anchor = np.concatenate([rows.target, rows.station]), np.concatenate([rows.station, rows.target])
    radius, lift = np.tile(rows.value, 2), np.zeros((len(point), 3))
    lift[:, 2] = np.outer([1, -1], rows.instrument_height - rows.target_height).ravel()
    found, waiting = piece.coordinates[None], piece.missing.any(axis=1)
    if not piece.missing[waiting, :dimensions].all():
        return nothing
    while waiting.any():
        tied = waiting[point] & ~waiting[anchor]
        ties = np.bincount(point[tied], minlength=1)
        if ties.max() < dimensions or not 0 < len(found) <= _MOST_BRANCHES:
            return nothing
        tied &= point == ties.argmax()
        anchors = (found[:, anchor[tied]] + lift[tied])[..., :dimensions]
        cuts = _both_cuts(anchors, radius[tied])
        misses = np.abs(np.linalg.norm(cuts[:, :, None] - anchors, axis=-1) - radius[tied])
        side, branch = np.nonzero((misses < _DEAD_END * radius[tied]).all(axis=-1))
        found = found[branch]
        found[:, ties.argmax(), :dimensions], waiting[ties.argmax()] = cuts[side, branch], False
    return found


def _both_cuts(anchors: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Return the two points at these distances, one on each side of the line or plane nearest to the anchors."""
    centre = anchors.mean(axis=1)
    local = anchors - centre[:, None]
    extent, axes = np.linalg.eigh(local.transpose(0, 2, 1) @ local)
    power = (local**2).sum(axis=2) - radii**2
    along = np.einsum("bi,bij->bj", power, local @ axes[..., 1:]) / (2 * extent[:, 1:] + 1e-12)
    across = np.sqrt(np.maximum(-power.mean(axis=1) - (along**2).sum(axis=1), 0))
    foot, normal = centre + np.einsum("bij,bj->bi", axes[..., 1:], along), across[:, None] * axes[..., 0]
    return np.array([foot + normal, foot - normal])
