"""Tells a table's tasks from its totals, headings and remarks. A row in doubt counts as a task."""

import re
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

from salbpd.line.model import InputError
from salbpd.line.numbers import format_time
from salbpd.line.read.columns import Columns
from salbpd.line.read.headers import is_figure_label, is_total, role_of
from salbpd.line.read.links import Ids, says_no_task
from salbpd.line.read.table import Table
from salbpd.line.read.times import TimeReader
from salbpd.line.text import listing


@dataclass
class Rows:
    tasks: list[int] = field(default_factory=list)
    left_out: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def _shape(task_id: str) -> str:
    """OP10 and OP120 share a shape, and so do any two words."""
    shape = re.sub(r"[^\W\d]{4,}|[^\x00-\x7f]+", "\0", task_id[:60])
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", shape))


def sort_rows(table: Table, columns: Columns, times: TimeReader, references: list[str]) -> Rows:
    sheet = table.sheet
    header = sheet.rows[table.header_row] if table.header_row is not None else None
    ids = [sheet.cell(row, columns.id) for row in table.rows]
    index = Ids(ids)
    referred = {task for cell in set(references) for task in index.split(cell)}
    usual = Counter(map(_shape, filter(None, ids))).most_common(1)
    coded = bool(usual) and ("\0" not in usual[0][0] or "9" in usual[0][0])
    rows = Rows()
    total = subtotal = Fraction(0)
    stated: Fraction | None = None
    closed = False
    for position, (row, task_id) in enumerate(zip(table.rows, ids, strict=True)):
        cells, cell = sheet.rows[row], sheet.cell(row, columns.time)
        linked = position in referred or not all(says_no_task(sheet.cell(row, k)) for k in columns.links)
        if cells == header or not (task_id or cell or linked or sheet.cell(row, columns.name)):
            continue
        if position == 0 and _holds_units(cells):
            continue
        time = times.value(cell)
        shape = _shape(task_id)
        wordy = not task_id or (coded and "\0" in shape and shape != usual[0][0])
        labels = [task_id] if task_id else cells
        if position not in referred and (wordy or not (coded or linked)) and any(map(is_total, labels)):
            stated, subtotal, closed = time, Fraction(0), True
        elif linked:
            rows.tasks.append(row)
        elif wordy and time and len(rows.tasks) > 1 and _is_sum(table, columns, row, time, (total, subtotal)):
            stated, subtotal, closed = time, Fraction(0), True
        elif not _is_remark(task_id, cell, labels, wordy, closed, coded):
            rows.tasks.append(row)
        if rows.tasks[-1:] == [row]:
            total, subtotal, stated, closed = total + (time or 0), subtotal + (time or 0), None, False
        else:
            rows.left_out.append(row)
    if rows.left_out:
        numbers = listing((str(row + 1) for row in rows.left_out), 8)
        rows.notes.append(f"left out as totals or remarks: row {numbers}")
    if stated is not None and len(rows.left_out) == 1 and abs(stated - total) > total / 1000:
        rows.notes.append(f"the sheet's own total of {format_time(stated)} differs")
    return rows


def _holds_units(cells: list[str]) -> bool:
    return all(role_of(cell) == "unit" or not re.search(r"\w", cell) for cell in cells)


def _is_sum(
    table: Table, columns: Columns, row: int, time: Fraction, sums: tuple[Fraction, Fraction]
) -> bool:
    """A sum in an unknown language ends the table. One within it has no label at all."""
    labelled = table.sheet.cell(row, columns.id) or table.sheet.cell(row, columns.name)
    return time == sums[0] and row == table.rows[-1] if labelled else time in sums


def _is_remark(
    task_id: str, time_cell: str, labels: list[str], wordy: bool, closed: bool, coded: bool
) -> bool:
    """For a row that takes part in no precedence. `closed`: a total stands between it and the last task."""
    if any(map(str.isdigit, time_cell)):
        return (wordy or not coded) and any(map(is_figure_label, labels))
    return wordy or (closed and not coded) or task_id.startswith(("# ", "//", "```")) or ": " in task_id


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
