"""A column of cells, held so that the work is done once for each distinct cell and not once for each row."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, count
from typing import Any

import numpy as np

from ..progress import Progress
from .raw_table import Cell, cell_text

_SAMPLE = 200
_BLOCK_ROWS = 20_000


class Cells(Sequence[Cell]):
    """Row `i` holds `pool[codes[i]]`. The pool starts with a blank. An index array or a mask selects rows."""

    def __init__(self, pool: np.ndarray, codes: np.ndarray) -> None:
        self.pool, self.codes = pool, codes

    @classmethod
    def of(cls, cells: Sequence[Any]) -> Cells:
        if isinstance(cells, Cells):
            return cells
        collector = Collector()
        try:
            collector.extend(cells)
        except TypeError:  # a layer's field of lists
            return cls.of([str(cell) for cell in cells])
        return collector.cells()

    @classmethod
    def blank(cls, length: int) -> Cells:
        return cls(np.array([None]), np.zeros(length, np.int32))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Any) -> Any:
        codes = self.codes[rows]
        return Cells(self.pool, codes) if isinstance(codes, np.ndarray) else self.pool[codes]

    def __iter__(self) -> Iterator[Cell]:
        return iter(self.pool[self.codes].tolist())

    def where(self, kept: np.ndarray, other: Cells | None = None) -> Cells:
        """Keep the cells under a mask, and take the others from another column, or blank them."""
        if other is None:
            return Cells(self.pool, self.codes * kept)
        return Cells(np.append(self.pool, other.pool), np.where(kept, self.codes, other.codes + len(self.pool)))

    def are_blank(self) -> np.ndarray:
        places, cells = self.distinct()
        return ~np.fromiter(map(bool, _texts(cells)), bool, len(cells))[places]

    def distinct(self) -> tuple[np.ndarray, list[Cell]]:
        """Return the cells that are in use, and for each row its place among them."""
        if len(self.pool) == 1:
            return self.codes, self.pool[: len(self)].tolist()
        used = np.zeros(len(self.pool), bool)
        used[self.codes] = True
        return (used.cumsum(dtype=np.int32) - 1)[self.codes], self.pool[used].tolist()

    @cached_property
    def coded(self) -> tuple[np.ndarray, list[str]]:
        """For each row a number, and the distinct texts that the numbers stand for. Number 0 is a blank."""
        places, cells = self.distinct()
        texts: dict[str, int] = defaultdict(count(1).__next__, {"": 0})
        return np.fromiter(map(texts.__getitem__, _texts(cells)), np.intp, len(cells))[places], list(texts)


def _texts(cells: list[Any]) -> Iterable[str]:
    """Return each cell's text. One look at them all usually shows that they need no tidying."""
    try:
        joined = "".join(cells)
    except TypeError:
        return map(cell_text, cells)
    return map(str.strip if joined.isascii() and "=" not in joined and "'" not in joined else cell_text, cells)


class Collector:
    """Builds a column block by block, while each block is still in the processor's cache."""

    def __init__(self) -> None:
        self._known: dict[Cell, int] = defaultdict(count(1).__next__, {None: 0})
        self._unique: list[Sequence[Cell]] = []
        self._codes = [np.empty(0, np.int32)]

    def extend(self, cells: Sequence[Cell]) -> None:
        # Looking up measured values, which hardly ever repeat, would only cost time.
        if self._unique or len(set(cells[:_SAMPLE])) > 0.9 * _SAMPLE:
            self._unique.append(cells)
        else:
            self._codes.append(np.fromiter(map(self._known.__getitem__, cells), np.int32, len(cells)))

    def cells(self) -> Cells:
        blocks = [list(self._known), *self._unique]
        pool, start = np.empty(sum(map(len, blocks)), object), 0
        for block in blocks:
            pool[start : start + len(block)] = block
            start += len(block)
        return Cells(pool, np.concatenate([*self._codes, np.arange(len(self._known), len(pool), dtype=np.int32)]))


def columns_of(rows: Sequence[Sequence[float]], names: Sequence[str], progress: Progress) -> dict[str, np.ndarray]:
    """Turn rows of numbers into named columns."""
    table = np.empty((len(rows), len(names)))
    for start in range(0, len(rows), _BLOCK_ROWS):
        progress(start / len(rows))
        block = table[start : start + _BLOCK_ROWS]
        numbers = chain.from_iterable(rows[start : start + _BLOCK_ROWS])
        block[:] = np.fromiter(numbers, float, block.size).reshape(block.shape)
    return dict(zip(names, table.T))
