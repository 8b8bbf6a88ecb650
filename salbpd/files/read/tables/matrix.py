"""Finds the columns of a 0/1 matrix."""

import re
from collections.abc import Callable, Sequence

from salbpd.files.read.cells.sheet import Sheet, runs_of
from salbpd.files.read.tables.headers import is_word
from salbpd.files.read.tables.links import Mentions

_MARKS = dict.fromkeys(("1", "x", "true", "✓"), True) | dict.fromkeys(("", "0", "false", *"-–—."), False)
_DECIMAL = re.compile(r"([01])[.,]0+(e\+0+)?")
_SAMPLE = 60


def mark_of(cell: str) -> bool | None:
    found = _DECIMAL.fullmatch(cell) if cell[2:] else None
    return _MARKS.get(found[1] if found else cell.lower())


def task_of(label: str, mentions: Mentions) -> str:
    """The id that heads a row or a column. Programs put a word before a number, as in `T3` or `task_3`."""
    found = None if mentions.is_task(label) else re.fullmatch(r"(\D+?)[ _-]?(\d+)", label)
    return found[2] if found and (found[1] in ("T", "t") or is_word(found[1], "task")) else label


def matrix_columns(
    sheet: Sheet, headers: Sequence[str], rows: Sequence[int], mentions: Mentions
) -> list[int]:
    """Neighbouring columns of marks, about as many as there are rows, headed by tasks or not at all."""
    least = max(3, len(rows) // 2 + 1)
    if len(headers) < least:
        return []

    def cells(column: int) -> list[str]:
        return [sheet.cell(row, column) for row in rows[:_SAMPLE]]

    # Not all, because a total or a block of settings may be among the rows.
    marked = [k for k in range(len(headers)) if _share(cells(k), lambda x: mark_of(x) is not None) >= 0.7]
    headed = [k for k in marked if headers[k] and mentions.is_task(task_of(headers[k], mentions))]
    filled = [k for k in marked if k not in headed and _share(cells(k), bool) >= 0.7]
    # A title may stand over the first column of a matrix without headers.
    unheaded = [k for k in filled if not headers[k] or (k + 1 in filled and not headers[k + 1])]
    for columns in (headed, unheaded):
        run = max(([*run] for run in runs_of(columns)), key=len, default=[])
        if len(run) >= least and (columns is unheaded or len({headers[k] for k in run}) == len(run)):
            return run
    return []


def _share(cells: list[str], test: Callable[[str], bool]) -> float:
    return sum(map(test, cells)) / max(len(cells), 1)
