"""Trimble and Zeiss M5: an address, a point or a text, and three values that each carry a type and a unit."""

from __future__ import annotations

import math
import re
from contextlib import nullcontext

from ..recognition import M5, SIGNATURES
from .book import FieldBook
from .records import BadRecord, meaning, number, radians, zenith_of

_ANGLE_UNITS = {"gon": "gon", "grad": "gon", "grd": "gon", "deg": "deg", "dms": "dms", "mil": "mil"}
_LENGTH_UNITS = {"m": "m", "ft": "feet"}
_AXES = (("Y", "X"), ("E", "N"), ("y", "x"), ("e", "n"))
_VALUE = re.compile(r"\s*(\S*?)\s*([A-Za-z%]*)\s*")
# Programs whose y and x are offsets from a line, not coordinates.
_LOCAL_PROGRAM = re.compile(r"STA\+OFF|VERT|-LN|OBJ")
_SETTING_OUT_CODES = ("!", "%")


class M5Reader:
    def __init__(self, book: FieldBook, text: str) -> None:
        self.book = book
        self.values: dict[str, str] = {}
        self.id_start, self.code_start = (8, 20) if _has_code_after_id(text) else (15, 10)
        self.stationing = self.local = False
        book.length_unit = "m"

    def read(self, line: str) -> None:
        blocks = line.split("|")
        if line.startswith(("END", "!")):
            self.book.skip("comments")
        elif not SIGNATURES[M5].match(line):
            self.book.skip_unread()
        elif len(blocks) < 7:
            raise BadRecord("it does not have the six blocks of an M5 line")
        elif "#####" in blocks[2] or blocks[6].strip():
            self.book.skip("records that the instrument marked as deleted or faulty")
        else:
            self.values = {block[:2].strip(): block[2:] for block in blocks[3:6] if block.strip()}
            self.book.set_heights(self._length("ih"), self._length("th"))
            (self._point if blocks[2].startswith(("PI", "KD")) else self._text)(blocks[2][4:])

    def _value(self, kind: str) -> tuple[float, str]:
        parts = _VALUE.fullmatch(" ".join(self.values[kind].split())[:40])
        if not parts:
            raise BadRecord(f"{self.values[kind].strip()[:20]!r} is not a number")
        return number(parts[1]), parts[2].lower()

    def _length(self, *kinds: str) -> float:
        for kind in kinds:
            if kind in self.values:
                value, unit = self._value(kind)
                self.book.use_length_unit(meaning(unit, _LENGTH_UNITS, "length unit"))
                return self.book.metres(value)
        return math.nan

    def _angle(self, kind: str) -> float:
        if kind not in self.values:
            return math.nan
        value, unit = self._value(kind)
        if unit == "%":
            return math.atan(value / 100)
        self.book.angle_unit = meaning(unit, _ANGLE_UNITS, "angle unit")
        return radians(value, self.book.angle_unit)

    def _zenith(self) -> float:
        """V1 starts at the zenith. V2, V3 and the slope V4 start at the horizon."""
        for kind in ("V2", "V3", "V4"):
            if kind in self.values:
                return zenith_of(self._angle(kind))
        return self._angle("V1")

    def _text(self, text: str) -> None:
        book, program = self.book, text.strip()
        if "STAT" in program:
            book.set_up("")
            self.stationing, self.local = True, False
        elif program == "POLAR" or _LOCAL_PROGRAM.search(program):
            self.stationing, self.local = False, program != "POLAR"
        elif self.values.keys() >= {"21", "22"}:
            starts = [self._value(kind)[0] for kind in ("21", "22")]
            if not all(1 <= start <= 27 for start in starts):
                raise BadRecord("the position of the point id is out of range")
            self.code_start, self.id_start = (int(start) - 1 for start in starts)
        elif not self.values.keys() & {"ih", "th", "Om"}:
            book.skip("texts and instrument settings")
        self._turn_circle()

    def _turn_circle(self) -> None:
        """Stationing ends by adding the orientation Om to every later reading."""
        count = self.book.sights_here() if "Om" in self.values else 0
        if count:
            first = self.book.sights[-count]
            azimuth = first.direction + (first.face - 1) * math.pi + self._angle("Om")
            self.book.orient(first.target, azimuth, azimuth)

    def _point(self, text: str) -> None:
        book = self.book
        code = text[self.code_start :][:5].strip()
        # Instruments with a free marking put the id first.
        name = text[self.id_start :][:12].strip() or "".join(text.split()[:1])
        just_sighted = bool(book.sights) and book.sights[-1].target == name
        is_station = "Hz" not in self.values and ("ih" in self.values or (code == "S" and not just_sighted))
        with nullcontext() if is_station else book.skipping_damage():
            coordinates = self._coordinates()
            if code in _SETTING_OUT_CODES:
                book.skip("design values for setting out")
            elif is_station:
                self._station(name, coordinates)
            elif "Hz" in self.values:
                self._sight(name, coordinates)
            elif self.values.keys() & {"Rb", "Rf", "Rz", "R"}:
                book.skip_unread("staff readings of a level")
            elif not all(map(math.isnan, coordinates)):
                (book.compute if just_sighted else book.store)(name, coordinates)
            elif not self.values.keys() & {"th", "Om"}:
                book.skip("results of the instrument's programs")
        self._turn_circle()

    def _coordinates(self) -> list[float]:
        for east, north in _AXES:
            if east in self.values and (east.isupper() or not self.local):
                self.book.axes_in_doubt |= east in "Yy"
                return [self._length(east), self._length(north), self._length("Z")]
        return [math.nan, math.nan, math.nan if self.local else self._length("Z")]

    def _station(self, name: str, coordinates: list[float]) -> None:
        book = self.book
        if name != book.current.station or not math.isnan(coordinates[0]):
            book.set_up(name, book.sights_here() if self.stationing and not book.current.station else 0)
        book.store(name, coordinates)

    def _sight(self, name: str, coordinates: list[float]) -> None:
        distances = {"slope": self._length("SD", "D"), "horizontal": self._length("HD")}
        self.book.sight(name, direction=self._angle("Hz"), zenith=self._zenith(), rise=self._length("h"), **distances)
        self.book.compute(name, coordinates)


def _has_code_after_id(text: str) -> bool:
    """Recognise the marking of the Elta R series, whose ids all end in the twentieth of its 27 places."""
    marks = re.findall(r"\|PI1 ([^|]{27})\|", text[:20_000])
    return any(mark[15] == " " for mark in marks) and all(mark[19] != " " and mark[25:] == "  " for mark in marks)
