"""A document as a short text for the terminal or a log."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence

from ..findings import Finding, counted
from .document import Document, Section
from .layout import Grid, grid_of, has_content

_WIDTH = 110
_MOST_ROWS = 25
_ROWS_OF_A_CUT_TABLE = 10
_MOST_FINDINGS = 15
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def document_text(document: Document) -> str:
    title = ": ".join(filter(None, [document.title, document.subtitle]))
    blocks = [[textwrap.shorten(title, _WIDTH), *_wrapped(document.summary.get("verdict") or "")]]
    blocks.append(list(finding_lines(document.findings)))
    for section in filter(has_content, document.sections(True)):
        blocks.append(_section_lines(section, grid_of(section, document.display, _MOST_ROWS, _ROWS_OF_A_CUT_TABLE)))
    return "\n\n".join("\n".join(map(_printable, block)) for block in blocks if block) + "\n"


def finding_lines(findings: Sequence[Finding]) -> Iterator[str]:
    """Yield one line for each of the first findings. They are not wrapped, so that a search finds a phrase."""
    for finding in findings[:_MOST_FINDINGS]:
        yield _printable(f"{finding.severity.value}: {finding.message}")
    if len(findings) > _MOST_FINDINGS:
        yield f"... and {counted(len(findings) - _MOST_FINDINGS, 'more finding')}."


def _section_lines(section: Section, grid: Grid | None) -> list[str]:
    width = max((len(label) for label, _ in section.figures), default=0)
    lines = [*_wrapped(section.text), *(f"{label:{width}}  {text}" for label, text in section.figures)]
    if grid:
        lines += _grid_lines(grid)
    return [section.title, *(f"  {line}".rstrip() for line in lines)]


def _grid_lines(grid: Grid) -> Iterator[str]:
    """Headings wrap to the width of their columns, so that the table stays narrow."""
    columns = []
    for heading, cells in zip(grid.headings, zip(*grid.rows)):
        words = [*heading.label.split(), *([f"({heading.unit})"] if heading.unit else [])]
        width = max(*map(len, cells), *map(len, words), min(len(heading.label), 10))
        columns.append((textwrap.wrap(heading.label, width, break_on_hyphens=False), heading, cells, width))
    depth = max(len(label) for label, *_ in columns)
    aligned = []
    for label, heading, cells, width in columns:
        lines = [*[""] * (depth - len(label)), *label, f"({heading.unit})" if heading.unit else "", *cells]
        aligned.append([line.rjust(width) if heading.numeric else line.ljust(width) for line in lines])
    marks = [""] * (depth + 1) + ["  !" if flagged else "" for flagged in grid.flagged]
    yield from filter(str.strip, ("  ".join(row) + mark for row, mark in zip(zip(*aligned), marks)))
    yield from _wrapped(grid.cut)


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH)


def _printable(line: str) -> str:
    """Keep a name in the input from steering the terminal."""
    return _CONTROL_CHARACTERS.sub(" ", line)
