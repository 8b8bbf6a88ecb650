"""Finds the cycle time that a file states."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

from salbpd.files.read.cells.sheet import Sheet, is_spoiled
from salbpd.files.read.tables.choice import holds_tasks
from salbpd.files.read.tables.columns import Columns
from salbpd.files.read.tables.headers import is_cycle_label, unit_of
from salbpd.files.read.tables.table import Table
from salbpd.files.read.tables.times import TimeReader, looks_like_time

_SEARCHED_ROWS = 300
"""Of a sheet, or beside the tasks."""


@dataclass(frozen=True)
class Statement:
    sheet: Sheet
    label: str
    value: str
    cells: tuple[tuple[int, int], ...]


def find_cycle_time(
    table: Table, columns: Columns, rows: list[int], others: list[Sheet], times: TimeReader
) -> tuple[Fraction | None, list[Statement]]:
    """The one cycle time in the unit of the tasks, if there is one, and all that was stated.

    The nearest statements count: in the table's own columns and rows, then beside it, then on other sheets.
    """
    sheet, tasks = table.sheet, set(rows)
    around = [row for row in sheet.rows if row not in tasks and row != table.header_row]
    beside = [row for row in (table.header_row, *rows[:_SEARCHED_ROWS]) if row is not None]
    stated = (
        [*_in_columns(table, columns), *_labelled(sheet, around[: 10 * _SEARCHED_ROWS])]
        or [*_labelled(sheet, beside, set(columns.roles)), *_above_value(sheet, around[:_SEARCHED_ROWS])]
        or [found for other in others if not other.hidden for found in _on_other_sheet(other)]
    )
    own_unit = _unit(table.headers[columns.times[0]], times)

    @cache
    def task_times() -> list[Fraction]:
        return [times.value(sheet.cell(row, k)) or Fraction(0) for row in rows for k in columns.times]

    values = set()
    for label, cell in {(found.label, found.value) for found in stated}:
        reader = replace(times, unit=TimeReader.for_column([cell], sheet.separator, None).unit)
        value, unit = reader.value(cell), _unit(label, reader)
        fits = unit in (None, own_unit) or (own_unit is None and value and _suits(value, task_times()))
        values.add(value if fits else None)
    value = values.pop() if len(values) == 1 else None
    return value if value and value > 0 else None, stated


def _suits(cycle_time: Fraction, values: list[Fraction]) -> bool:
    """Whether times without a unit must be in the cycle time's. Any other is at least 60 times off."""
    return max(values) <= cycle_time <= min(sum(values), 10 * max(values))


def _unit(label: str, times: TimeReader) -> str | None:
    return "s" if times.unit == "clock" else times.unit or unit_of(label)


def _in_columns(table: Table, columns: Columns) -> Iterator[Statement]:
    for column in table.columns("cycle"):
        has_values = column not in columns.roles and any(map(_is_value, table.values(column)))
        for row in table.rows if has_values else ():
            if cell := table.sheet.cell(row, column):
                cells = (table.header_row or 0, column), (row, column)
                yield Statement(table.sheet, table.headers[column], cell, cells)


def _labelled(sheet: Sheet, rows: Iterable[int], taken: Iterable[int] = ()) -> Iterator[Statement]:
    """A label, its value to the right or in the same cell, and perhaps a unit."""
    for row in rows:
        parts = [
            (part.strip(), (row, column))
            for column, cell in enumerate(sheet.rows[row][:200])
            if column not in taken
            for part in _label_and_value(cell)
            if part.strip()
        ]
        for position, (label, place) in enumerate(parts[:-1]):
            label = label if sheet.form == "grid" else _key_label(label)
            (value, own), *rest = parts[position + 1 : position + 3]
            if _is_value(value) and is_cycle_label(label):
                units = [(text, at) for text, at in rest if not _is_value(text) and unit_of(text)]
                label = " ".join([label, *(text for text, _ in units)])
                yield Statement(sheet, label, value, (place, own, *(at for _, at in units)))


def _key_label(path: str) -> str:
    """The last key that says something. The literature calls the cycle time c."""
    key = path.removesuffix(".value").rpartition(".")[2]
    return "cycle time" if key in ("c", "C") else key


def _above_value(sheet: Sheet, rows: Iterable[int]) -> Iterator[Statement]:
    for row in rows:
        for column, label in enumerate(sheet.rows[row][:200]):
            below = [sheet.cell(k, column) if k in sheet.rows else "" for k in (row + 1, row + 2)]
            if (
                _is_value(below[0])
                and not _is_value(below[1])
                and not _is_value(label)
                and is_cycle_label(label)
            ):
                yield Statement(sheet, label, below[0], ((row, column), (row + 1, column)))


def _on_other_sheet(sheet: Sheet) -> list[Statement]:
    """Not one with tasks, whose cycle time is another line's."""
    rows = list(sheet.rows)[:_SEARCHED_ROWS]
    found = list(_labelled(sheet, rows)) or list(_above_value(sheet, rows))
    cells = [(row, k) for row in rows[:2] for k, cell in enumerate(sheet.rows[row]) if cell]
    if len(cells) == 1 and is_cycle_label(sheet.name):
        found = found or [Statement(sheet, sheet.name, sheet.cell(*cells[0]), tuple(cells))]
    # Several values in a row are cases to compare, and none of them is the one.
    if any(
        _is_value(sheet.cell(x.cells[-1][0], x.cells[-1][1] + 1)) and len({r for r, _ in x.cells}) == 1
        for x in found
    ):
        return []
    return found if found and not holds_tasks(sheet) else []


def _is_value(cell: str) -> bool:
    return looks_like_time(cell) or is_spoiled(cell)


def _label_and_value(cell: str) -> list[str]:
    return re.split(r"(?<=\D)[:=]", cell, maxsplit=1) if ":" in cell or "=" in cell else [cell]
