"""One way to take what the tables leave open."""

from __future__ import annotations

from dataclasses import dataclass

from ..frame import Frame
from .measures import SIZES, Unit


@dataclass(frozen=True)
class Guess:
    """`angle` and `length` are the units of bare observations, and `frame` has that of bare coordinates."""

    angle: Unit
    length: Unit
    frame: Frame
    x_is_northing: bool

    @property
    def foot(self) -> float:
        """The size of a plain 'ft': the US survey foot where the project is in that unit."""
        is_us = self.length == Unit.US_FOOT or self.frame.unit == "us-ft"
        return SIZES[Unit.US_FOOT if is_us else Unit.INTERNATIONAL_FOOT]
