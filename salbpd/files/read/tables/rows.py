"""Tells a table's tasks from its totals, headings and remarks. A row in doubt counts as a task."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from salbpd.files.read.tables.columns import Columns
from salbpd.files.read.tables.headers import is_figure_label, is_total, role_of
from salbpd.files.read.tables.links import Ids, says_no_task
from salbpd.files.read.tables.table import Table
from salbpd.files.read.tables.times import TimeReader
from salbpd.model.line import InputError
from salbpd.model.numbers import format_time
from salbpd.model.text import listing

_WORD = "\0"


@dataclass
class Rows:
    tasks: list[int] = field(default_factory=list)
    left_out: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Row:
    number: int
    id: str
    labels: list[str]
    """The id or, without one, all cells."""
    time_cell: str
    referred: bool
    linked: bool
    """It names another task, or another names it."""
    odd: bool
    """It has no id, or words where the others have codes."""
    named: bool
    """The table's ids are words, so an id does not tell a task from a remark."""


def sort_rows(table: Table, columns: Columns, times: TimeReader, references: list[str]) -> Rows:
    candidates = list(_candidates(table, columns, references))
    last_usual = max((row.number for row in candidates if not row.odd), default=0)
    rows = Rows()
    total = subtotal = Fraction(0)
    stated: Fraction | None = None
    after_total = False
    for row in candidates:
        time = times.value(row.time_cell)
        # Under a label in an unknown language, only the sum of all tasks, at the very end, is a total.
        bare = not (row.id or table.sheet.cell(row.number, columns.name))
        sums = (total, subtotal) if bare else (total,) if row.number > last_usual else ()
        if _is_total(row, adds_up=bool(time) and time in sums and len(rows.tasks) > 2):
            rows.left_out.append(row.number)
            stated, subtotal, after_total = time, Fraction(0), True
        elif not row.linked and (_is_remark(row, after_total) or (after_total and row.number > last_usual)):
            rows.left_out.append(row.number)
        else:
            rows.tasks.append(row.number)
            total, subtotal, stated, after_total = total + (time or 0), subtotal + (time or 0), None, False
    if rows.left_out:
        numbers = listing((str(row + 1) for row in rows.left_out), 8)
        rows.notes.append(f"left out as totals or remarks: row {numbers}")
    if stated is not None and len(rows.left_out) == 1 and abs(stated - total) > total / 1000:
        rows.notes.append(f"the sheet's own total of {format_time(stated)} differs")
    return rows


def _candidates(table: Table, columns: Columns, references: list[str]) -> Iterator[_Row]:
    sheet = table.sheet
    header = sheet.rows[table.header_row] if table.header_row is not None else None
    ids = [sheet.cell(row, columns.id) for row in table.rows]
    index = Ids(ids)
    referred = {task for cell in set(references) for task in index.split(cell)}
    shapes = [_shape(task_id) for task_id in ids]
    usual = max(counts := Counter(filter(None, shapes)), key=counts.__getitem__, default="")
    named = _WORD in usual and "9" not in usual
    for position, (row, task_id, shape) in enumerate(zip(table.rows, ids, shapes, strict=True)):
        cells, time_cell = sheet.rows[row], sheet.cell(row, columns.time)
        linked = position in referred or not all(says_no_task(sheet.cell(row, k)) for k in columns.links)
        if cells == header or (position == 0 and _holds_units(cells)):
            continue
        if task_id or time_cell or linked or sheet.cell(row, columns.name):
            odd = not task_id or (not named and _WORD in shape and shape != usual)
            labels = [task_id] if task_id else cells
            yield _Row(row, task_id, labels, time_cell, position in referred, linked, odd, named)


def _shape(task_id: str) -> str:
    """OP10 and OP120 share a shape, and so do any two words."""
    shape = re.sub(r"[^\W\d]{4,}|[^\x00-\x7f]+", _WORD, task_id[:60])
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", shape))


def _holds_units(cells: list[str]) -> bool:
    return all(role_of(cell) == "unit" or not re.search(r"\w", cell) for cell in cells)


def _is_total(row: _Row, adds_up: bool) -> bool:
    if row.referred or (row.linked and not row.odd):
        return False
    return any(map(is_total, row.labels)) or (adds_up and row.odd and not row.linked)


def _is_remark(row: _Row, after_total: bool) -> bool:
    if any(map(str.isdigit, row.time_cell)):
        return (row.odd or row.named) and any(map(is_figure_label, row.labels))
    return row.odd or (after_total and row.named) or row.id.startswith(("# ", "//", "```")) or ": " in row.id


def refuse_shifted_cells(table: Table, columns: Columns, rows: list[int]) -> None:
    """In a text file, a separator inside an unquoted cell moves the rest of its row to the right."""
    sheet = table.sheet
    if not sheet.separator or table.header_row is None or sheet.turned:
        return
    width = len(sheet.rows[table.header_row])
    narrowest = min(len(sheet.rows[row]) for row in rows)
    ends_in_list = width - 1 in columns.links
    # With a decimal comma in every time, every row is too wide, and the decimals would pass for ids.
    split_times = sheet.separator == "," and all(
        sheet.cell(row, columns.time + 1).isdecimal() for row in rows
    )
    for row in rows:
        cells = sheet.rows[row]
        surplus = any(cell for k, cell in enumerate(cells[width:], width) if k not in columns.links)
        uneven = len(cells) > max(width, narrowest) and not (ends_in_list and cells[-1])
        if surplus or uneven or (split_times and narrowest > width and ends_in_list):
            raise InputError(
                f"{sheet.place(row)}: it has {len(cells)} cells but the header has {width}; put lists, names "
                f"and decimals that hold a {sheet.separator!r} in double quotes"
            )
