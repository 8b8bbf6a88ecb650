"""The rows that may be tasks, each with what can be said of it before the others are judged."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from salbpd.files.read.cells.sheet import runs_of
from salbpd.files.read.tables.columns import Columns
from salbpd.files.read.tables.headers import has_word, is_setting_label, is_total, role_of, unit_of
from salbpd.files.read.tables.links import Ids, says_no_task
from salbpd.files.read.tables.table import Table
from salbpd.files.read.tables.times import TimeReader

WORD = "\0"
"""Stands for any word in a shape."""


@dataclass(frozen=True)
class Row:
    number: int
    run: range
    """The rows around it, from one blank row to the next."""
    cells: list[str]
    id: str
    """Where tasks have no ids, the name."""
    shape: str
    name: str
    time_cell: str
    time: Fraction | None
    referred: bool
    """An arc names it."""
    linked: bool
    """That, or its own list of tasks is filled."""
    sound: bool
    """Its list names tasks, and only such."""
    odd: bool
    """It has no id, or words where the others have codes."""
    named: bool
    """The table's ids are words, so an id does not tell a task from a remark."""
    repeated: bool

    @property
    def labels(self) -> list[str]:
        return [self.id] if self.id else [cell for cell in self.cells if cell]

    @property
    def filled(self) -> set[tuple[int, bool]]:
        """Its filled columns, each with whether it holds a number."""
        return {(k, cell[0].isdigit()) for k, cell in enumerate(self.cells[:30]) if cell}

    @cached_property
    def says_total(self) -> bool:
        return not self.referred and (self.odd or not self.linked) and any(map(is_total, self.labels))

    @property
    def says_subtotal(self) -> bool:
        return any(has_word(label, "subtotal") for label in self.labels)

    @property
    def says_setting(self) -> bool:
        return any(map(is_setting_label, self.labels[:3]))


def candidates(table: Table, columns: Columns, times: TimeReader, references: set[str]) -> Iterator[Row]:
    """`references` are all cells that name tasks."""
    sheet, has_key = table.sheet, columns.key is not None
    header = sheet.rows[table.header_row] if table.header_row is not None else None
    ids = [sheet.cell(row, columns.key) for row in table.rows]
    index = Ids(ids if columns.id is not None else (str(k + 1) for k in range(len(ids))))
    referred = {task for cell in references if columns.id is not None for task in index.split(cell)}
    shapes = list(map(_shape, ids))
    usual = max(counts := Counter(filter(None, shapes)), key=counts.__getitem__, default="")
    named = not has_key or (WORD in usual and "9" not in usual)
    telling = [columns.name] if has_key else [k for k in columns.roles if k not in columns.matrix]
    runs = {row: run for run in runs_of(table.rows) for row in run}
    seen = set()
    for position, (row, task_id, shape) in enumerate(zip(table.rows, ids, shapes, strict=True)):
        cells, time_cells = sheet.rows[row], [x for k in columns.times if (x := sheet.cell(row, k))]
        lists = [x for k in columns.links if not says_no_task(x := sheet.cell(row, k))]
        if cells == header or (position == 0 and not lists and _holds_units(cells, time_cells)):
            continue
        if not (task_id or time_cells or lists or any(sheet.cell(row, k) for k in telling)):
            continue
        values = [time for cell in time_cells if (time := times.value(cell)) is not None]
        yield Row(
            number=row,
            run=runs[row],
            cells=cells,
            id=task_id,
            shape=shape,
            name=sheet.cell(row, columns.name),
            time_cell=next((cell for cell in time_cells if not says_no_task(cell)), "".join(time_cells[:1])),
            time=sum(values[1:], values[0]) if values else None,
            referred=position in referred,
            linked=position in referred or bool(lists),
            sound=bool(lists) and all(isinstance(task, int) for x in lists for task in index.split(x)),
            odd=has_key and (not task_id or (not named and WORD in shape and shape != usual)),
            named=named,
            repeated=task_id in seen,
        )
        seen.add(task_id)


def _shape(task_id: str) -> str:
    """OP10 and OP120 share a shape, and so do any two words."""
    shape = re.sub(r"[^\W\d]{4,}|[^\x00-\x7f]+", WORD, task_id[:60])
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", shape))


def _holds_units(cells: list[str], time_cells: list[str]) -> bool:
    units = [cell for cell in cells if role_of(cell) == "unit" or not re.search(r"\w", cell)]
    has_unit_of_time = any(unit_of(cell) for cell in time_cells if cell in units)
    return units == cells or (has_unit_of_time and not re.search(r"\d", "".join(cells)))
