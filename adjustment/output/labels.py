"""Places for the names on the network plot, so that none covers another or a point."""

from __future__ import annotations

import numpy as np

_LETTER_WIDTH, _LINE_HEIGHT, _GAP, _SYMBOL = 7, 12, 7, 4
_LONGEST_NAME = 24
_MOST_AVOIDED = 5000
_SIDES = ((1, -1), (1, 1), (-1, -1), (-1, 1), (1, 0), (-1, 0), (0, -1), (0, 1))


def placed_labels(
    names: np.ndarray, pixels: np.ndarray, size: tuple[int, int], lines: np.ndarray
) -> list[tuple[float, float, str]]:
    """Return the middle and the text of each name that finds room. Earlier names choose first, and avoid `lines`."""
    spots = pixels.round().astype(int).tolist()
    taken = np.zeros(size, bool)
    for x, y in spots:
        taken[x - _SYMBOL : x + _SYMBOL, y - _SYMBOL : y + _SYMBOL] = True
    inked = _inked(lines, size)
    labels = []
    for name, (x, y) in zip(names, spots):
        text = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
        boxes = [box for box in _boxes(x, y, _LETTER_WIDTH * len(text) + 2, size) if not taken[box].any()]
        if boxes:
            across, down = min(boxes, key=lambda box: inked[box].sum())
            taken[across, down] = True
            labels.append(((across.start + across.stop) / 2, (down.start + down.stop) / 2, text))
    return labels


def spaced(pixels: np.ndarray, distance: float) -> list[int]:
    """Return the positions of points that lie this far apart. Earlier points win."""
    free, chosen = np.arange(len(pixels)), []
    while len(free):
        chosen.append(free[0])
        free = free[np.hypot(*(pixels[free] - pixels[free[0]]).T) >= distance]
    return chosen


def _boxes(x: int, y: int, width: int, size: tuple[int, int]) -> list[tuple[slice, slice]]:
    """Return the places around a point that lie inside the picture."""
    corners = [
        (x + side * (_GAP + width // 2) - width // 2, y + level * (_GAP + _LINE_HEIGHT // 2) - _LINE_HEIGHT // 2)
        for side, level in _SIDES
    ]
    return [
        (slice(left, left + width), slice(top, top + _LINE_HEIGHT))
        for left, top in corners
        if 0 <= left <= size[0] - width and 0 <= top <= size[1] - _LINE_HEIGHT
    ]


def _inked(lines: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    along = np.linspace(0, 1, 100)[:, None, None]
    dots = (lines[:_MOST_AVOIDED, 0] * along + lines[:_MOST_AVOIDED, 1] * (1 - along)).reshape(-1, 2)
    inked = np.zeros(size, bool)
    inked[tuple(dots[((dots >= 0) & (dots < size)).all(axis=1)].astype(int).T)] = True
    return inked
