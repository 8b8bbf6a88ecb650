"""What a reader is told, and what it gives back."""

from dataclasses import dataclass
from typing import Literal

from salbpd.line.model import Line
from salbpd.line.numbers import format_time
from salbpd.line.text import counted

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


@dataclass(frozen=True)
class Reading:
    line: Line
    notes: tuple[str, ...]
    """How the file was taken: its format or sheet, its columns, and the rows that were left out."""

    @property
    def summary(self) -> str:
        line = self.line
        total = format_time(sum(line.ticks) * line.tick)
        found = f"{counted(len(line.tasks), 'task')}, {counted(len(line.arcs), 'arc')}, total time {total}"
        return "; ".join([found, *self.notes])
