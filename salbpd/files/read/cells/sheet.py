"""A grid of cells, from a text file or a workbook."""

import re
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from salbpd.files.read.refusal import Place
from salbpd.model.line import InputError

MAX_CELLS = 5_000_000
MAX_COLUMNS = 16_384
UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula without a result."""

_ERROR = re.compile(r"#[^\W\d][\w/]*[!?]|#N/?[AVD]|Err:5\d\d")


class Number(str):
    """A cell that the workbook holds as a number, so its decimal mark is certain."""


class Date(str):
    """A cell that the workbook holds as a date, which is seldom what was typed."""


def refuse_spoiled(cell: str) -> None:
    """Raises InputError, without the place."""
    if cell == UNCALCULATED:
        raise InputError(
            "this formula was never calculated; open the file in a spreadsheet, let it calculate (F9), "
            "and save it again"
        )
    if _ERROR.fullmatch(cell):
        raise InputError(f"this formula gives {cell}; mend it, let the spreadsheet calculate, and save again")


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

    def cell(self, row: int, column: int | None) -> str:
        cells = self.rows[row]
        return cells[column] if column is not None and column < len(cells) else ""

    def shown(self, row: int, column: int) -> str:
        return self.cell(row, column) or self.merged.get((row, column), "")

    def place(self, row: int | None, column: int | None = None) -> Place:
        return Place(self.name, *((column, row) if self.turned else (row, column)))

    def transposed(self) -> "Sheet":
        """For a table with a column for each task."""
        grid = [self.rows.get(row, []) for row in range(max(self.rows) + 1)]
        limit_cells(len(grid), max(map(len, grid)))
        columns = enumerate(zip_longest(*grid, fillvalue=""))
        return replace(
            self, rows={k: list(cells) for k, cells in columns if any(cells)}, merged={}, turned=True
        )
