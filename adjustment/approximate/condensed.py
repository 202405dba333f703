"""The plan of a piece in as few rows as say the same, so that a search need not move every point of every figure."""

from __future__ import annotations

import numpy as np

from ..network import Kind, Observations
from .grouping import numbered, numbered_lines
from .sights import LEAST_RELATIVE_SIGMA, NORTH, Lengths, Rays
from .sketch import Sketch

_SHAPE_SIGMA = 3 * LEAST_RELATIVE_SIGMA


def condensed(main: Sketch, figures: list[Sketch]) -> Observations:
    """Return rays and spans as observations, with each figure cut down to the points that tie it to the rest."""
    rays, spans, _ = main.skeleton
    rays = Rays(*(column[numbered_lines(rays.station, rays.target, rays.bundle)[1]] for column in rays))
    for figure in figures:
        rays, spans = _cut_down(rays, spans, figure, main.placed)
    return Observations(
        np.concatenate(
            [np.where(rays.bundle == NORTH, Kind.AZIMUTH, Kind.DIRECTION), [Kind.DISTANCE] * len(spans.value)]
        ),
        np.concatenate([rays.station, spans.first]),
        np.concatenate([rays.target, spans.second]),
        np.concatenate([np.angle(rays.reading), spans.value]),
        np.concatenate([rays.sigma, spans.sigma]),
        set=np.concatenate([rays.bundle, np.full(len(spans.value), -1)]),
    )


def _cut_down(rays: Rays, spans: Lengths, figure: Sketch, placed: np.ndarray) -> tuple[Rays, Lengths]:
    inside = figure.placed
    outer_ray, outer_span = ~(inside[rays.station] & inside[rays.target]), ~(inside[spans.first] & inside[spans.second])
    # One ray inside is enough to turn its bundle with the figure.
    turning = np.flatnonzero(~outer_ray & np.isin(rays.bundle, [NORTH, *rays.bundle[outer_ray]]))
    outer_ray[turning[numbered(rays.bundle[turning])[1]]] = True
    outer_rays, outer_spans = Rays(*(part[outer_ray] for part in rays)), Lengths(*(part[outer_span] for part in spans))
    tied = placed.copy()
    tied[np.concatenate([*outer_rays[:2], *outer_spans[:2]])] = True
    ties = np.flatnonzero(tied & inside)
    if len(ties) == inside.sum():
        return rays, spans
    first, second = (
        np.concatenate([ties[1:], ties[2:]]),
        np.repeat(ties[:2], [len(ties[1:]), len(ties[2:])][: len(ties)]),
    )
    line = figure.position[second] - figure.position[first]
    length, sigma = np.abs(line), np.full(len(line), _SHAPE_SIGMA)
    shape = Rays(first, second, np.exp(1j * np.angle(line)), sigma, np.full(len(line), rays.bundle.max(initial=0) + 1))
    size = Lengths(*(part[: None if figure.scaled else 0] for part in (first, second, length, sigma * length)))
    return Rays(*map(np.concatenate, zip(outer_rays, shape))), Lengths(*map(np.concatenate, zip(outer_spans, size)))
