"""The textbook insertion (examples/insertion), saved in the ways that surveyors save their tables.

`VARIANTS[name].write(folder)` returns the files. `options` are the reading options that they need, and `ids` the
names that points II and III have in them.
"""

import csv
import datetime
import io
import math
from dataclasses import dataclass, field, replace

from shared_data import EXAMPLES


def _example(name):
    return list(csv.reader((EXAMPLES / "insertion" / name).read_text().splitlines()))


POINTS, OBSERVATIONS = _example("points.csv"), _example("observations.csv")
# Papazov and Mogilny, Theory of errors and the method of least squares (1968), §53, recomputed at full precision.
ADJUSTED = ((7561653.6977, 6414239.0866), (7558904.1567, 6415060.4052))


@dataclass(frozen=True)
class Variant:
    points: list = field(default_factory=lambda: POINTS)
    observations: list = field(default_factory=lambda: OBSERVATIONS)
    options: dict = field(default_factory=dict)
    ids: tuple = ("II", "III")
    delimiter: str = ","
    encoding: str = "utf-8"
    line_end: str = "\n"
    form: str = "csv"  # or aligned, spaced, xlsx (one workbook of two sheets)

    def write(self, folder):
        tables = {"points": self.points, "observations": self.observations}
        if self.form == "xlsx":
            return [_workbook(folder / "survey.xlsx", tables)]
        paths = [folder / f"{name}.csv" for name in tables]
        for path, rows in zip(paths, tables.values()):
            path.write_bytes(self._text(rows).encode(self.encoding))
        return paths

    def _text(self, rows):
        if self.form == "csv":
            text = io.StringIO()
            csv.writer(text, delimiter=self.delimiter, lineterminator=self.line_end).writerows(rows)
            return text.getvalue()
        widths = [max(map(len, column)) + 1 if self.form == "aligned" else 0 for column in zip(*rows)]
        return "".join(" ".join(map(str.ljust, row, widths)).rstrip() + self.line_end for row in rows)


def _workbook(path, tables):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([cell if cell != "" else None for cell in row])
    book.save(path)
    return path


def _degrees(text):
    degrees, minutes, seconds = map(float, text.split())
    return degrees + minutes / 60 + seconds / 3600


def _angles(write, header=OBSERVATIONS[0], sigma="1.0"):
    """Rewrite each direction. `write` takes its three parts as text, and may return several cells."""
    rows = [header]
    for station, target, kind, value, _ in OBSERVATIONS[1:]:
        cells = write(*value.split())
        rows.append([station, target, kind, *(cells if isinstance(cells, list) else [cells]), sigma])
    return rows


def _gon(*parts):
    return f"{_degrees(' '.join(parts)) / 0.9:.8f}"


def _decimal(*parts):
    return f"{_degrees(' '.join(parts)):.9f}"


def _packed(degrees, minutes, seconds):
    return f"{degrees}.{minutes}{seconds.replace('.', '')}"


def _negative(*parts):
    """Turn every circle back by 5″, so that the first reading of each set is -0 00 05.0."""
    tenths = round(_degrees(" ".join(parts)) * 36000) - 50
    minutes, rest = divmod(abs(tenths), 600)
    return f"{'-' * (tenths < 0)}{minutes // 60} {minutes % 60:02d} {rest / 10:04.1f}"


def _quadrant(degrees, minutes, seconds):
    tenths = round(_degrees(f"{degrees} {minutes} {seconds}") * 36000)
    quadrant, rest = divmod(tenths, 90 * 36000)
    minutes, rest = divmod(90 * 36000 - rest if quadrant % 2 else rest, 600)
    return f"{'NSSN'[quadrant]}{minutes // 60}°{minutes % 60:02d}'{rest / 10:04.1f}\"{'EEWW'[quadrant]}"


def _cells(rows, change):
    return [[change(cell) for cell in row] for row in rows]


