"""What each header says, and which row of a table is the header."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from ..findings import Finding, Origin, Severity, counted
from .measures import Unit
from .raw_table import RawTable, cell_text
from .roles import OBSERVATIONS, POINTS, ROLES
from .vocabulary import (
    COORDINATE_PHRASES,
    FACES,
    FILLERS,
    OBSERVATION_WORDS,
    PLACES,
    POINT_WORDS,
    SIGMA_WORDS,
    TYPE_PHRASES,
    UNITS,
    Entry,
    tokens,
)

HEADER_SEARCH_ROWS = 50
COMMENT = re.compile(r"\s*(#(?!\d)|//|```|[-=_ +]{3,}$)")
FACE_TWO = "_face_two"

_BRACKETS = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_UNNAMED = re.compile(r"(field|unnamed|column)?[ _:]*(?(1)\d+)", re.IGNORECASE)
_MOST_WORDS = 8
_SHAPEFILE_NAME_LENGTH = 10
_MEASURED = {POINTS: {*COORDINATE_PHRASES, "x", "y"}, OBSERVATIONS: {*TYPE_PHRASES, "value"}}


@dataclass(frozen=True)
class Heading:
    """`role` is empty for a header that is not known. `remark` is bracketed text that was not understood."""

    role: str = ""
    rank: int = 0
    doubtful: bool = False
    units: tuple[Unit, ...] = ()
    remark: str = ""


def is_unnamed(header: str) -> bool:
    """Tell an empty header, or the name that GDAL and QGIS make up for one."""
    return bool(_UNNAMED.fullmatch(header))


def has_names(headers: Sequence[str]) -> bool:
    """Tell a layer's field names from made-up ones, and from a first row of data that was taken for names."""
    return not all(map(is_unnamed, headers)) and not any(re.match(r"-?\d+[.,]\d", header) for header in headers)


@lru_cache(maxsize=4096)
def read_heading(header: str, kind: str) -> Heading:
    """Understand one header of a table of points or of observations.

    >>> heading = read_heading("σ Hz [mgon]", "observations")
    >>> heading.role, heading.units[0].name
    ('sigma_horizontal_reading', 'MILLIGON')
    """
    units: tuple[Unit, ...] = ()
    remarks = []
    for inside in _BRACKETS.findall(header):
        found = _units(tokens(inside))
        units += found
        remarks += [] if found else [inside.strip()]
    outside, remark = tokens(_BRACKETS.sub(" ", header)), " ".join(remarks)
    if len(outside + tokens(remark)) > _MOST_WORDS:
        return Heading()
    heading = _heading(outside + tokens(remark), kind)
    if remark and not heading.role:
        outer, inner = _heading(outside, kind), _heading(tokens(remark), kind)
        # "X (north)" and "Northing (X)" both say which axis they hold.
        heading = inner if outer.role in ("", "x", "y") and inner.role else outer
        heading = heading if inner.role else replace(heading, remark=remark)
    return replace(heading, units=heading.units + units)


def _units(words: list[str]) -> tuple[Unit, ...]:
    """Read one unit, or several as in 'mm or ″'. Return none unless every word is understood."""
    words = [word for word in words if word not in FILLERS and word != "or"][:_MOST_WORDS]
    for size in range(len(words), 0, -1):
        found = UNITS.entry(words[:size])
        rest = _units(words[size:]) if found else ()
        if found and (rest or size == len(words)):
            return (found[0], *rest)
    return ()


def _heading(words: list[str], kind: str) -> Heading:
    """Find the longest name that leaves only units after it."""
    for size in range(len(words), 0, -1):
        units = _units(words[size:])
        found = _role(words[:size], kind) if units or size == len(words) else None
        if found:
            return Heading(found[0], found[1].rank, found[1].doubtful, units)
    return Heading()


