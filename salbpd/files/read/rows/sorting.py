"""Goes down a table once, and takes each row for a task, a total, a remark or the start of a block."""

from dataclasses import dataclass, field
from fractions import Fraction

from salbpd.files.read.cells.sheet import is_spoiled
from salbpd.files.read.rows.blocks import BlockFinder
from salbpd.files.read.rows.candidates import Row, candidates
from salbpd.files.read.rows.tally import Tally
from salbpd.files.read.tables.columns import Columns
from salbpd.files.read.tables.headers import is_figure_label
from salbpd.files.read.tables.table import Table
from salbpd.files.read.tables.times import TimeReader
from salbpd.model.numbers import format_time
from salbpd.model.text import listing


@dataclass
class Rows:
    tasks: list[int]
    blocks: set[int] = field(default_factory=set)
    """The rows of other tables and of settings."""
    notes: list[str] = field(default_factory=list)


def sort_rows(
    table: Table, columns: Columns, times: TimeReader, references: set[str], span: range | None
) -> Rows:
    """`references` are all cells that name tasks, and `span` has the rows that the user gave."""
    rows = list(candidates(table, columns, times, references))
    tally = Tally(rows, columns)
    finder, found = BlockFinder(table.sheet, tally, span), Rows(tally.tasks)
    left_out: list[int] = []
    last_sum = first_stray = None
    for position, row in enumerate(rows):
        if row.number in found.blocks:
            left_out.append(row.number)
        elif _is_total(tally, position, references):
            left_out.append(row.number)
            tally.add_total(row)
        elif finder.starting_at(position):
            left_out.append(row.number)
            found.blocks.update(finder.extent(row))
        elif _is_remark(tally, row):
            left_out.append(row.number)
        else:
            last_sum = row if tally.sums_all(row) and not (row.referred or row.sound) else None
            if not (row.linked or last_sum) and tally.are_many and tally.is_stranger(row):
                first_stray = first_stray or row
            elif row.linked or row.shape == rows[0].shape:
                first_stray = None
            is_shown = row.number not in table.sheet.hidden_rows and (not span or row.number in span)
            tally.add_task(row, is_shown)
    found.notes = _notes(tally, left_out)
    for doubted, doubt in (
        (first_stray, "and those below count as tasks, though their ids are unlike the others"),
        (last_sum, "counts as a task, though its time is the sum of the others"),
    ):
        if doubted and (not span or doubted.number in span):
            advice = f"if the tasks end above it, give --rows {tally.tasks[0] + 1}-{doubted.number}"
            found.notes.append(f"row {doubted.number + 1} {doubt} ({advice})")
    return found


def _notes(tally: Tally, left_out: list[int]) -> list[str]:
    if not left_out:
        return []
    notes = [f"left out as totals or remarks: row {listing((str(row + 1) for row in left_out), 8)}"]
    stated = tally.total.time if tally.total and len(left_out) == 1 else None
    if stated is not None and abs(stated - tally.sum) > tally.sum / 1000 and stated != tally.shown_sum:
        notes.append(f"the sheet's own total of {format_time(stated)} differs")
    return notes


def _is_total(tally: Tally, position: int, references: set[str]) -> bool:
    row = tally.rows[position]
    if row.says_total or row.linked or not row.time:
        return row.says_total
    if tally.columns.key is None:
        # Without ids, only the blanks in its other columns, or its place, can give a total away.
        if not tally.sums_all(row) or str(len(tally.tasks) + 1) in references:
            return False
        return tally.is_sparse(row) or (tally.are_many and _ends_the_tasks(tally, position))
    is_bare = not (row.id or row.name)
    if is_bare and tally.sums_section(row):
        return True
    # Under an unknown label, only the sum of all tasks, at their end, is a total. It may have been rounded.
    may_be_rounded = tally.are_many and max(row.time.denominator, tally.sum.denominator) > 1
    if not tally.sums_all(row, Fraction(1 if may_be_rounded else 0, 100)):
        return False
    is_last = is_bare or row.number > tally.last_usual or _ends_the_tasks(tally, position)
    return is_last and (tally.is_unlike(row) or (row.odd and tally.are_many))


def _ends_the_tasks(tally: Tally, position: int) -> bool:
    """Whether nothing like a task follows directly."""
    row, *below = tally.rows[position : position + 2]
    if not below or below[0].number > row.number + 1:
        return True
    return not below[0].linked and (tally.is_stranger(below[0]) or tally.is_sparse(below[0]))


def _is_remark(tally: Tally, row: Row) -> bool:
    if row.linked:
        return False
    has_key, is_past_tasks = tally.columns.key is not None, row.number > tally.last_usual
    if tally.total and is_past_tasks and has_key:
        return True
    if any(map(str.isdigit, row.time_cell)) or (is_spoiled(row.time_cell) and row.number < tally.last_usual):
        is_setting = is_past_tasks and row.id and row.says_setting and not tally.are_like_tasks([row])
        return bool(is_setting) or ((row.odd or row.named) and any(map(is_figure_label, row.labels)))
    if not has_key:
        return not row.time_cell and len(row.filled) == 1 and not row.labels[-1].isdecimal()
    is_comment = row.id.startswith(("# ", "//", "```")) or ": " in row.id
    return row.odd or is_comment or (tally.total is not None and row.named)
