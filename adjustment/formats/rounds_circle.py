"""Bring the rounds of one occupation of a station onto one setting of the horizontal circle."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from ..units import DEGREE, wrapped

# The circle is moved between rounds by far more than this; collimation and pointing errors are far less.
SHIFT = 0.1 * DEGREE


def circle_settings(
    sets: Sequence[int], targets: Sequence[int], readings: Sequence[float]
) -> tuple[list[int], list[int], list[float]]:
    """Return for each direction the set that it joins, the first position of its circle setting, and that shift.

    `readings` are in face one, in the order taken. A set joins those before it if it shares a target with them.
    """
    joined: list[int] = []
    starts: list[int] = []
    shifts: list[float] = []
    known: dict[int, float] = {}
    for number, members in groupby(range(len(sets)), sets.__getitem__):
        rows = list(members)
        offsets = [readings[row] - known[targets[row]] for row in rows if targets[row] in known]
        if offsets:
            number, shift = joined[-1], _agreed(offsets[:3])
        else:
            known, shift = {}, 0.0
        start = rows[0]
        for row in rows:
            offset = readings[row] - known.setdefault(targets[row], readings[row] - shift)
            if _differ(offset, shift) and _confirmed(offset, shift, range(row, rows[-1] + 1), targets, readings, known):
                start, shift = row, offset
            joined.append(number)
            starts.append(start)
            shifts.append(shift)
    return joined, starts, shifts


def _differ(first: float, second: float) -> bool:
    return abs(wrapped(first - second)) > SHIFT


def _agreed(offsets: list[float]) -> float:
    """Return the first offset, unless the next two outvote it."""
    return offsets[1] if len(offsets) == 3 and not _differ(offsets[1], offsets[2]) else offsets[0]


def _confirmed(
    offset: float, shift: float, rows: range, targets: Sequence[int], readings: Sequence[float], known: dict[int, float]
) -> bool:
    """Tell a moved circle from a bad pointing: another target must show the same offset before any shows the old."""
    for row in rows[1:50]:
        if targets[row] in known:
            later = readings[row] - known[targets[row]]
            if not _differ(later, shift):
                return False
            if targets[row] != targets[rows[0]] and not _differ(later, offset):
                return True
    return False
