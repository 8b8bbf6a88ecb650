"""Picks a workbook's sheet of tasks, and its sheet of arcs."""

from salbpd.files.read.cells.sheet import Sheet
from salbpd.files.read.options import ReadOptions
from salbpd.files.read.tables.arcs import ArcTable, arc_table
from salbpd.files.read.tables.table import Table, find_table
from salbpd.files.read.tables.times import looks_like_time
from salbpd.model.line import InputError
from salbpd.model.text import listing, quote


def _names(sheets: list[Sheet]) -> str:
    return listing(quote(sheet.name) for sheet in sheets)


def _named(sheets: list[Sheet], wanted: str, option: str) -> Sheet:
    matches = [sheet for sheet in sheets if sheet.name.strip().casefold() == wanted.strip().casefold()]
    matches += [sheet for number, sheet in enumerate(sheets, 1) if str(number) == wanted]
    if not matches:
        raise InputError(f"there is no sheet {quote(wanted)}; give {option} one of {_names(sheets)}")
    if not matches[0].rows:
        raise InputError(
            f"sheet {quote(matches[0].name)} is empty; give {option} another of {_names(sheets)}"
        )
    return matches[0]


def _promise(table: Table, options: ReadOptions) -> int:
    """2 for a sheet headed like a list of tasks, 1 for one that only has the numbers for it."""
    timed = table.columns("time", "unit", "cycle") or options.time_column in table.headers
    if timed and table.rows and table.columns("id", "task", "predecessor", "successor"):
        return 2
    numeric = [row for row in table.rows[:20] if any(map(looks_like_time, table.sheet.rows[row]))]
    return int(len(numeric) > 2 and len(table.headers) > 1 and arc_table(table) is None)


def task_table(sheets: list[Sheet], options: ReadOptions) -> Table:
    named = [name for key, name in vars(options).items() if key.endswith("_column") and name]
    if options.sheet is not None and sheets and sheets[0].name:
        return find_table(_named(sheets, options.sheet, "--sheet"), named)
    filled = [sheet for sheet in sheets if sheet.rows and sheet.name != options.arc_sheet]
    tables = [find_table(sheet, named) for sheet in [x for x in filled if not x.hidden] or filled]
    if not tables:
        raise InputError("the file is empty; it needs a row for each task, with id, time and predecessors")
    best = max(_promise(table, options) for table in tables)
    tables = [table for table in tables if _promise(table, options) == best]
    if len(tables) > 1:
        names = _names([table.sheet for table in tables])
        raise InputError(f"several sheets may hold the tasks: {names}; choose with --sheet")
    return tables[0]


def arc_sheets(sheets: list[Sheet], tasks: Sheet, options: ReadOptions) -> list[ArcTable]:
    """The sheet that the option names, or else all that are headed like a list of arcs."""
    if options.arc_sheet is not None:
        table = find_table(_named(sheets, options.arc_sheet, "--arc-sheet"), [])
        filled = [column for column in range(len(table.headers)) if table.values(column)]
        found = arc_table(table) or (ArcTable(table, *filled) if len(filled) == 2 else None)
        if found is None:
            raise table.refusal("the arcs' columns are unclear; head them From and To")
        return [found]
    tables = [find_table(sheet, []) for sheet in sheets if sheet.rows and sheet.name != tasks.name]
    return [found for table in tables if not table.columns("time") and (found := arc_table(table))]
