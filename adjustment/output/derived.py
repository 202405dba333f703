"""Distances, angles and areas that the user asks for, with their precision."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from ..result import Result
from ..table import Column, Table
from ..table import Quantity as Q
from .document import Section

ANGLES = (
    Column("at", Q.TEXT, "At"),
    Column("from", Q.TEXT, "From"),
    Column("to", Q.TEXT, "To"),
    Column("angle", Q.ANGLE, "Angle"),
    Column("sigma", Q.SMALL_ANGLE, "σ angle"),
)
AREAS = (
    Column("corners", Q.TEXT, "Corners"),
    Column("area", Q.AREA, "Area"),
    Column("sigma", Q.AREA, "σ area"),
)
_SHOWN_OF_DISTANCES = (
    *("from", "to", "distance", "sigma_distance", "one_in", "azimuth", "sigma_azimuth"),
    *("height_difference", "sigma_height_difference"),
)


def derived_tables(
    result: Result,
    distances: Sequence[Sequence[str]],
    angles: Sequence[Sequence[str]],
    areas: Sequence[Sequence[str]],
) -> dict[str, Table]:
    """Return a table for each kind that was asked for. Each request is a list of point ids."""
    tables = {}
    if distances:
        tables["distances"] = result.relative([(start, end) for start, end in distances])
    if angles:
        tables["angles"] = _table(ANGLES, [(*ends, *result.angle(*ends)) for ends in angles])
    if areas:
        tables["areas"] = _table(AREAS, [(", ".join(corners), *result.area(corners)) for corners in areas])
    return tables


def derived_sections(tables: Mapping[str, Table]) -> Iterator[Section]:
    for name, table in tables.items():
        columns = _SHOWN_OF_DISTANCES if name == "distances" else ()
        yield Section(f"Derived {name}", table=table, columns=columns)


def _table(columns: Sequence[Column], rows: Sequence[tuple]) -> Table:
    return Table(columns, {column.name: values for column, values in zip(columns, zip(*rows))})
