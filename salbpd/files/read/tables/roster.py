"""The rows that hold tasks, and the ids by which other cells name them."""

import re
from dataclasses import dataclass
from functools import cached_property

from salbpd.files.read.cells.sheet import Sheet
from salbpd.files.read.tables.links import Ids
from salbpd.model.line import InputError


@dataclass(frozen=True)
class Roster:
    """It includes the tasks that an option leaves out, because arcs and rules may still name them."""

    rows: list[int]
    labels: list[str]
    skipped: frozenset[int] = frozenset()
    """The rows of those tasks."""

    @cached_property
    def ids(self) -> Ids:
        return Ids(self.labels)

    @cached_property
    def kept(self) -> dict[int, int]:
        """From a place in the roster to the place in the line."""
        places = (place for place, row in enumerate(self.rows) if row not in self.skipped)
        return {place: task for task, place in enumerate(places)}

    @cached_property
    def kept_rows(self) -> list[int]:
        return [self.rows[place] for place in self.kept]

    def resolve(self, cell: str, sheet: Sheet, row: int, column: int | None) -> list[int]:
        """The places in the roster of the tasks that a cell lists."""
        try:
            return self.ids.resolve(cell) if cell else []
        except InputError as error:
            raise sheet.place(row, column).refusal(str(error)) from None

    def refuse_lost_zero(self, sheet: Sheet, column: int, rows: list[int] | None = None) -> None:
        """Where commas are decimal marks, the list 9,10 is saved as 9,1. It shows by its falling order.

        Without `rows` these are the tasks' own predecessors, which stand above them."""
        if sheet.separator not in (";", "\t"):
            return
        cells = {own: sheet.cell(row, column) for own, row in enumerate(rows or self.rows)}
        found = {own: re.fullmatch(r"(\d{1,9}),(\d{1,9})", cell) for own, cell in cells.items()}
        pairs = {own: pair for own, pair in found.items() if pair}
        falling = [own for own, pair in pairs.items() if int(pair[1]) > int(pair[2])]
        if not falling or any(pair[2].endswith("0") for pair in pairs.values()):
            return
        if all(self.ids.may_have_lost_a_zero(cells[own], None if rows else own) for own in falling):
            cell = cells[falling[0]]
            spaced = cell.replace(",", ", ")
            raise sheet.place((rows or self.rows)[falling[0]], column).refusal(
                f"{cell} may be the list {cell}0, which a spreadsheet took for a number; write it with a "
                f"space, as '{spaced}' or '{spaced}0'"
            )
