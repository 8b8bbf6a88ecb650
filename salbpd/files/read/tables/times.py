"""Reads a column of times. Its cells must agree on a decimal mark and a unit."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from salbpd.files.read.cells.sheet import Date, Number, refuse_spoiled
from salbpd.files.read.options import DecimalMark
from salbpd.files.read.tables.headers import unit_of
from salbpd.model.line import InputError
from salbpd.model.numbers import parse_clock, parse_decimal
from salbpd.model.text import quote

_TIME = re.compile(r"([+-]?[.,]?\d[\d.,:' ]*?(?:[eE][+-]?\d+)?) ?([^\W\d_]+\.?)?")
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?"),
}


def _parts(cell: str) -> tuple[str, str | None] | None:
    """The figures and the unit."""
    if isinstance(cell, Date) or len(cell) > 400:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'")
    found = _TIME.fullmatch(cell.removeprefix("'"))
    if found is None:
        return None
    if found[2] is None:
        return found[1], "clock" if ":" in found[1] else None
    unit = unit_of(found[2])
    return (found[1], unit) if unit and ":" not in found[1] else None


def looks_like_time(cell: str) -> bool:
    return _parts(cell) is not None


@dataclass(frozen=True)
class TimeReader:
    mark: str | None
    """The decimal mark, where it is known."""
    mark_is_sure: bool
    """The user stated it, or a cell such as 1,250.5 shows that the other mark groups thousands."""
    unit: str | None
    """That of the first cell: a word, `clock`, or None for a bare number."""

    @classmethod
    def for_column(cls, cells: Sequence[str], separator: str, stated: DecimalMark | None) -> "TimeReader":
        parts = [(cell, found) for cell in cells if (found := _parts(cell))]
        unit = next((unit for _, (figures, unit) in parts if figures.strip("0")), None)
        if stated:
            return cls("." if stated == "point" else ",", True, unit)
        texts = [figures for cell, (figures, _) in parts if not isinstance(cell, Number)]
        marks = {
            mark for figures in texts if not _TWO_WAYS.fullmatch(figures) and (mark := _own_mark(figures))
        }
        if not marks and separator == ",":
            marks = {"."}
        if len(marks) != 1:
            return cls(None, False, unit)
        return cls(marks.pop(), any("." in figures and "," in figures for figures in texts), unit)

    def read(self, cell: str, noun: str = "time") -> Fraction:
        """Raises InputError, without the place, for a cell that is no time or could be two."""
        figures, unit = _parts(cell) or ("", None)
        if unit == "clock":
            time = parse_clock(figures)
        else:
            time = parse_decimal(figures if isinstance(cell, Number) else self._with_point(figures))
        if time is None:
            refuse_spoiled(cell)
            kind = "a date" if isinstance(cell, Date) else "not a number"
            raise InputError(f"the {noun} {quote(cell)} is {kind}; write one number, such as 12 or 0.5")
        if time and unit != self.unit:
            raise InputError(
                f"the {noun} {quote(cell)} is written in another unit than the first; write all alike"
            )
        return time

    def value(self, cell: str) -> Fraction | None:
        try:
            return self.read(cell)
        except InputError:
            return None

    def _with_point(self, figures: str) -> str:
        mark = self.mark if self.mark_is_sure else _own_mark(figures)
        if _TWO_WAYS.fullmatch(figures) and not self.mark_is_sure and self.mark != figures[-4]:
            small, large = figures.replace(",", "."), re.sub("[.,]", "", figures)
            raise InputError(
                f"the time {figures} may be {large} or the decimal {small}; "
                "give --decimal-mark point or --decimal-mark comma"
            )
        if _GROUPED[mark or "."].fullmatch(figures):
            figures = re.sub("[,' ]" if mark != "," else "[.' ]", "", figures)
        elif mark == "," and "." in figures:
            return ""
        return figures.replace(mark or ".", ".")


def _own_mark(figures: str) -> str | None:
    """The last mark, unless it repeats and so groups thousands."""
    marks: list[str] = re.findall("[.,]", figures)
    if not marks or ":" in figures:
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else {".": ",", ",": "."}[marks[-1]]
