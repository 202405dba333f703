"""Places for the names on the network plot, so that none covers another or a point."""

from __future__ import annotations

import numpy as np

_LETTER_WIDTH, _LINE_HEIGHT, _GAP, _SYMBOL = 7, 12, 7, 4
_LONGEST_NAME = 24
_MOST_TRIED = 300
_SIDES = ((1, -1), (1, 1), (-1, -1), (-1, 1), (1, 0), (-1, 0), (0, -1), (0, 1))


def placed_labels(
    names: np.ndarray, pixels: np.ndarray, size: tuple[int, int], lines: np.ndarray | None
) -> list[tuple[float, float, str]]:
    """Return the middle and the text of each name that finds room. Earlier names choose first, and avoid `lines`."""
    names, spots = names[:_MOST_TRIED], pixels[:_MOST_TRIED].round().astype(int).tolist()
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


def _inked(lines: np.ndarray | None, size: tuple[int, int]) -> np.ndarray:
    inked = np.zeros(size, bool)
    if lines is not None:
        along = np.linspace(0, 1, 100)[:, None, None]
        x, y = (lines[:, 0] * along + lines[:, 1] * (1 - along)).astype(int).T
        inked[x, y] = True
    return inked