def _both(change, base=None, **settings):
    base = base or Variant()
    return replace(base, points=change(base.points), observations=change(base.observations), **settings)


def _translated(words, **settings):
    ids = tuple(words.get(name, name) for name in ("II", "III"))
    return _both(lambda rows: _cells(rows, lambda cell: words.get(cell, cell)), ids=ids, **settings)


def _commas(variant):
    return _both(lambda rows: [rows[0], *_cells(rows[1:], lambda cell: cell.replace(".", ","))], variant)


def _grouped(group, point):
    marks = str.maketrans({",": group, ".": point})
    return [POINTS[0], *([name, *(f"{float(c):,.2f}".translate(marks) for c in xy), s] for name, *xy, s in POINTS[1:])]


def _station_once(rows):
    return [["" if row[0] == above[0] else row[0], *row[1:]] for above, row in zip([[None], *rows], rows)]


def _wide(rows, header):
    return [header, *([station, target, *rest[:-1]] for station, target, _, *rest in rows[1:])]


def _numbers(rows):
    return _cells(rows, lambda cell: float(cell) if cell.replace(".", "").isdigit() else cell)


def _x_y(x_is_northing, rows=POINTS[1:]):
    return [["id", "X", "Y", "status"], *([n, *((b, a) if x_is_northing else (a, b)), s] for n, a, b, s in rows)]


def _listed(order):
    cells = [{"P": n, "E": east, "N": north, "Z": "100.0", "D": "iron pin"} for n, east, north, _ in POINTS[1:4]]
    return [[point[letter] for letter in order] for point in cells]


def _with_distance(header, metres_per_unit):
    """Add an error-free distance between the two new points, which moves nothing."""
    rows = _wide(OBSERVATIONS, ["Station", "Target", "Hz"])
    length = f"{math.dist(*ADJUSTED) / metres_per_unit:.4f}"
    return [[*rows[0], header], *([*row, length if row[:2] == ["II", "III"] else ""] for row in rows[1:])]


def _words(text):
    keys = "id easting northing status from to type value sigma direction fixed new Azov Bor Tsentr II III"
    return dict(zip(keys.split(), text.split("|")))


_GERMAN = _words(
    "Punkt|Rechtswert|Hochwert|Status|Standpunkt|Zielpunkt|Art|Messwert|Standardabweichung|Richtung|fest|neu|"
    "Mühle|Kirchhöhe|Straße"
)
_POLISH = _words(
    "Nr punktu|Wschód|Północ|Status|Stanowisko|Cel|Typ|Wartość|Błąd|kierunek|stały|nowy|Łąka|Góra|Wieża|Źródło|Świerk"
)
_RUSSIAN = _words(
    "Пункт|Восток|Север|Статус|Станция|Цель|Тип|Значение|СКО|направление|исходный|определяемый|Азов|Бор|Центр|Т2|Т3"
)
_TEXT_IDS = {"Azov": "007", "Bor": "7", "Tsentr": "1e1", "II": "1.10", "III": "1.1"}
_THREE = ["from", "to", "type", "deg", "min", "sec", "sigma"]
_TITLE = [["Job 17: insertion of two points"], [], ["Observed", "2024-05-17"], []]
_CONTROL_ONLY = [*POINTS[1:4], ["II", "", "", "new"], ["III", "", "", "new"]]

