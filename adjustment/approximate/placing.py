"""The order in which the methods are tried, from the cheapest to the dearest."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..network import Observations
from ..progress import Progress
from .frames import found_heights, found_plan, join, local_figures
from .loci import Verdict
from .piece import Piece
from .sights import from_complex
from .sketch import Sketch


class Placing(NamedTuple):
    """`mirrored` gives two solutions for each point that has several; `endangered` points lie on a danger circle."""

    coordinates: np.ndarray
    mirrored: dict[int, np.ndarray]
    endangered: set[int]


def place(observations: Observations, known: np.ndarray, hint: np.ndarray, progress: Progress) -> Placing:
    """Compute the coordinates that are not `known`. Those in `hint` serve only where the observations leave a choice."""
    whole = Piece(observations, known.copy(), hint, np.arange(len(known)), progress)
    placing = Placing(whole.coordinates, {}, set())
    if whole.missing.any():
        piece = whole.part(whole.around(whole.missing.any(axis=1)))
        sketch = piece.grow()
        whole.take(piece)
        given = np.isfinite(whole.coordinates) & whole.needed
        if given[:, 0].sum() < 2 and piece.missing[:, 0].any():
            found_plan(piece, sketch)
            sketch = piece.grow()
        if not given[:, 2].any() and piece.missing[:, 2].any():
            found_heights(piece)
            sketch = piece.grow()
        _place_rest(piece, sketch, placing)
        whole.take(piece)
    return placing


def _place_rest(whole: Piece, sketch: Sketch, placing: Placing) -> None:
    _note_stuck(whole, sketch, placing)
    waiting = list(whole.open_parts(whole.missing.any(axis=1)))
    while waiting:
        piece = waiting.pop()
        main = piece.sketch()
        if any(join(main, figure) for figure in local_figures(main)):
            piece.take_plan(main.position)
            _note_stuck(piece, piece.grow(), placing)
            whole.take(piece)
            waiting += piece.open_parts(piece.missing.any(axis=1))


def _note_stuck(piece: Piece, sketch: Sketch, placing: Placing) -> None:
    cuts = sketch.stuck
    if cuts is not None:
        mirrored = cuts.verdict == Verdict.MIRRORED
        solutions = from_complex(np.column_stack([cuts.position, cuts.rival])[mirrored])
        placing.mirrored.update(zip(piece.points[cuts.point[mirrored]].tolist(), solutions))
        placing.endangered.update(piece.points[cuts.point[cuts.verdict == Verdict.DANGER_CIRCLE]].tolist())
