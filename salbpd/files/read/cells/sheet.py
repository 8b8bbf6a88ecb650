"""A grid of cells, from a text file or a workbook."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby, zip_longest
from typing import Literal

from salbpd.files.read.refusal import Place
from salbpd.model.line import InputError
from salbpd.model.text import quote

MAX_CELLS = 5_000_000
MAX_COLUMNS = 16_384
UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula without a result."""

_ERROR = re.compile(r"#[^\W\d][\w/]*[!?]|#N/?[AVD]|Err:5\d\d")


class Number(str):
    """A cell that the workbook holds as a number, so its decimal mark is certain."""


class Date(str):
    """A cell that the workbook holds as a date, which is seldom what was typed."""


def is_spoiled(cell: str) -> bool:
    """Whether this is a formula without a result."""
    return _ERROR.fullmatch(cell) is not None


def refuse_spoiled(cell: str) -> None:
    """Raises InputError, without the place."""
    if cell == UNCALCULATED:
        raise InputError(
            "this formula was never calculated; open the file in a spreadsheet, let it calculate (F9), "
            "and save it again"
        )
    if is_spoiled(cell):
        raise InputError(f"this formula gives {cell}; mend it, let the spreadsheet calculate, and save again")


def runs_of(numbers: Iterable[int]) -> Iterator[range]:
    """The stretches without a gap."""
    for _, pairs in groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0]):
        run = [number for _, number in pairs]
        yield range(run[0], run[-1] + 1)


def limit_cells(rows: int, columns: int, on_other_sheets: int = 0) -> None:
    if on_other_sheets + rows * columns > MAX_CELLS or columns > MAX_COLUMNS:
        raise InputError(
            f"a sheet spans {rows:,} rows by {columns:,} columns, which takes the file beyond the limit of "
            f"{MAX_CELLS:,} cells or {MAX_COLUMNS:,} columns; delete stray cells, or save the tasks alone"
        )


@dataclass(frozen=True)
class Sheet:
    rows: dict[int, list[str]]
    """The rows that hold anything, by their position from 0. Cells are trimmed."""
    name: str = ""
    separator: str = ""
    """Of a text file."""
    hidden: bool = False
    merged: dict[tuple[int, int], str] = field(default_factory=dict)
    """The text that shows in the lower cells of a merged range."""
    turned: bool = False
    hidden_rows: frozenset[int] = frozenset()
    file: str = ""
    """The name of the file of arcs, if the sheet is in it."""
    form: Literal["grid", "json", "json values", "dot"] = "grid"
    lines: tuple[int, ...] = ()
    """Of a graph: the line of the file that each row comes from."""

    @property
    def key(self) -> tuple[str, str]:
        """The same for any part or turn of one sheet."""
        return self.file, self.name

    @property
    def title(self) -> str:
        """Such as: sheet 'Arcs' of 'lamp.xlsx'. Blank for the first file's only sheet."""
        noun = {"grid": "sheet", "dot": ""}.get(self.form, "key")
        parts = [f"{noun} {quote(self.name)}"] if self.name and noun else []
        return " of ".join(parts + ([quote(self.file)] if self.file else []))

    def cell(self, row: int, column: int | None) -> str:
        cells = self.rows[row]
        return cells[column] if column is not None and column < len(cells) else ""

    def shown(self, row: int, column: int) -> str:
        return self.cell(row, column) or self.merged.get((row, column), "")

    def place(self, row: int | None, column: int | None = None) -> Place:
        words = ""
        if row is not None and row < len(self.lines):
            words = f"line {self.lines[row]}"
        elif row is not None and self.form != "grid":
            words = f"key {quote(self.name)}" + (f", entry {row}" if row else "")
            words += f", {quote(key)}" if 0 in self.rows and (key := self.cell(0, column)) else ""
        row, column = (column, row) if self.turned else (row, column)
        return Place(self.name, row, column, self.file, words)

    def edited(self, edits: Mapping[tuple[str, int, int], str]) -> "Sheet":
        own = {(row, column): text for (name, row, column), text in edits.items() if name == self.name}
        if not own:
            return self
        if min(map(min, own)) < 0:
            raise InputError("an edit lies outside the sheet")
        limit_cells(max(row for row, _ in own) + 1, max(column for _, column in own) + 1)
        rows = dict(self.rows)
        for (row, column), text in own.items():
            cells = rows.get(row, [])
            rows[row] = [*cells[:column], *[""] * (column - len(cells)), text.strip(), *cells[column + 1 :]]
        if self.separator:
            # A cell that is typed beside the table has not shifted its row.
            width = max(column for _, column in own) + 1
            rows = {row: cells + [""] * (width - len(cells)) for row, cells in rows.items()}
        merged = {place: text for place, text in self.merged.items() if place not in own}
        return replace(self, rows={row: rows[row] for row in sorted(rows) if any(rows[row])}, merged=merged)

    def transposed(self) -> "Sheet":
        """For a table with a column for each task."""
        grid = [self.rows.get(row, []) for row in range(max(self.rows) + 1)]
        limit_cells(len(grid), max(map(len, grid)))
        columns = enumerate(zip_longest(*grid, fillvalue=""))
        rows = {k: list(cells) for k, cells in columns if any(cells)}
        return replace(self, rows=rows, merged={}, hidden_rows=frozenset(), turned=True)