VARIANTS = {
    "clean": Variant(),
    "utf-8 with a mark": _translated(_RUSSIAN, encoding="utf-8-sig"),
    "utf-16": _translated(_POLISH, encoding="utf-16", delimiter="\t", line_end="\r\n"),
    "utf-16 without a mark": _translated(_RUSSIAN, encoding="utf-16-be"),
    "polish in cp1250": _commas(_translated(_POLISH, encoding="cp1250", delimiter=";")),
    "russian in cp1251": _commas(_translated(_RUSSIAN, encoding="cp1251", delimiter=";")),
    "german in cp1252": _commas(_translated(_GERMAN, encoding="cp1252", delimiter=";")),
    "semicolons": Variant(delimiter=";"),
    "tabs": Variant(delimiter="\t"),
    "spaces with quotes": Variant(delimiter=" "),
    "single spaces": Variant(form="spaced"),
    "single spaces with decimal commas": _commas(Variant(form="spaced")),
    "aligned spaces": Variant([POINTS[0], *_CONTROL_ONLY], _station_once(OBSERVATIONS), form="aligned"),
    "quoted decimal commas": _commas(Variant()),
    "thousands by commas": Variant(_grouped(",", ".")),
    "thousands by points": Variant(_grouped(".", ","), delimiter=";"),
    "thousands by spaces": Variant(_grouped(" ", ","), delimiter=";"),
    "thousands by narrow spaces": Variant(_grouped("\u202f", ","), delimiter=";"),
    "thousands by apostrophes": Variant(_grouped("'", ".")),
    "windows line ends": Variant(line_end="\r\n"),
    "old mac line ends": Variant(line_end="\r"),
    "title rows": _both(lambda rows: _TITLE + rows),
    "blank rows": _both(lambda rows: [line for row in rows for line in (row, [""] * len(row), [])]),
    "trailing empty columns": _both(lambda rows: [[*row, "", ""] for row in rows]),
    "capitals and stray spaces": _both(lambda rows: _cells(rows, lambda cell: f" {cell.upper()}  ")),
    "xlsx": _both(lambda rows: _TITLE + _numbers(rows), form="xlsx"),
    "xlsx with angles as durations": Variant(
        observations=_angles(lambda *parts: datetime.timedelta(hours=_degrees(" ".join(parts)))), form="xlsx"
    ),
    "station on the first row only": Variant(observations=_station_once(OBSERVATIONS)),
    "PNEZD": Variant(_listed("PNEZD"), options={"point_order": "PNEZD"}),
    "PENZD": Variant(_listed("PENZD"), options={"point_order": "PENZD"}),
    "PNEZD with spaces": Variant(_listed("PNEZD"), options={"point_order": "pnezd"}, form="spaced"),
    "one row a sight": Variant(observations=_wide(OBSERVATIONS, ["Station", "Target", "Hz"])),
    "gon in the header": Variant(observations=_wide(_angles(_gon), ["Station", "Target", "Hz [gon]"])),
    "feet in the header": Variant(observations=_with_distance("dist (ft)", 0.3048)),
    "X is the northing": Variant(_x_y(True)),
    "X is the easting": Variant(_x_y(False)),
    "X is the northing, with no approximations": Variant(_x_y(True, _CONTROL_ONLY), _angles(_gon, sigma="0.3")),
    "X is the northing in a CRS": Variant(_x_y(True), options={"crs": "EPSG:28407"}),
    "ids that look like numbers": _translated(_TEXT_IDS),
    "degree signs": Variant(observations=_angles("{}°{}′{}″".format)),
    "degree signs with a comma": _commas(Variant(observations=_angles("{}°{}′{}″".format), delimiter=";")),
    "typewriter quotes": Variant(observations=_angles("{}° {}' {}\"".format), encoding="cp1252"),
    "dashes": Variant(observations=_angles("{}-{}-{}".format)),
    "colons": Variant(observations=_angles("{}:{}:{}".format)),
    "three columns": Variant(observations=_angles(lambda *parts: list(parts), _THREE)),
    "three columns under one header": Variant(
        observations=_wide(_angles(lambda *parts: list(parts)), ["Station", "Target", "Direction", "", ""])
    ),
    "quadrant bearings": Variant(observations=_angles(_quadrant)),
    "negative angles": Variant(observations=_angles(_negative)),
    "bare degrees": Variant(observations=_angles(_decimal)),
    "bare gon": Variant(observations=_angles(_gon, sigma="0.3")),
    "bare DDD.MMSS": Variant(observations=_angles(_packed)),
}