def _role(words: list[str], kind: str) -> tuple[str, Entry] | None:
    vocabulary = POINT_WORDS if kind == POINTS else OBSERVATION_WORDS
    words = [word for word in words if word not in FILLERS]
    found = vocabulary.entry(words) or SIGMA_WORDS.entry(words) or _shortened_role("_".join(words), kind)
    if found:
        return found
    for cut in range(1, len(words)):
        for name, other in ((words[cut:], words[:cut]), (words[:cut], words[cut:])):
            measured = vocabulary.entry(name)
            if not measured or measured[0] not in _MEASURED[kind]:
                continue
            sigma, face = SIGMA_WORDS.entry(other), FACES.entry(other)
            # "m dist" is a sigma, but "dist m" is in metres.
            if sigma and not (sigma[1].doubtful and other == words[cut:]):
                return "sigma" if measured[0] == "value" else f"sigma_{measured[0]}", Entry(0, False)
            if face and not face[1].doubtful and measured[0] in TYPE_PHRASES:
                return measured[0] + (FACE_TWO if face[0] == 2 else ""), Entry(measured[1].rank, False)
    return None


def _shortened_role(name: str, kind: str) -> tuple[str, Entry] | None:
    """Recognise a role's name as a shapefile cuts it."""
    names = (role.name for role in ROLES if role.table == kind and role.name[:_SHAPEFILE_NAME_LENGTH] == name)
    return next(((full, Entry(0, False)) for full in names), None)


def score(headers: Sequence[str], kind: str) -> int:
    """Count the roles that the headers name. Those that make a table of this kind count thrice."""
    roles = {heading.role for heading in (read_heading(header, kind) for header in headers) if not heading.doubtful}
    telling = {"from", "to", "type", "value"} if kind == OBSERVATIONS else {"id", "easting", "northing", "x", "y"}
    # A list of observations may well carry coordinates too, but a list of points has no station and target.
    return len(roles - {""}) + 2 * len(roles & telling) + 10 * (kind == OBSERVATIONS and {"from", "to"} <= roles)


def best_kind(headers: Sequence[str], kind: str | None = None) -> tuple[int, str]:
    """Return the score and the kind of table that the headers suit best. The score is 0 if they are no header."""
    points, best = max((score(headers, option), option) for option in ([kind] if kind else [POINTS, OBSERVATIONS]))
    return (points if points >= 4 else 0), best


def with_header(table: RawTable) -> RawTable:
    """Return the table under its true header, which may follow a title and take two rows."""
    top = [[cell_text(cell) for cell in row] for row in zip(*(cells[:HEADER_SEARCH_ROWS] for cells in table.columns))]
    rows = [[cell_text(header) for header in table.headers], *top]
    candidates = []
    for place, row in enumerate(rows):
        if place == 0 or not any(map(_is_number, row)):
            joined = _joined(row, rows[place + 1]) if place + 1 < len(rows) else None
            candidates += [(joined, place, place + 1)] if joined else []
            candidates += [(row, place, place)]
    chosen = set(table.overrides.values()) - {""}
    headers, first, last = max(
        candidates, key=lambda found: best_kind(found[0], table.kind)[0] + 4 * len(chosen.intersection(found[0]))
    )
    titles = [number for number, row in zip(table.rows, top[: max(first - 1, 0)]) if any(row)]
    return table.without_first(last).replace(headers=headers, findings=table.findings + title_findings(table, titles))


def title_findings(table: RawTable, rows: Sequence[int]) -> tuple[Finding, ...]:
    """Say that rows above the table were passed over."""
    message = f"{table.source.name}: {counted(len(rows), 'row')} above the table taken as a title."
    origins = tuple(Origin(table.source, int(row)) for row in rows)
    return (Finding(Severity.INFO, "rows_skipped", message, origins=origins),) if rows else ()


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?\d[\d.,]*", text))


def _joined(upper: list[str], lower: list[str]) -> list[str] | None:
    """Join two rows if the lower one only completes the header, with units or the parts of a merged cell."""
    filled = [cell for cell in lower if tokens(cell)]
    completes = all(
        _units(tokens(cell)) or PLACES.get(cell) is not None or read_heading(cell, POINTS).role in _MEASURED[POINTS]
        for cell in filled
    )
    # In a row of data the first column is filled, and points may be called "M" or "X".
    if not (filled and completes and not tokens(next((low for up, low in zip(upper, lower) if up), ""))):
        return None
    joined = []
    for up, low in zip(upper, lower):
        up = "" if is_unnamed(up) else up
        is_coordinate = read_heading(low, POINTS).role in _MEASURED[POINTS]
        joined.append(low if is_coordinate else f"{up} {low}".strip() if tokens(low) else up)
    return joined
