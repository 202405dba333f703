"""Files and layers to one network."""

from __future__ import annotations

import csv
import math
from pathlib import Path
from typing import Any

import numpy as np

from ..findings import Source
from ..frame import frame_of
from ..network import ANGULAR, Kind, Network, Observations, Points, Status
from ..units import ARCSECOND
from .raw_table import RawTable
from .read_options import ReadOptions
from .roles import ROLES


def match_columns(table: RawTable) -> dict[str, str]:
    """Return the header that is taken for each role."""
    found = {role.name: header for role in ROLES for header in table.headers if header.lower() == role.name}
    return {**found, **table.overrides}


def read_readings(*paths: Any, planned: bool = False, progress: Any = None, **options: Any) -> Network:
    tables = []
    for path in map(Path, paths):
        if path.suffix == ".gkf":
            from .gkf import read_gkf

            return read_gkf(path.read_bytes(), Source(path.name, key=str(path.resolve())))
        headers, *rows = csv.reader(path.read_text().splitlines())
        source = Source(path.name, key=str(path.resolve()))
        tables.append(RawTable(source, headers, list(zip(*rows)), range(2, len(rows) + 2)))
    return network_from_tables(*tables, **options)


read_network = read_readings


def _number(cell: Any) -> float:
    if cell in (None, ""):
        return math.nan
    return sum(float(part) / 60**place for place, part in enumerate(str(cell).split()))


def network_from_tables(*tables: RawTable, planned: bool = False, progress: Any = None, **options: Any) -> Network:
    frame = frame_of(ReadOptions(**options).crs)
    matched = [{r: t.columns[list(t.headers).index(h)] for r, h in match_columns(t).items() if h} for t in tables]
    (first, given), (second, seen) = sorted(enumerate(matched), key=lambda pair: "from" in pair[1])

    def numbers(cells: Any, role: str) -> np.ndarray:
        return np.array([_number(cell) for cell in cells.get(role, [None] * len(next(iter(cells.values()))))])

    names = [*given["id"], *seen["from"], *seen["to"], *filter(None, seen.get("backsight", []))]
    index = {name: position for position, name in enumerate(dict.fromkeys(names))}
    extra = len(index) - len(given["id"])
    xyz = tables[first].geometry
    if xyz is None:
        xyz = np.column_stack([numbers(given, role) for role in ("easting", "northing", "height")])
    xyz = np.vstack([frame.to_plane(xyz), np.full((extra, 3), np.nan)])
    status = [Status[word.upper()] for word in given.get("status", ["fixed"] * len(given["id"]))] + [0] * extra
    points = Points(
        list(map(str, index)), xyz, status, np.where(np.isfinite(xyz[:, 2]), status, 0),
        source=[first] * len(given["id"]) + [-1] * extra, row=[*tables[first].rows] + [0] * extra,
    )  # fmt: skip
    kind = np.array([Kind[word.upper()] for word in seen["type"]])
    station, target = (np.array([index[name] for name in seen[role]]) for role in ("from", "to"))
    angular = np.isin(kind, ANGULAR)
    observations = Observations(
        kind, station, target, numbers(seen, "value") * np.where(angular, math.pi / 180, 1),
        numbers(seen, "sigma") * np.where(angular, ARCSECOND, 1e-3),
        [index.get(name, -1) for name in seen.get("backsight", [None] * len(kind))],
        np.where(kind == Kind.DIRECTION, station, -1), source=second, row=tables[second].rows,
    )  # fmt: skip
    return Network(points, observations, frame=frame, sources=tuple(table.source for table in tables))
