"""Pairs of tasks that stand apart from the tasks' own rows, whatever form they had."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from salbpd.files.read.cells.sheet import Sheet
from salbpd.files.read.tables.headers import is_total
from salbpd.files.read.tables.roster import Roster

Arc = tuple[int, int]


class End(NamedTuple):
    names: str | int
    """A cell that lists tasks, or in a matrix without headers, a place in the roster."""
    row: int
    column: int | None


@dataclass(frozen=True)
class ArcTable:
    sheet: Sheet
    links: list[tuple[End, End]]
    header_row: int | None
    rows: list[int]
    columns: list[int]
    ways: tuple[str, ...]
    """How it is read, for the summary. Where no header says so: before-after, and after-before."""
    paired: bool = False
    """Each link needs both its ends, which a list does not."""
    size: set[int] | None = None
    """Of a matrix: the lengths of its sides that have no headers."""

    @property
    def is_matrix(self) -> bool:
        return self.size is not None

    def without(self, rows: Collection[int]) -> "ArcTable":
        links = [link for link in self.links if link[0].row not in rows]
        return replace(self, links=links, rows=[row for row in self.rows if row not in rows])

    @property
    def references(self) -> list[str]:
        return [end.names for link in self.links for end in link if isinstance(end.names, str) and end.names]

    def pairs(self, roster: Roster) -> Iterator[Arc]:
        """As places in the roster, the way round that they are written."""
        sheet = self.sheet
        for side in (self.size or set()) - {len(roster.rows)}:
            raise sheet.place(self.rows[0]).refusal(
                f"the matrix has a side of {side} for {len(roster.rows)} tasks; head its rows and columns "
                "with the tasks' ids"
            )
        for column in [] if self.paired else self.columns[:20]:
            roster.refuse_lost_zero(sheet, column, self.rows)
        for first, second in self.links:
            if (
                isinstance(first.names, str)
                and roster.ids.find(first.names) is None
                and is_total(first.names)
            ):
                continue
            befores, afters = (
                [end.names] if isinstance(end.names, int) else roster.resolve(end.names, sheet, *end[1:])
                for end in (first, second)
            )
            if self.paired and (befores or afters) and "" in (first.names, second.names):
                raise sheet.place(first.row).refusal("this arc has only one end; add the other, or delete it")
            yield from ((before, after) for before in befores for after in afters)
