"""Makes a line of a planner's sheets."""

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice

from salbpd.files.read.cells.sheet import Date, Sheet
from salbpd.files.read.options import Reading, ReadOptions
from salbpd.files.read.rules.columns import RuleReader
from salbpd.files.read.tables.arcs import Arc, ArcTable, listed_arcs, split_off_arcs
from salbpd.files.read.tables.choice import arc_sheets, task_table
from salbpd.files.read.tables.columns import Columns, choose_columns
from salbpd.files.read.tables.headers import is_cycle_label, unit_of
from salbpd.files.read.tables.links import Ids, says_no_task, spelled_alike
from salbpd.files.read.tables.rows import refuse_shifted_cells, sort_rows
from salbpd.files.read.tables.table import Table
from salbpd.files.read.tables.times import TimeReader
from salbpd.model.line import MAX_ARCS, MAX_TASKS, InputError, Line, Task
from salbpd.model.numbers import format_time
from salbpd.model.text import listing, quote, shorten
from salbpd.model.validate import validate_line, validate_size


def read_sheets(name: str, sheets: list[Sheet], options: ReadOptions) -> Reading:
    table, pairs = split_off_arcs(task_table(sheets, options))
    sheet = table.sheet
    if not table.rows:
        raise table.refusal("no tasks follow; add a row for each, with id, time and predecessors")
    if len(table.rows) > 1.1 * MAX_TASKS and pairs is None:
        validate_size(len(table.rows), 0)
    pairs = pairs or _arc_sheet(sheets, table, options)
    references = pairs.references if pairs else []
    columns = choose_columns(table, options, references)
    references += [cell for column in columns.links for cell in table.values(column)]
    times = TimeReader.for_column(table.values(columns.time), sheet.separator, options.decimal_mark)
    rows = sort_rows(table, columns, times, references)
    if not rows.tasks:
        raise table.refusal("no row has both an id and a time; check --id-column and --time-column")
    refuse_shifted_cells(table, columns, rows.tasks)
    tasks = tuple(_tasks(sheet, columns, rows.tasks, times))

    def place_of(task: int) -> str:
        return str(sheet.place(rows.tasks[task]))

    if len({task.id for task in tasks}) < len(tasks):
        # Reported before the arcs are read: the id that it displaced would be named as unknown.
        validate_line(Line(name, tuple(Task(task.id, Fraction(0)) for task in tasks)), place_of)
    if not (columns.links or pairs or options.precedence):
        other_sheet = " or --arc-sheet" if len(sheets) > 1 else ""
        raise table.refusal(
            f"no predecessors were found among {table.overview()}; name them with --predecessor-column"
            f"{other_sheet}, or give --precedence sequence (the order of the rows) or --precedence none"
        )
    arcs = () if options.precedence else _arcs(table, columns, rows.tasks, pairs)
    cycle_time = _cycle_time(table, columns, rows.left_out, times)
    notes = [f"sheet {quote(sheet.name)}"] if sheet.name else []
    notes += [*columns.notes, *([pairs.note] if pairs else []), *rows.notes]
    if times.unit == "clock":
        notes.append("clock times ([h:]m:s) in seconds")
    if cycle_time is not None:
        notes.append(f"the sheet's cycle time is {format_time(cycle_time)}")
    ids = Ids(task.id for task in tasks)
    reader = RuleReader(table, rows.tasks, set(rows.tasks), ids, times, options.decimal_mark)
    rules = tuple(reader.rules(columns))
    line = Line(name, tasks, arcs, cycle_time, rules, rows=tuple(row + 1 for row in rows.tasks))
    return Reading(line, (*notes, *reader.notes), place_of)


def _arc_sheet(sheets: list[Sheet], table: Table, options: ReadOptions) -> ArcTable | None:
    found = [] if options.precedence else arc_sheets(sheets, table.sheet, options)
    if options.arc_sheet is None and found:
        # "From" and "To" also head shifts and dates.
        ids = Ids(cell for row in table.rows for cell in table.sheet.rows[row])
        found = [pairs for pairs in found if any(ids.find(cell) is not None for cell in pairs.references)]
    if len(found) > 1:
        names = listing(quote(pairs.table.sheet.name) for pairs in found)
        raise InputError(f"several sheets may hold the arcs: {names}; choose with --arc-sheet")
    return found[0] if found else None


