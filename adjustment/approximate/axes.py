"""Swapped easting and northing, which mirrors a network against the sense of its angles."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..findings import listed
from ..network import Kind, Network, Observations
from ..progress import SILENT, Progress
from .attempt import Attempt, attempt, control_and_approximations, usable_rows
from .misfit import misfits

_SENSED = (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH, Kind.EASTING_DIFFERENCE, Kind.NORTHING_DIFFERENCE)
# Limits of misfit at which the two senses are compared: from rough approximations down to nearly straight control.
_ROUGH, _FINE = 10.0, 0.1
# So many rows that fit one sense only settle the matter without placing any point.
_PLENTY = 20
_MOST_SUSPECTS = 3


def handedness(network: Network) -> int:
    """Return 1 if the given coordinates agree with the sense of the angles, -1 if they are mirrored, else 0."""
    observations = usable_rows(network.observations)
    second_face = observations.face == 2
    value = np.where(
        second_face & (observations.kind == Kind.DIRECTION), observations.value - np.pi, observations.value
    )
    value = np.where((observations.kind == Kind.ZENITH) & (value > np.pi), 2 * np.pi - value, value)
    observations = observations.replace(value=value, sigma=np.where(observations.sigma > 0, observations.sigma, 1e-5))
    control, given = control_and_approximations(network)
    everything = np.where(np.isnan(control), given, control)
    return _sense(observations, everything, SILENT) or _sense(observations, control, SILENT)


def refuse_swapped_axes(network: Network, control: np.ndarray, tried: Attempt, progress: Progress) -> None:
    """Raise an error if the misfits of an attempt come from swapped coordinates."""
    if not (tried.misfit > (_FINE if tried.computed.any() else 1)).any():
        return
    if _sense(tried.observations, tried.known, progress) < 0 and _control_is_mirrored_too(control, tried, progress):
        raise InputError(
            "The given coordinates are a mirror image of what was observed, so easting and northing seem to be "
            "swapped. Swap the two columns. If they are right, the angles were counted anticlockwise, or the "
            "approximate positions are on the wrong side of the control: correct those.",
            code="swapped_axes",
        )
    if swapped := _swapped_control(control, tried, progress):
        names = network.points.id[swapped[0]] if len(swapped) == 1 else network.points.id[np.concatenate(swapped)]
        which = listed(names) if len(swapped) == 1 else " or ".join(names)
        raise InputError(
            f"The observations fit control point{'s' if len(swapped[0]) > 1 else ''} {which} only with easting and "
            "northing swapped. Check the coordinates and swap them back.",
            network.origin(network.points, swapped[0][0]) if len(names) == 1 else None,
            code="swapped_axes",
            points=names,
        )


def _swapped(coordinates: np.ndarray, points: np.ndarray | slice = slice(None)) -> np.ndarray:
    swapped = coordinates.copy()
    swapped[points] = coordinates[points][:, [1, 0, 2]]
    return swapped


def _unhinted(observations: Observations, known: np.ndarray, progress: Progress) -> Attempt:
    return attempt(observations, known, np.full_like(known, np.nan), progress)


def _sense(observations: Observations, known: np.ndarray, progress: Progress) -> int:
    if not observations.of_kind(*_SENSED).any() or np.isfinite(known[:, 0]).sum() < 2:
        return 0
    both = (known, _swapped(known))
    straight, mirrored = (misfits(observations, coordinates) for coordinates in both)
    sense = _better(straight, mirrored, _ROUGH)
    if sense and np.abs((straight > _ROUGH).sum() - (mirrored > _ROUGH).sum()) >= _PLENTY:
        return sense
    straight, mirrored = (_unhinted(observations, coordinates, progress).misfit for coordinates in both)
    return _better(straight, mirrored, 1) or sense or _better(straight, mirrored, _FINE)


def _better(one: np.ndarray, other: np.ndarray, limit: float) -> int:
    """Return 1 if the first misfits are clearly the smaller, -1 if the second are, else 0."""
    for sense, winner, loser in ((1, one, other), (-1, other, one)):
        if 3 * (winner > limit).sum() < (loser > limit).sum() and ((winner < limit / 3) & (loser > limit)).any():
            return sense
    return 0


def _control_is_mirrored_too(control: np.ndarray, tried: Attempt, progress: Progress) -> bool:
    """Tell a mirrored whole from mirrored approximations on sound control, which are simply recomputed."""
    observations = tried.observations
    if sense := _sense(observations, control, progress):
        return sense < 0
    mirror = _unhinted(observations, _swapped(tried.known), progress)
    at_control = mirror.misfit[np.isfinite(control[observations.ends, 0]).any(axis=1)]
    return 4 * (at_control > _ROUGH).sum() <= len(at_control)


def _swapped_control(control: np.ndarray, tried: Attempt, progress: Progress) -> list[np.ndarray]:
    """Return each group of control points whose swapping removes its misfits: single points, or else all."""
    is_control = np.isfinite(control[:, 0])
    suspects = np.flatnonzero(is_control & (tried.bad_share() > 0.3))
    if not len(suspects):
        return []
    remoteness = np.abs(control[suspects, :2] - np.median(control[is_control, :2], axis=0)).sum(axis=1)
    singles = suspects[np.argsort(-remoteness)[:_MOST_SUSPECTS], None]
    for groups in (singles, [suspects] if len(suspects) > 1 else []):
        if cures := [points for points in groups if _is_cured_by_swapping(points, tried, progress)]:
            return cures
    return []


def _is_cured_by_swapping(points: np.ndarray, tried: Attempt, progress: Progress) -> bool:
    again = _unhinted(tried.observations, _swapped(tried.known, points), progress)
    rows = np.isin(tried.observations.ends, points).any(axis=1)
    return _better(again.misfit[rows], tried.misfit[rows], 1) > 0 and tried.or_better(again) is again
