"""A grid of cells, from a text file or a workbook."""

from dataclasses import dataclass, field, replace
from itertools import zip_longest

from salbpd.model.line import InputError
from salbpd.model.text import quote

MAX_CELLS = 5_000_000
MAX_COLUMNS = 16_384


class Number(str):
    """A cell that the workbook holds as a number, so its decimal mark is certain."""


class Date(str):
    """A cell that the workbook holds as a date, which is seldom what was typed."""


def column_letter(column: int) -> str:
    return (column_letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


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

    def place(self, row: int, column: int | None = None) -> str:
        """Such as: sheet 'Line 2', row 12, cell C12."""
        parts = [f"sheet {quote(self.name)}"] if self.name else []
        parts.append(f"column {column_letter(row)}" if self.turned else f"row {row + 1}")
        if column is not None:
            row, column = (column, row) if self.turned else (row, column)
            parts.append(f"cell {column_letter(column)}{row + 1}")
        return ", ".join(parts)

    def transposed(self) -> "Sheet":
        """For a table with a column for each task."""
        grid = [self.rows.get(row, []) for row in range(max(self.rows) + 1)]
        limit_cells(len(grid), max(map(len, grid)))
        columns = enumerate(zip_longest(*grid, fillvalue=""))
        return replace(
            self, rows={k: list(cells) for k, cells in columns if any(cells)}, merged={}, turned=True
        )
