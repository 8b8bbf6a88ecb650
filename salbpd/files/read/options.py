"""What a reader is told, and what it gives back."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from os import PathLike
from typing import Literal, TypedDict, get_args

from salbpd.model.line import InputError, Line
from salbpd.model.numbers import format_time, parse_decimal, parse_time
from salbpd.model.question import Question
from salbpd.model.text import counted, listing, quote

Precedence = Literal["none", "sequence"]
DecimalMark = Literal["point", "comma"]
ArcOrder = Literal["before-after", "after-before"]
Amount = int | float | str | Fraction | Decimal
Names = str | Sequence[str]
Amounts = Mapping[str, Amount] | Names
"""Such as `{"Machine": 2}`, or as on the command line, `["Machine=2"]`."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Settles what a file leaves open. A column is named by its header, its letter or its number."""

    sheet: str | None = None
    arc_sheet: str | None = None
    arc_file: str | PathLike[str] | None = None
    arc_order: ArcOrder | None = None
    id_column: str | None = None
    name_column: str | None = None
    time_column: str | None = None
    predecessor_column: str | None = None
    successor_column: str | None = None
    station_column: str | None = None
    precedence: Precedence | None = None
    number_rows: bool = False
    rows: str | tuple[int, int] | None = None
    """The first and last row of tasks, as the spreadsheet numbers them: `(8, 19)` or `"8-19"`."""
    skip_hidden: bool = False
    ignore_column: Names = ()
    ignore_sheet: Names = ()
    ignore_section: Names = ()
    encoding: str | None = None
    decimal_mark: DecimalMark | None = None
    decimals: int | None = None
    """Round each time to this many decimal places."""
    allowed_column: str | None = None
    together_column: str | None = None
    apart_column: str | None = None
    max_kinds: Amounts = ()
    free_kind: Names = ()
    max_sum: Amounts = ()
    model: Amounts = ()
    """The products' columns of times, with their shares unless those are equal."""
    overload: Amount | None = None
    """A percentage, or `"any"`."""
    parallel: bool = False

    def __post_init__(self) -> None:
        for option, value, kind in (
            ("--precedence", self.precedence, Precedence),
            ("--arc-order", self.arc_order, ArcOrder),
            ("--decimal-mark", self.decimal_mark, DecimalMark),
        ):
            if value and value not in get_args(kind):
                raise InputError(f"{option} must be {' or '.join(get_args(kind))}")
        if self.precedence and self.arc_file is not None:
            raise InputError("--precedence would replace the arcs of --arc-file; give only one of them")
        if self.model and self.time_column is not None:
            raise InputError("with --model the times are the products'; leave --time-column out")

    @property
    def model_columns(self) -> list[str]:
        return [column for column, _ in amounts(self.model)]

    @property
    def named_columns(self) -> list[str]:
        single = [
            name for key, name in vars(self).items() if key.endswith("_column") and key != "ignore_column"
        ]
        limited = [column for column, _ in (*amounts(self.max_kinds), *amounts(self.max_sum))]
        return [name for name in (*single, *limited, *self.model_columns) if name]

    @property
    def row_span(self) -> range | None:
        """The rows that may hold tasks, counted from 0."""
        if self.rows is None:
            return None
        text = self.rows if isinstance(self.rows, str) else "-".join(map(str, self.rows))
        found = re.fullmatch(r" *(\d{1,9}) *[-–:] *(\d{1,9})? *", text)
        if found is None or not 1 <= int(found[1]) <= int(found[2] or found[1]):
            raise InputError(f"{quote(text)} is no range of rows; give --rows FROM-TO, such as 8-19")
        return range(int(found[1]) - 1, int(found[2] or 10**9))


class ReadKeywords(TypedDict, total=False):
    """The same options, as the keywords of `salbpd.read_line`."""

    sheet: str
    arc_sheet: str
    arc_file: str | PathLike[str]
    arc_order: ArcOrder
    id_column: str
    name_column: str
    time_column: str
    predecessor_column: str
    successor_column: str
    station_column: str
    precedence: Precedence
    number_rows: bool
    rows: str | tuple[int, int]
    skip_hidden: bool
    ignore_column: Names
    ignore_sheet: Names
    ignore_section: Names
    encoding: str
    decimal_mark: DecimalMark
    decimals: int
    allowed_column: str
    together_column: str
    apart_column: str
    max_kinds: Amounts
    free_kind: Names
    max_sum: Amounts
    model: Amounts
    overload: Amount
    parallel: bool


def names(given: Names) -> list[str]:
    return [given] if isinstance(given, str) else [str(name) for name in given]


def amounts(given: Amounts) -> list[tuple[str, str | None]]:
    """Each column with the text of its amount, if it has one."""
    if isinstance(given, Mapping):
        return [(str(column), str(value)) for column, value in given.items()]
    parts = (text.rpartition("=") for text in names(given))
    return [(left.strip(), right.strip()) if sign else (right.strip(), None) for left, sign, right in parts]


def amount(given: Amount | None, usage: str) -> Fraction:
    """A number of zero or more, as typed after an option."""
    text = "" if given is None else str(given).strip().removesuffix("%").strip()
    try:
        return Fraction(0) if parse_decimal(text) == 0 else parse_time(text)
    except InputError:
        fault = f"{quote(text)} is not a plain number of zero or more" if text else "a number is missing"
        raise InputError(f"{fault}; give {usage}") from None


@dataclass(frozen=True)
class Reading:
    line: Line
    notes: tuple[str, ...]
    """How the file was taken: its format or sheet, its columns, and the rows that were left out."""
    place_of: Callable[[int], str]
    """Where a task stands in the file."""
    question: Question | None = None
    """What a saved project asks."""

    @property
    def understood(self) -> str:
        line = self.line
        total = format_time(sum(line.ticks) * line.tick)
        found = f"{counted(len(line.tasks), 'task')}, {counted(len(line.arcs), 'arc')}, total time {total}"
        return "; ".join([found, *self.notes])

    @property
    def summary(self) -> str:
        """With the columns and sheets that are not used, for where `line.unused` is not shown."""
        parts = [
            quote(entry.name) if entry.what == "column" else f"{entry.what} {quote(entry.name)}"
            for entry in self.line.unused
            if entry.what in ("column", "sheet", "key")
        ]
        return self.understood + (f"; not used: {listing(parts, 40)}" if parts else "")
