"""Finds arcs on the tasks' own sheet: in a block above or below them, or in columns beside them."""

import re
from dataclasses import replace
from itertools import islice, takewhile

from salbpd.files.read.arcs.forms import PAIRS, arc_table, headed_arcs, whole_matrix
from salbpd.files.read.arcs.table import ArcTable
from salbpd.files.read.cells.sheet import Sheet
from salbpd.files.read.tables.headers import names_arcs, role_of
from salbpd.files.read.tables.links import Mentions
from salbpd.files.read.tables.matrix import task_of
from salbpd.files.read.tables.table import Table
from salbpd.files.read.tables.times import looks_like_time

_MOST_TRIES = 5
"""Each goes through the whole sheet."""
_PAIR = re.compile(r"[^\s;,]{1,200} ?(?:[;,→]|->) ?[^\s;,]{1,200}")


def split_off_arcs(table: Table) -> tuple[Table, ArcTable | None]:
    """The table without its arcs' rows, and those arcs."""
    sheet = table.sheet
    top = min(table.rows, default=0) if table.header_row is None else table.header_row
    starts = (row for row in sheet.rows if table.rows and row != top and _may_start_arcs(table, row))
    for row in islice(starts, _MOST_TRIES):
        tasks = replace(table, rows=[own for own in table.rows if own < row]) if row > top else table
        stop = table.rows[-1] + 1 if row > top else top
        if arcs := _block(sheet, range(row, stop), tasks.mentions):
            return tasks, replace(arcs, sheet=sheet)
    return table, headed_arcs(table, beside_tasks=True) or _column_of_pairs(table)


def _filled(sheet: Sheet, row: int) -> list[str]:
    return [cell for cell in sheet.rows[row] if cell]


def _may_start_arcs(table: Table, row: int) -> bool:
    cells = _filled(table.sheet, row)
    is_parted = row - 1 not in table.sheet.rows
    if len(cells) > 2:
        # A matrix's header, unless the tasks have their own lists.
        is_wide = row > table.rows[0] and len(cells) > len(_filled(table.sheet, table.rows[0]))
        return is_parted and is_wide and not table.columns("predecessor", "successor")
    if any(cell[0].isdigit() for cell in cells):
        return False
    if len(cells) == 1:
        return names_arcs(cells[0])
    first, second = map(role_of, cells)
    is_list = is_parted and first in ("id", "task") and second in ("predecessor", "successor")
    return is_list or ((first, second) in PAIRS and len("".join(cells)) > 4)


def _block(sheet: Sheet, span: range, mentions: Mentions) -> ArcTable | None:
    """It ends at a blank row, unless more arcs follow that."""

    def names_tasks(row: int) -> bool:
        return mentions.lists_tasks(task_of(_filled(sheet, row)[0], mentions))

    first, *rest = (row for row in sheet.rows if row in span)
    rest[1:] = takewhile(lambda row: row - 1 in sheet.rows or names_tasks(row), rest[1:])
    if not any(map(names_tasks, rest)):
        return None
    block = replace(sheet, rows={row: sheet.rows[row] for row in (first, *rest)})
    width = len(_filled(sheet, first))
    if width > 2:
        return whole_matrix(block, mentions)
    is_sure = width == 2 or all(map(mentions.lists_tasks, _filled(sheet, rest[-1])))
    return arc_table(block, mentions) if is_sure else None


def _column_of_pairs(table: Table) -> ArcTable | None:
    """Under a header like `Precedence`, the cells `1;2` are either arcs or lists of two predecessors.

    Without a loop, at most all tasks but two can have two predecessors, which tells the one from the other.
    """
    sheet, timed = table.sheet, table.columns("time")[:1]
    for column in (k for k, header in enumerate(table.headers[:200]) if timed and names_arcs(header)):
        cells = {row: cell for row in table.rows if (cell := sheet.cell(row, column))}
        tasks = sum(looks_like_time(sheet.cell(row, timed[0])) for row in table.rows)
        least = max(2, tasks - 1 if table.roles[column] == "predecessor" else 0)
        if column not in table.ignored and len(cells) >= least and all(map(_PAIR.fullmatch, cells.values())):
            alone = replace(sheet, rows={row: [""] * column + [cell] for row, cell in cells.items()})
            arcs = arc_table(alone, table.mentions)
            return replace(arcs, sheet=sheet, header_row=table.header_row)
    return None
