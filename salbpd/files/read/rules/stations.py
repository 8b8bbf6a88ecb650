"""Reads the cells that list stations: 3, 2-4, 3-, 1;5, last or stay."""

import re
import unicodedata
from collections.abc import Iterable

from salbpd.files.read.cells.sheet import Date, Number
from salbpd.files.read.tables.headers import is_word, without
from salbpd.files.read.tables.links import says_no_rule
from salbpd.files.read.tables.vocabulary import AND, OR, THROUGH
from salbpd.model.line import InputError
from salbpd.model.rules.definitions import Allowed
from salbpd.model.rules.validate import MAX_POSITION
from salbpd.model.text import quote

Range = tuple[int, int | None]

_DASH = re.compile(rf"\s*(?:[-–—−~〜…]|\.\.+|(?<=[\d ])(?:{'|'.join(THROUGH.split())})(?=[\d ]))\s*")
_GAP = re.compile(rf"\s+(?:{'|'.join((AND + ' ' + OR).split())})\s+|[;,|/&、\s]+")
_SAVED_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{4}.*|\d{4}([-/.])\d\d?\2\d\d?.*"
    r"|\d\d?[-. ]+[^\W\d]{3,4}\.?(-\d+)?|[^\W\d]{3}-\d\d|\d+[月월] ?\d+[日일]"
)
_AS_TEXT = "format the column as text and type it again, or write a range as 2..4 and a list as 1;5"
_LONGEST = 30_000


def allowed(task: int, cell: str, column: str) -> Allowed | None:
    """Raises InputError, without the place, for a cell that lists no stations."""
    if isinstance(cell, Number) and "." in cell:
        raise InputError(f"the spreadsheet has turned a list of stations into the number {cell}; {_AS_TEXT}")
    if says_no_rule(cell) or cell == "0" or is_word(cell, "any"):
        return None
    if is_word(cell, "stay"):
        return Allowed(task, stay=True, column=column)
    parts = None if isinstance(cell, Date) or len(cell) > _LONGEST else _parts(cell)
    if parts is None and (isinstance(cell, Date) or _SAVED_DATE.fullmatch(cell)):
        raise InputError(f"the spreadsheet has turned a range of stations into the date {cell}; {_AS_TEXT}")
    if parts is None:
        raise InputError(f"{quote(cell)} names no stations; write 3, 2-4, 3-, 1;5, last or stay")
    if not all(1 <= first <= (first if end is None else end) <= MAX_POSITION for first, end in parts[0]):
        raise InputError(
            f"{quote(cell)} is no list of stations; give rising ranges from 1 to {MAX_POSITION:,}, as text"
        )
    return Allowed(task, *parts, column=column)


def _parts(cell: str) -> tuple[tuple[Range, ...], bool] | None:
    """The ranges, and whether the last station is named."""
    if re.fullmatch(r"\d\d?/\d\d?/\d{4}|\d\d/\d\d/\d\d", cell):
        return None
    text = _DASH.sub("-", " ".join(unicodedata.normalize("NFKC", cell).lower().split()).strip("[](){}'\" "))
    text = re.sub(r"(?:<=|≤) ?", "1-", re.sub(r"(?:>=|≥) ?(\d+)", r"\1-", text))
    text = re.sub(r"\b(?:ws|st|s)\.? ?(?=\d)", "", text)
    text = re.sub(r"[^\W\d_]+ ?", lambda word: word[0] if without(word[0], "station") else "", text)
    ranges: list[Range] = []
    last = False
    for piece in filter(None, _GAP.split(text)):
        start, dash, end = re.sub(r"\+$", "-", piece).partition("-")
        if not dash and is_word(piece, "last"):
            last = True
        elif (first := _number(start)) is None:
            return None
        elif dash and (not end or is_word(end, "last")):
            ranges.append((first, None))
        elif (final := _number(end) if dash else first) is None:
            return None
        else:
            ranges.append((first, final))
    return (tuple(ranges), last) if ranges or last else None


def _number(text: str) -> int | None:
    found = re.fullmatch(r"(\d{1,9})(\.0)?", text)
    return int(found[1]) if found else 1 if is_word(text, "first") else None


def all_but(task: int, excluded: Iterable[Range], column: str = "") -> Allowed:
    ranges: list[Range] = []
    start: int | None = 1
    for first, last in sorted(excluded, key=lambda span: span[0]):
        if start is not None:
            ranges += [(start, first - 1)] if start < first else []
            start = None if last is None else max(start, last + 1)
    ranges += [] if start is None else [(start, None)]
    if not ranges:
        raise InputError("the task is excluded from every station; leave it one")
    return Allowed(task, tuple(ranges), column=column)