def _tasks(sheet: Sheet, columns: Columns, rows: list[int], times: TimeReader) -> Iterator[Task]:
    for row, station in zip(rows, _stations(sheet, columns.station, rows), strict=True):
        task_id, cell = sheet.cell(row, columns.id), sheet.cell(row, columns.time)
        if not task_id or isinstance(task_id, Date):
            fault = (
                f"the id has become the date {task_id}; type it as text" if task_id else "the id is missing"
            )
            raise InputError(
                f"{sheet.place(row, columns.id)}: {fault}; give the task an id, or delete the row"
            )
        try:
            if any(limit.word == "model" for limit in columns.limits):
                cell = "0"
            if not cell:
                raise InputError(f"task {shorten(task_id)} has no time; enter one, or delete the row")
            time = times.read(cell)
        except InputError as error:
            raise InputError(f"{sheet.place(row, columns.time)}: {error}") from None
        yield Task(str(task_id), time, str(sheet.cell(row, columns.name)), station)


def _stations(sheet: Sheet, column: int | None, rows: list[int]) -> list[str]:
    """A station that is written once, above blank cells, holds for them too."""
    if column is None:
        return [""] * len(rows)
    cells = spelled_alike(sheet.shown(row, column) for row in rows)
    written = [cell for cell in cells if cell]
    if cells[0] and len(set(written)) == len(written) < len(cells) - 1:
        for position in range(1, len(cells)):
            cells[position] = cells[position] or cells[position - 1]
    return ["" if cell != "0" and says_no_task(cell) and not cell.isalpha() else cell for cell in cells]


def _arcs(table: Table, columns: Columns, rows: list[int], pairs: ArcTable | None) -> tuple[Arc, ...]:
    ids = Ids(table.sheet.cell(row, columns.id) for row in rows)
    found = chain(listed_arcs(table, columns, rows, ids), pairs.arcs(ids) if pairs else ())
    # Predecessors and successors may both be given, and then name each arc twice.
    arcs = list(islice(found, 2 * MAX_ARCS + 1))
    validate_size(len(rows), (len(arcs) + 1) // 2)
    return tuple(sorted(set(arcs)))


def _cycle_time(table: Table, columns: Columns, left_out: list[int], times: TimeReader) -> Fraction | None:
    """The one cycle time that the sheet states, in a column or beside a label, in the unit of the tasks."""
    sheet = table.sheet
    stated = [
        (table.headers[column], cell)
        for column in table.columns("cycle")
        if column != columns.time
        for cell in set(table.values(column))
    ]
    for row in [*(row for row in sheet.rows if row < (table.header_row or 0)), *left_out]:
        cells = [part.strip() for cell in sheet.rows[row] for part in _label_and_value(cell) if part.strip()]
        for position, label in enumerate(cells[:-1]):
            if is_cycle_label(label):
                unit = "".join(cell for cell in cells[position + 2 : position + 3] if unit_of(cell))
                stated.append((f"{label} {unit}", cells[position + 1]))
    own_unit = _unit(table.headers[columns.time], times)
    values = set()
    for label, cell in stated:
        reader = replace(times, unit=TimeReader.for_column([cell], sheet.separator, None).unit)
        values.add(reader.value(cell) if _unit(label, reader) in (None, own_unit) else None)
    value = values.pop() if len(values) == 1 else None
    return value if value and value > 0 else None


def _unit(label: str, times: TimeReader) -> str | None:
    return "s" if times.unit == "clock" else times.unit or unit_of(label)


def _label_and_value(cell: str) -> list[str]:
    return re.split(r"(?<=\D)[:=]", cell, maxsplit=1) if ":" in cell or "=" in cell else [cell]
