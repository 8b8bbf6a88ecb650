"""Reads the cells that refer to tasks."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property

from salbpd.files.read.cells.sheet import Date, Number, refuse_spoiled
from salbpd.files.read.tables.headers import fold
from salbpd.files.read.tables.vocabulary import AND, NO_TASK
from salbpd.model.line import InputError
from salbpd.model.text import printable, quote

_NO_TASK = {word.replace("_", " ") for word in fold(NO_TASK).split()}
_WRAPPING = " '\"[](){}"
# From the surest separator to the least sure, because an id may itself hold a space or a slash.
_SEPARATORS = [
    re.compile(pattern)
    for pattern in (r"[;；\n|]", r"[,，、]", rf"\s(?:{'|'.join(AND.split())}|[&+/])\s", r"\s", r"[&+/]")
]
_WHOLE_NUMBER = re.compile(r"(\d+)(\.0+)?")
_EXPONENT = re.compile(r"\d(\.\d+)?e\+0\d", re.IGNORECASE)
_LIST_OF_NUMBERS = re.compile(r"\d+([;, ] ?\d+)+")
_CLOCK_OR_DATE = re.compile(r"0\d:\d\d.*|\d+:00|\d+:\d\d:\d\d.*|\d{4}-\d\d-\d\d.*")
_MEANINGFUL = re.compile(r"[^\W_ー]|\?")
_AS_TEXT = "format the column as text and type the list again, with semicolons"


def _spelling(text: str) -> str:
    """What is left of an id after a spreadsheet or a hurried hand: 007 and 7.0 are 7, and op1 is OP1."""
    if text.isascii() and text.isalnum():
        return text.lstrip("0") or "0" if text.isdecimal() else text.lower()
    text = " ".join(unicodedata.normalize("NFKC", printable(text)).casefold().split())
    if _EXPONENT.fullmatch(text) and float(text).is_integer():
        return str(int(float(text)))
    whole = _WHOLE_NUMBER.fullmatch(text)
    return whole[1].lstrip("0") or "0" if whole else text


def spelled_alike(labels: Iterable[str]) -> list[str]:
    """Each label as it was first spelled, so that WS1 and ws1 are one station."""
    firsts: dict[str, str] = {}
    return [firsts.setdefault(_spelling(label), str(label)) for label in labels]


def stem(text: str) -> str:
    """What the codes of one series share: T7 and T12, or C and K."""
    return "A" if len(text) == 1 and text.isupper() else re.sub(r"\d+", "9", text[:60])


def says_no_task(cell: str) -> bool:
    return not _MEANINGFUL.search(cell) or fold(cell).strip(_WRAPPING + ".") in _NO_TASK


def says_no_rule(cell: str) -> bool:
    """Numbers, and words for the ends of the line, mean something in a rule."""
    return says_no_task(cell) and not re.search(r"\d|start|end$", fold(cell))


class Ids:
    """Finds tasks by their ids. Another spelling counts where it fits just one."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._exact: dict[str, int] = {}
        self._loose: dict[str, int | None] = {}
        self._lists: dict[str, list[int | str]] = {}
        for position, task_id in enumerate(ids):
            if task_id and self._exact.setdefault(task_id, position) == position:
                spelling = _spelling(task_id)
                self._loose[spelling] = None if spelling in self._loose else position

    def find(self, text: str) -> int | None:
        position = self._exact.get(text)
        return self._loose.get(_spelling(text)) if position is None else position

    def split(self, cell: str) -> list[int | str]:
        """The tasks that a list names: the position of each, or its text if there is no such task."""
        if cell not in self._lists:
            self._lists[cell] = self._split(cell, 0)
        return self._lists[cell]

    def _split(self, cell: str, depth: int) -> list[int | str]:
        if (position := self._exact.get(cell.strip())) is not None:
            return [position]
        bare = cell.strip().strip(_WRAPPING)
        unbracketed = cell.strip().removeprefix("[").removesuffix("]").strip("'\"")
        for text in dict.fromkeys((cell.strip(), unbracketed, bare)):
            if (position := self.find(text)) is not None:
                return [position]
        if says_no_task(bare):
            return []
        for level in range(depth, len(_SEPARATORS)):
            pieces = _SEPARATORS[level].split(cell.strip())
            if len(pieces) > 1:
                found = [task for piece in pieces for task in self._split(piece, level + 1)]
                # Words of which none is an id are one unknown name.
                return found if level < 2 or any(isinstance(task, int) for task in found) else [bare]
        return [bare]

    def resolve(self, cell: str) -> list[int]:
        """Raises InputError, without the place, unless the cell is a list of known tasks."""
        if (position := self.find(cell)) is not None:
            return [position]
        refuse_spoiled(cell)
        if isinstance(cell, Date):
            raise InputError(f"the spreadsheet has turned a list of tasks into the date {cell}; {_AS_TEXT}")
        if isinstance(cell, Number) and "." in cell:
            raise InputError(f"the spreadsheet has turned a list of tasks into the number {cell}; {_AS_TEXT}")
        tasks = self.split(cell)
        for task in tasks:
            if isinstance(task, str):
                raise InputError(f"there is no task {quote(task)}; {_mend(task)}")
        return [task for task in tasks if isinstance(task, int)]

    def may_have_lost_a_zero(self, cell: str, own: int | None) -> bool:
        """Whether this may be a list like 9,10 that was saved as the decimal number 9,1."""
        pair = re.fullmatch(r"(\d{1,9}),(\d{0,8}[1-9])", cell)
        if pair is None or not int(pair[2]) < int(pair[1]) < 10 * int(pair[2]):
            return False
        longer = self.find(pair[2] + "0")
        return longer is not None and (own is None or longer < own)


class Mentions:
    """Tells cells that may name tasks from headers and remarks, before the column of ids is known.

    Any whole number may, because it may count rows."""

    def __init__(self, rows: Iterable[list[str]]) -> None:
        self._rows = rows

    @cached_property
    def _ids(self) -> Ids:
        return Ids(cell for cells in self._rows for cell in cells[:20])

    def has(self, cell: str) -> bool:
        return self._ids.find(cell) is not None

    def is_task(self, cell: str) -> bool:
        return bool(_WHOLE_NUMBER.fullmatch(cell) or _EXPONENT.fullmatch(cell)) or (
            not says_no_task(cell) and self.has(cell) and not _LIST_OF_NUMBERS.fullmatch(cell)
        )

    def lists_tasks(self, cell: str) -> bool:
        """Whether it names tasks and nothing else."""
        if isinstance(cell, Date) or _CLOCK_OR_DATE.fullmatch(cell):
            return False
        words = [word for word in re.split(r"[\s;,:|/<>→()\[\]{}'\"=–-]+", cell[:1000]) if word]
        pieces = [piece.strip(_WRAPPING) for piece in re.split(r"[;,:|→]|-*>", cell[:1000]) if piece.strip()]
        return self.is_task(cell) or any(parts and all(map(self.is_task, parts)) for parts in (words, pieces))


def _mend(unknown: str) -> str:
    if re.fullmatch(r"\d+\.\d+", unknown):
        return f"if a spreadsheet made this number of a list, {_AS_TEXT}"
    if re.fullmatch(r"\w+ ?[-–] ?\w+", unknown):
        return "if this is a range or a list, name each task, with semicolons between"
    if unknown.startswith("#"):
        return "mend the cell's formula, let the spreadsheet calculate, and save again"
    return "correct the id, or add a row for that task"
