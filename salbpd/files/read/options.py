"""What a reader is told, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypedDict

from salbpd.model.line import Line
from salbpd.model.numbers import format_time
from salbpd.model.text import counted

Precedence = Literal["none", "sequence"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Settles what a file leaves open. A column is named by its header, its letter or its number."""

    sheet: str | None = None
    arc_sheet: str | None = None
    id_column: str | None = None
    name_column: str | None = None
    time_column: str | None = None
    predecessor_column: str | None = None
    successor_column: str | None = None
    station_column: str | None = None
    precedence: Precedence | None = None
    encoding: str | None = None
    decimal_mark: DecimalMark | None = None
    decimals: int | None = None
    """Round each time to this many decimal places."""


class ReadKeywords(TypedDict, total=False):
    """The same options, as the keywords of `salbpd.read_line`."""

    sheet: str
    arc_sheet: str
    id_column: str
    name_column: str
    time_column: str
    predecessor_column: str
    successor_column: str
    station_column: str
    precedence: Precedence
    encoding: str
    decimal_mark: DecimalMark
    decimals: int


@dataclass(frozen=True)
class Reading:
    line: Line
    notes: tuple[str, ...]
    """How the file was taken: its format or sheet, its columns, and the rows that were left out."""
    place_of: Callable[[int], str]
    """Where a task stands in the file."""

    @property
    def summary(self) -> str:
        line = self.line
        total = format_time(sum(line.ticks) * line.tick)
        found = f"{counted(len(line.tasks), 'task')}, {counted(len(line.arcs), 'arc')}, total time {total}"
        return "; ".join([found, *self.notes])
