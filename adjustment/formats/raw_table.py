"""Cells as they were found in a text file, a sheet or a layer."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Union

import numpy as np

from ..findings import Source

Cell = Union[str, int, float, None]


@dataclass(frozen=True, eq=False)
class RawTable:
    """`columns` holds the cells under each header, and `rows` each row's line number or feature id.

    Where `headers` name no known columns, the header is looked for among the first rows.
    `geometry` is x, y and z of each row in a point layer, NaN where there is none.
    `overrides` maps a role's name to the header that the user chose for it; "" means no column.
    `kind` is "points" or "observations", or None to tell from the headers.
    """

    source: Source
    headers: Sequence[str]
    columns: Sequence[Sequence[Cell]]
    rows: Sequence[int]
    geometry: np.ndarray | None = None
    overrides: Mapping[str, str] = field(default_factory=dict)
    kind: str | None = None

    @classmethod
    def from_rows(cls, source: Source, rows: Iterable[Sequence[Cell]]) -> RawTable:
        """Make a table of a whole sheet, title and header rows included, numbered from 1."""
        columns = list(zip_longest(*rows))
        return cls(source, [""] * len(columns), columns, range(1, len(columns[0]) + 1 if columns else 1))
