"""The shapes of the report's network plot, in pixels, thinned to what a page can show."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..ellipses import round_down
from ..findings import counted
from ..network import Status
from ..units import METRES_PER_UNIT, MILLIMETRE
from .document import Plan
from .labels import placed_labels
from .schematic import schematic_positions

_WIDTH, _TALLEST, _LOWEST, _MARGIN = 700, 600, 240, 52
_SCALE_BAR = 130
_CROWDED = 300  # points, above which symbols shrink and errors are thinned
_MOST_LINES = 40_000
_ERROR_SIZES = (14.0, 40.0)  # limits for the larger semi-axes; they are then rounded down
_ERROR_CELL = 26


def plan_drawing(plan: Plan) -> dict[str, Any] | None:
    """Return None where there is nothing to draw."""
    lines, grades = _lines(plan)
    if not len(lines):
        return None
    observed = np.isin(np.arange(len(plan.positions)), lines)
    placed = np.isfinite(plan.positions).all(axis=1)
    mappable = placed[lines].all(axis=1) & (plan.positions[lines[:, 0]] != plan.positions[lines[:, 1]]).any(axis=1)
    schematic = mappable.mean() < 0.5 and (plan.ellipses is None or not np.isfinite(plan.ellipses).any())
    positions = _diagram(observed, lines) if schematic or not mappable.any() else plan.positions
    schematic = positions is not plan.positions
    # Control that nothing observes may lie far away, and would shrink the network to a dot.
    shown = observed & np.isfinite(positions).all(axis=1)
    pixels, scale, height = _fitted(np.where(shown[:, None], positions, np.nan))
    visible = shown[lines].all(axis=1)
    lines, grades = lines[visible], grades[visible]
    crowded = shown.sum() > _CROWDED
    points = plan.network.points
    control = points.has_status(Status.FIXED, Status.WEIGHTED).any(axis=1)
    tones = np.array([tone for _, tone in plan.classes])
    alarming = np.isin(np.arange(len(shown)), lines[np.isin(tones[grades], ("bad", "off"))])
    important = np.argsort(-(2 * control + alarming), kind="stable")
    labelled = important[(shown & (control | alarming if crowded else True))[important]]
    notes = ["A diagram, not to scale: the points have no plan coordinates."] if schematic else []
    if not shown.all():
        notes.append(f"Not drawn: {counted(int((~shown).sum()), 'point')} with no position or no observation.")
    strokes = _strokes(plan, pixels, lines, grades, notes)
    labels = placed_labels(
        points.id[labelled], pixels[labelled], (_WIDTH, height), pixels[lines] if not crowded else None
    )
    if len(labels) < shown.sum():
        notes.append("Names are left out where they would crowd.")
    return {
        "width": _WIDTH,
        "height": height,
        "crowded": crowded,
        "strokes": strokes,
        "control": _spots(pixels[shown & control]),
        "new": _spots(pixels[shown & ~control]),
        "labels": labels,
        "errors": _errors(plan, pixels, None if schematic else scale, crowded, notes),
        "scale_bar": None if schematic else _map_scale(scale, plan.network.length_unit),
        "notes": notes,
    }


def _lines(plan: Plan) -> tuple[np.ndarray, np.ndarray]:
    """Return each observed pair of points once, with the highest grade among its observations."""
    ends = plan.network.observations.ends
    has_backsight = ends[:, 2] != ends[:, 1]
    start, end = np.concatenate([ends[:, :2], ends[has_backsight, ::2]]).T
    grades = np.concatenate([plan.grades, plan.grades[has_backsight]]).astype(np.int64)
    count, classes = len(plan.positions), len(plan.classes)
    pair = np.minimum(start, end).astype(np.int64) * count + np.maximum(start, end)
    pair, grades = np.divmod(np.unique((pair * classes + grades)[start != end]), classes)
    highest = np.diff(pair, append=-1) != 0
    return np.column_stack(np.divmod(pair[highest], count)), grades[highest]


def _diagram(observed: np.ndarray, lines: np.ndarray) -> np.ndarray:
    positions = np.full((len(observed), 2), np.nan)
    positions[observed] = schematic_positions(int(observed.sum()), (np.cumsum(observed) - 1)[lines])
    return positions


def _fitted(positions: np.ndarray) -> tuple[np.ndarray, float, int]:
    """Return the positions in pixels, north up, with the pixels to a metre and the picture's height."""
    low, high = np.nanmin(positions, axis=0), np.nanmax(positions, axis=0)
    scale = 1 / max(*((high - low) / (_WIDTH - 2 * _MARGIN, _TALLEST - 2 * _MARGIN)), 1e-9)
    height = max(_LOWEST, round((high - low)[1] * scale) + 2 * _MARGIN)
    return (positions - (low + high) / 2) * (scale, -scale) + (_WIDTH / 2, height / 2), scale, height


