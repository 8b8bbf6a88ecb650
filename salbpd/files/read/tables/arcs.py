"""A line's arcs, from lists beside the tasks or from a table of pairs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from salbpd.files.read.cells.sheet import Sheet
from salbpd.files.read.tables.columns import Columns
from salbpd.files.read.tables.headers import Role, is_total, role_of
from salbpd.files.read.tables.links import Ids
from salbpd.files.read.tables.table import Table
from salbpd.model.line import InputError
from salbpd.model.text import quote

Arc = tuple[int, int]

_PAIRS: tuple[tuple[Role, Role], ...] = (("from", "to"), ("predecessor", "successor"))
_LISTS: tuple[tuple[Role, Role], ...] = (
    ("predecessor", "id"),
    ("predecessor", "task"),
    ("id", "successor"),
    ("task", "successor"),
)


def _resolve(ids: Ids, sheet: Sheet, row: int, column: int) -> list[int]:
    try:
        return ids.resolve(cell) if (cell := sheet.shown(row, column)) else []
    except InputError as error:
        raise InputError(f"{sheet.place(row, column)}: {error}") from None


@dataclass(frozen=True)
class ArcTable:
    table: Table
    before: int
    after: int

    @property
    def references(self) -> list[str]:
        return self.table.values(self.before) + self.table.values(self.after)

    @property
    def note(self) -> str:
        table = self.table
        where = f" on sheet {quote(table.sheet.name)}" if table.sheet.name else ""
        return f"arcs from {table.label(self.before)} to {table.label(self.after)}{where}"

    def arcs(self, ids: Ids) -> Iterator[Arc]:
        sheet = self.table.sheet
        paired = self.table.roles[self.before] == "from"
        for row in self.table.rows:
            cells = sheet.shown(row, self.before), sheet.shown(row, self.after)
            if ids.find(cells[0]) is None and is_total(cells[0]):
                continue
            befores, afters = (_resolve(ids, sheet, row, column) for column in (self.before, self.after))
            if paired and (befores or afters) and not all(cells):
                raise InputError(
                    f"{sheet.place(row)}: this arc has only one end; add the other, or delete it"
                )
            yield from ((before, after) for before in befores for after in afters)


def arc_table(table: Table, *, beside_tasks: bool = False) -> ArcTable | None:
    """The table as pairs, if its headers say which way they point."""
    for before, after in _PAIRS[:1] if beside_tasks else _PAIRS + _LISTS:
        if len(table.columns(before)) == len(table.columns(after)) == 1:
            return ArcTable(table, table.columns(before)[0], table.columns(after)[0])
    return None


def split_off_arcs(table: Table) -> tuple[Table, ArcTable | None]:
    """Parts a table of tasks from the pairs that stand below or beside it."""
    for position, row in enumerate(table.rows):
        cells = [cell for cell in table.sheet.rows[row] if cell]
        if (
            len(cells) == 2
            and (role_of(cells[0]), role_of(cells[1])) in _PAIRS
            and len(cells[0] + cells[1]) > 4
        ):
            below = Table(table.sheet, row, table.rows[position + 1 :])
            return Table(table.sheet, table.header_row, table.rows[:position]), arc_table(below)
    return table, arc_table(table, beside_tasks=True)


def listed_arcs(table: Table, columns: Columns, rows: list[int], ids: Ids) -> Iterator[Arc]:
    for column in columns.links:
        refuse_lost_zero(table.sheet, column, rows, ids)
        for own, row in enumerate(rows):
            for other in _resolve(ids, table.sheet, row, column):
                yield (other, own) if column in columns.predecessors else (own, other)


def refuse_lost_zero(sheet: Sheet, column: int, rows: list[int], ids: Ids, upwards: bool = True) -> None:
    """Where commas are decimal marks, the list 9,10 is saved as 9,1. It shows by its falling order."""
    if sheet.separator not in (";", "\t"):
        return
    cells = [sheet.cell(row, column) for row in rows]
    pairs = [
        (own, found)
        for own, cell in enumerate(cells)
        if (found := re.fullmatch(r"(\d{1,9}),(\d{1,9})", cell))
    ]
    falling = [own for own, pair in pairs if int(pair[1]) > int(pair[2])]
    if any(pair[2].endswith("0") for _, pair in pairs):
        return
    if falling and all(ids.may_have_lost_a_zero(cells[own], own if upwards else None) for own in falling):
        cell = cells[falling[0]]
        spaced = cell.replace(",", ", ")
        raise InputError(
            f"{sheet.place(rows[falling[0]], column)}: {cell} may be the list {cell}0, which a spreadsheet "
            f"took for a number; write it with a space, as '{spaced}' or '{spaced}0'"
        )
