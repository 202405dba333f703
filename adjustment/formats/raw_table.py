"""Cells as they were found in a text file, a sheet or a layer."""

from __future__ import annotations

import dataclasses
import datetime
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, Union

import numpy as np

from ..findings import Finding, Source

Cell = Union[str, int, float, None]

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff\u00ad"))


@dataclass(frozen=True, eq=False)
class RawTable:
    """`columns` holds the cells under each header, and `rows` each row's line number or feature id.

    Where `headers` name no known columns, the header is looked for among the first rows.
    `geometry` is x, y and z of each row in a point layer, NaN where there is none.
    `overrides` maps a role's name to the header that the user chose for it; "" means no column.
    `kind` is "points" or "observations", or None to tell from the headers.
    `selected` names the only rows to read. The others still lend a station that is written just once.
    """

    source: Source
    headers: Sequence[str]
    columns: Sequence[Sequence[Cell]] = ()
    rows: Sequence[int] | np.ndarray = ()
    geometry: np.ndarray | None = None
    overrides: Mapping[str, str] = field(default_factory=dict)
    kind: str | None = None
    selected: Collection[int] | None = None
    findings: tuple[Finding, ...] = ()

    @classmethod
    def from_rows(cls, source: Source, rows: Iterable[Sequence[Cell]]) -> RawTable:
        """Make a table of a whole sheet, title and header rows included, numbered from 1."""
        listed = list(rows)
        columns = list(zip_longest(*listed))
        return cls(source, [""] * len(columns), columns, range(1, len(listed) + 1))

    def replace(self, **parts: Any) -> RawTable:
        return dataclasses.replace(self, **parts)

    def sliced(self, start: int, stop: int | None = None) -> RawTable:
        """Return a run of the table's rows."""
        geometry = None if self.geometry is None else self.geometry[start:stop]
        columns = [cells[start:stop] for cells in self.columns]
        return self.replace(columns=columns, rows=self.rows[start:stop], geometry=geometry)


def cell_text(cell: object) -> str:
    """Return a cell as its writer saw it, without stray spaces.

    >>> [cell_text(cell) for cell in (" 007", 12.0, 1.1, None, '="007"', "'=1+1")]
    ['007', '12', '1.1', '', '007', '=1+1']
    """
    if isinstance(cell, str):
        text = (cell if cell.isascii() else unicodedata.normalize("NFC", cell.translate(_INVISIBLE))).strip()
        # The two ways in which a CSV file keeps a spreadsheet from taking text for a number or a formula.
        if text[:1] not in "='":
            return text
        if text.startswith('="') and text.endswith('"'):
            return text[2:-1].strip()
        return text[1:] if re.match(r"'+\s*[-=+@]", text) else text
    if isinstance(cell, float):
        return "" if cell != cell else np.format_float_positional(cell, precision=15, fractional=False, trim="-")
    if isinstance(cell, datetime.timedelta):
        # A spreadsheet takes a typed 24:39:08.3 for a duration.
        minutes, seconds = divmod(abs(cell).total_seconds(), 60)
        return f"{'-' * (cell.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if cell is None else str(cell)