def _strokes(plan: Plan, pixels: np.ndarray, lines: np.ndarray, grades: np.ndarray, notes: list[str]) -> list[dict]:
    strokes = []
    for grade, (label, tone) in enumerate(plan.classes):
        ends = pixels[lines[grades == grade]]
        if len(ends) > _MOST_LINES:
            notes.append(f"Of {len(ends):,} lines that are “{label}”, the {_MOST_LINES:,} longest are drawn.")
            ends = ends[np.argsort(-np.hypot(*(ends[:, 1] - ends[:, 0]).T))[:_MOST_LINES]]
        if len(ends):
            path = "".join("M{:.1f} {:.1f} {:.1f} {:.1f}".format(*line) for line in ends.reshape(-1, 4).tolist())
            strokes.append({"label": label, "tone": tone, "path": path})
    return strokes


def _spots(pixels: np.ndarray) -> list[list[float]]:
    return pixels[_one_in_each_cell(pixels, 3)].round(1).tolist()


def _one_in_each_cell(pixels: np.ndarray, cell: float) -> np.ndarray:
    """Return the position of the first point in each square of a grid."""
    return np.unique((pixels // cell) @ [_TALLEST, 1], return_index=True)[1]


def _errors(plan: Plan, pixels: np.ndarray, scale: float | None, crowded: bool, notes: list[str]) -> dict | None:
    """Return the ellipses and the height bars, at one magnification."""
    count = len(pixels)
    ellipses = np.full((count, 3), np.nan) if plan.ellipses is None else plan.ellipses
    heights = np.full(count, np.nan) if plan.height_errors is None else plan.height_errors
    size = np.fmax(ellipses[:, 0], heights)
    drawn = np.flatnonzero((size > 1e-7) & np.isfinite(pixels[:, 0]))
    if not len(drawn):
        return None
    usual = np.quantile(size[drawn], 0.9)
    if crowded:
        drawn = drawn[np.argsort(-size[drawn])]
        drawn = drawn[_one_in_each_cell(pixels[drawn], _ERROR_CELL)]
        notes.append("Only the largest error of each neighbourhood is drawn.")
    if scale is None:
        factor, zoom = None, _ERROR_SIZES[0] * 1.5 / usual
    else:
        least, most = (round_down(limit / usual / scale) for limit in _ERROR_SIZES)
        factor = float(np.clip(plan.magnification, least, most))
        zoom = factor * scale
    shapes = np.column_stack([pixels, ellipses[:, :2] * zoom, np.degrees(ellipses[:, 2])])[drawn]
    bars = np.column_stack([pixels, heights * zoom])[drawn]
    length = round_down(_SCALE_BAR / 2 / zoom)
    return {
        "ellipses": shapes[shapes[:, 2] > 0].round(1).tolist(),
        "bars": bars[bars[:, 2] > 0].round(1).tolist(),
        "percent": f"{plan.probability * 100:g}%",
        "factor": None if factor is None else f"{factor:,.10g}",
        "scale_bar": (round(length * zoom, 1), f"{length / MILLIMETRE:,g} mm" if length < 1 else f"{length:,g} m"),
    }


def _map_scale(scale: float, unit: str) -> tuple[float, str]:
    pixels_per_unit = scale * METRES_PER_UNIT[unit]
    length = round_down(_SCALE_BAR / pixels_per_unit)
    text = f"{length / 1000:,g} km" if unit == "m" and length >= 1000 else f"{length:,.10g} {unit}"
    return round(length * pixels_per_unit, 1), text
