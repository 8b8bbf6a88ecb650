"""Makes tasks of a table's rows: their ids, times and stations today."""

from collections import Counter
from fractions import Fraction

from salbpd.files.read.arcs.gather import counts_from_zero
from salbpd.files.read.arcs.table import ArcTable
from salbpd.files.read.cells.sheet import Date, Sheet, is_spoiled, refuse_spoiled
from salbpd.files.read.options import ReadOptions
from salbpd.files.read.refusal import Choice
from salbpd.files.read.tables.columns import Columns
from salbpd.files.read.tables.headers import is_new
from salbpd.files.read.tables.links import Ids, says_no_task, spelled_alike
from salbpd.files.read.tables.roster import Roster
from salbpd.files.read.tables.table import Table
from salbpd.files.read.tables.times import TimeReader
from salbpd.model.line import InputError, Task
from salbpd.model.text import shorten
from salbpd.model.validate import validate_size

_NUMBER_ROWS = Choice("Number the tasks by their rows", "--number-rows")


def make_roster(
    table: Table, columns: Columns, rows: list[int], arc_tables: list[ArcTable], options: ReadOptions
) -> Roster:
    sheet, span = table.sheet, options.row_span
    hidden = sheet.hidden_rows if options.skip_hidden else frozenset()
    skipped = {row for row in rows if row in hidden or (span is not None and row not in span)}
    if len(skipped) == len(rows):
        raise table.refusal(
            f"every task is left out; they are in rows {rows[0] + 1}-{rows[-1] + 1}, so check --rows and "
            "--skip-hidden"
        )
    validate_size(len(rows) - len(skipped), 0)
    if columns.id is None:
        first = 0 if not options.number_rows and _counted_from_zero(table, columns, rows, arc_tables) else 1
        return Roster(rows, [str(first + k) for k in range(len(rows))], frozenset(skipped))
    # A row that is left out must not take its id from one that is kept.
    taken = {sheet.cell(row, columns.id) for row in rows if row not in skipped}
    rows = [row for row in rows if row not in skipped or sheet.cell(row, columns.id) not in taken]
    return Roster(rows, [sheet.cell(row, columns.id) for row in rows], frozenset(skipped))


def _counted_from_zero(table: Table, columns: Columns, rows: list[int], arc_tables: list[ArcTable]) -> bool:
    """As programs count. A 0 in the first task's own list says "none" instead."""
    if any(counts_from_zero(arcs.references, len(rows)) for arcs in arc_tables):
        return True
    ids = Ids(map(str, range(len(rows) + 1)))
    lists = [
        {task for k in columns.predecessors for task in ids.split(table.sheet.cell(row, k))} for row in rows
    ]
    named = set().union(*lists)
    return 0 in named and len(rows) not in named and not lists[0]


def read_tasks(
    table: Table, columns: Columns, roster: Roster, times: TimeReader, notes: list[str], is_named: bool
) -> tuple[Task, ...]:
    """With products the times are 0, until their mean is taken. `is_named`: arcs or rules name the tasks."""
    sheet = table.sheet
    stations = _stations(sheet, columns.station, roster, notes)
    if columns.id is None:
        notes.append(f"tasks numbered from {roster.labels[0]} in the order of their rows")
    tasks = []
    first_rows: dict[str, int] = {}
    for place in roster.kept:
        row, task_id, column = roster.rows[place], roster.labels[place], columns.id
        choices = []
        try:
            _refuse_id(task_id)
            if (first := first_rows.setdefault(task_id, row)) != row:
                fault = f"the id {shorten(task_id)} is used twice, first in {sheet.place(first)}"
                # Lists that name numbered ids would name other tasks after a new numbering.
                if is_named and any(label.isdecimal() for label in roster.labels):
                    raise InputError(f"{fault}; give each task its own id")
                choices.append(_NUMBER_ROWS)
                raise InputError(f"{fault}; give each task its own id, or --number-rows to call them 1, 2, …")
            column = columns.times[0]
            time = Fraction(0) if columns.has_products else _time(sheet.cell(row, column), task_id, times)
        except InputError as error:
            cause = str(error)
            if earlier := _rows_above_a_blank(sheet, roster.kept_rows, row):
                cause += f". If the tasks end above the blank row, give --rows {earlier}"
                choices.append(Choice("The tasks end above the blank row", "--rows", earlier))
            raise sheet.place(row, column).refusal(cause, choices) from None
        name = sheet.cell(row, columns.name)
        tasks.append(Task(str(task_id), time, "" if is_spoiled(name) else str(name), stations[place]))
    return tuple(tasks)


def _refuse_id(task_id: str) -> None:
    refuse_spoiled(task_id)
    if not task_id or isinstance(task_id, Date):
        fault = f"the id has become the date {task_id}; type it as text" if task_id else "the id is missing"
        raise InputError(f"{fault}; give the task an id, or delete the row")


def _time(cell: str, task_id: str, times: TimeReader) -> Fraction:
    if not cell:
        raise InputError(f"task {shorten(task_id)} has no time; enter one, or delete the row")
    return times.read(cell)


def _rows_above_a_blank(sheet: Sheet, rows: list[int], faulty: int) -> str:
    """The range for --rows, if a blank row parts the faulty one from the first tasks."""
    blank = next((row for row in range(rows[0], faulty) if row not in sheet.rows), None)
    above = [row for row in rows if blank is not None and row < blank]
    # In a file with a blank after every row, a blank ends nothing.
    return (
        f"{above[0] + 1}-{above[-1] + 1}"
        if len(above) > 2 and sheet.form == "grid" and not sheet.turned
        else ""
    )


def _stations(sheet: Sheet, column: int | None, roster: Roster, notes: list[str]) -> list[str]:
    """A blank takes the name above it. A task has no station if there is none, or if its cell says `new`."""
    if column is None:
        return [""] * len(roster.rows)
    cells = spelled_alike(sheet.shown(row, column) for row in roster.rows)
    stations, above = [], ""
    for row, cell in zip(roster.rows, cells, strict=True):
        try:
            refuse_spoiled("" if row in roster.skipped else cell)
        except InputError as error:
            raise sheet.place(row, column).refusal(str(error)) from None
        is_dash = cell != "0" and says_no_task(cell) and not cell.isalpha()
        has_none = bool(cell) and (is_dash or is_new(cell))
        above = above if has_none else cell or above
        stations.append("" if has_none else above)
    written = Counter(cell for cell, station in zip(cells, stations, strict=True) if cell and station)
    if max(written.values(), default=0) > 1 and sum(map(bool, stations)) > written.total():
        notes.append("a blank station is taken as the one above it (write 'new' for a task that has none)")
    return stations
