"""Carlson and TDS RW5: a record type, then comma-separated fields that each start with a two-letter tag."""

from __future__ import annotations

import math
import re

from .book import FieldBook
from .records import BadRecord, meaning, number, radians, zenith_of

_FACES = {"TR": 0, "SS": 0, "OB": 0, "RB": 0, "RF": 0, "RS": 0, "BD": 1, "FD": 1, "BR": 2, "FR": 2}
# Angle left and the deflections, as a turn from the backsight: the angle at zero, and the sense.
_TURNS = {"AL": (0.0, -1), "DR": (math.pi, 1), "DL": (math.pi, -1)}
_OF_NO_USE = ("AT", "CF", "DE", "FC", "OE", "OF", "SD", "SK", "SL", "SR")
_FIELD = re.compile(r" *([A-Z]{1,2})(.*)")
_BEARING = re.compile(r"([NS]) ?([\d.]+) ?([EW])")


class Rw5Reader:
    def __init__(self, book: FieldBook, text: str) -> None:
        self.book = book
        self.fields: dict[str, str] = {}
        self.azimuth_zero = self.back_circle = 0.0
        self.resecting = False
        # Carlson's office software turns the job and mode records into comments.
        self.commented = ("--JB,", "--GS,") if re.search(r"(?<!-)MO,AD", text) else ("--JB,", "--GS,", "--MO,")
        self.records = {
            "JB": self._job,
            "MO": self._mode,
            "OC": self._station,
            "BK": self._backsight,
            "LS": self._heights,
            "DP": lambda: book.delete(self._text("PN")),
        }

    def read(self, line: str) -> None:
        line = line.strip()
        kind, *fields = line[2 * line.startswith(self.commented) :].partition(",--")[0].split(",")
        self.fields = {parts[1]: parts[2].strip() for parts in map(_FIELD.match, fields) if parts}
        if kind.startswith("--"):
            self.book.skip("comments")
        elif kind in self.records:
            self.records[kind]()
        elif kind in _FACES or kind in ("SP", "GS", "AP"):
            with self.book.skipping_damage():
                (self._sight if kind in _FACES else self._point)(kind)
        elif kind in _OF_NO_USE:
            self.book.skip("records of attributes, offsets and setting out")
        else:
            self.book.skip_unread()

    def _text(self, tag: str) -> str:
        return self.fields.get(tag, "")

    def _length(self, tag: str) -> float:
        return self.book.metres(number(self._text(tag)))

    def _angle(self, tag: str) -> float:
        return radians(number(self._text(tag)), self.book.angle_unit)

    def _job(self) -> None:
        self.book.title = self._text("NM")

    def _mode(self) -> None:
        self.book.use_length_unit(meaning(self._text("UN"), {"0": "ft", "1": "m", "2": "us-ft"}, "distance unit"))
        self.book.angle_unit = meaning(self._text("AU") or "0", {"0": "dms", "1": "gon"}, "angle unit")
        self.book.ignore_scale(number(self._text("SF")))
        self.azimuth_zero = math.pi if self._text("AD") == "1" else 0.0

    def _heights(self) -> None:
        self.book.set_heights(self._length("HI"), self._length("HR"))

    def _point(self, kind: str) -> None:
        coordinates = [self._length(tag) for tag in ("E", "N", "EL")]
        (self.book.compute if kind == "AP" else self.book.store)(self._text("PN") or self._text("OP"), coordinates)

    def _station(self) -> None:
        self.book.set_up(self._text("OP") or self._text("PN"), self.book.sights_here() if self.resecting else 0)
        self.resecting, self.back_circle = False, 0.0
        self._point("OC")

    def _backsight(self) -> None:
        self.book.occupy(self._text("OP"))
        self.back_circle = self._angle("BC") if self._text("BC") else 0.0
        self.book.orient(self._text("BP"), self.back_circle, self._angle("BS") + self.azimuth_zero)

    def _sight(self, kind: str) -> None:
        book = self.book
        if kind == "RS" and not self.resecting:
            book.set_up("")
        self.resecting = kind == "RS"
        book.occupy(self._text("OP"))
        self._heights()
        slope, horizontal = self._length("SD"), self._length("HD")
        zenith = zenith_of(self._angle("VA")) if "VA" in self.fields else self._angle("ZE")
        if slope == 0 and math.isclose(zenith, math.pi / 2, abs_tol=1e-9):
            zenith = math.nan  # what a collector fills in when only the angle is entered
        book.sight(
            self._text("FP") or self._text("BP") or self._text("PN"),
            face=_FACES[kind],
            direction=self._direction(),
            azimuth=self._azimuth(),
            zenith=zenith,
            slope=slope,
            horizontal=horizontal,
            rise=self._length("CE") + book.instrument_height - book.target_height,
        )

    def _direction(self) -> float:
        for tag, (start, sense) in _TURNS.items():
            if tag in self.fields:
                return (self.back_circle + start + sense * self._angle(tag)) % math.tau
        return self._angle("CR" if "CR" in self.fields else "AR")

    def _azimuth(self) -> float:
        if "BR" not in self.fields:
            return (self._angle("AZ") + self.azimuth_zero) % math.tau
        bearing = _BEARING.fullmatch(self.fields["BR"])
        if not bearing:
            raise BadRecord(f"{self.fields['BR'][:20]!r} is not a bearing")
        angle = radians(number(bearing[2]), self.book.angle_unit)
        from_north = angle if bearing[1] == "N" else math.pi - angle
        return (from_north if bearing[3] == "E" else -from_north) % math.tau
