"""Picks the sheet of tasks."""

from salbpd.files.read.cells.sheet import Sheet
from salbpd.files.read.options import ReadOptions
from salbpd.files.read.refusal import Choice, Place
from salbpd.files.read.tables.headers import TASK_HEADER, is_word, names_arcs, role_of
from salbpd.files.read.tables.table import Table, find_table
from salbpd.files.read.tables.times import looks_like_time
from salbpd.model.line import InputError
from salbpd.model.text import listing, quote

EXPORT_SHEETS = ("Stations", "Summary", "Changes", "Unused")
"""Those that follow the tasks in an export."""


def sheet_names(sheets: list[Sheet]) -> str:
    return listing(quote(sheet.name) for sheet in sheets)


def titles(sheet: Sheet) -> list[str]:
    """A sheet's name, or its last key, and the first row if that is a single cell."""
    first = [cell for cell in next(iter(sheet.rows.values()), []) if cell]
    return [
        sheet.name if sheet.form == "grid" else sheet.name.rpartition(".")[2],
        *(first if len(first) == 1 else []),
    ]


def is_export(sheet: Sheet) -> bool:
    return tuple(sheet.rows.get(0, ())[: len(TASK_HEADER)]) == TASK_HEADER


def named_sheet(sheets: list[Sheet], wanted: str, option: str) -> Sheet:
    matches = [sheet for sheet in sheets if sheet.name.strip().casefold() == wanted.strip().casefold()]
    matches += [sheet for number, sheet in enumerate(sheets, 1) if str(number) == wanted]
    if matches and (matches[0].rows or option == "--ignore-sheet"):
        return matches[0]
    filled = [sheet for sheet in sheets if sheet.rows and sheet.name]
    fault = f"sheet {quote(matches[0].name)} is empty" if matches else f"there is no sheet {quote(wanted)}"
    raise Place().refusal(
        f"{fault}; " + (f"give {option} one of {sheet_names(filled)}" if filled else f"leave {option} out"),
        (Choice(sheet.name, option, sheet.name) for sheet in filled if option != "--ignore-sheet"),
    )


def _promise(table: Table, named: list[str]) -> int:
    """From 3 for a sheet headed like a list of tasks, to 1 for mere numbers."""
    sheet = table.sheet
    if sheet.form == "json values":
        return -1
    # Over a matrix, the letters H, S and T are no units.
    units = [] if sum(len(header) == 1 for header in table.headers) > 4 else table.columns("unit")
    timed = table.columns("time", "cycle") or units or set(named) & set(table.headers)
    if timed and table.rows and table.columns("id", "task", "predecessor", "successor"):
        return 3
    roles = set(table.roles)
    if {"from", "to"} <= roles or {"predecessor", "successor"} <= roles:
        return 0
    if any(
        names_arcs(title) or is_word(title, "predecessor") or role_of(title) in ("together", "apart")
        for title in titles(sheet)
    ):
        return 0
    numeric = [row for row in table.rows[:20] if any(map(looks_like_time, sheet.rows[row]))]
    if len(numeric) < 3 or (table.columns("id", "task") and table.columns("predecessor", "successor")):
        return 0
    return 2 if "time" in roles and roles <= {"time", "name"} else int(len(table.headers) > 1)


def holds_tasks(sheet: Sheet) -> bool:
    return _promise(find_table(sheet, []), []) >= 3


def task_table(sheets: list[Sheet], ignored: list[Sheet], options: ReadOptions) -> Table:
    named, span = options.named_columns, options.row_span
    if options.sheet is not None and sheets and sheets[0].name:
        return find_table(named_sheet(sheets, options.sheet, "--sheet"), named, span)
    arc_sheet = options.arc_sheet if options.arc_file is None else None
    filled = [
        x for x in sheets if x.rows and x.name != arc_sheet and not any(x is other for other in ignored)
    ]
    tables = [find_table(sheet, named, span) for sheet in [x for x in filled if not x.hidden] or filled]
    if not tables or tables[0].sheet.form == "json values":
        fault = (
            "the JSON holds no list of tasks" if sheets and sheets[-1].form != "grid" else "the file is empty"
        )
        raise InputError(f"{fault}; it needs an entry for each task, with id, time and predecessors")
    if tables[0].sheet.form == "dot":
        raise InputError("a graph gives no times; name the file of times, and this one with --arc-file")
    times = [options.time_column or "", *options.model_columns]
    promises = [_promise(table, [name for name in times if name]) for table in tables]
    best = [table for table, promise in zip(tables, promises, strict=True) if promise == max(promises)]
    if not (options.precedence or options.arc_file or arc_sheet):
        # Lists of predecessors tell the line from a time study, or from a table of stations.
        best = [table for table in best if table.columns("predecessor", "successor")] or best
    exports = [table for table in best if is_export(table.sheet)]
    if len(exports) == 1 and all(table in exports or table.sheet.name in EXPORT_SHEETS for table in best):
        return exports[0]
    if len(best) > 1:
        raise Place().refusal(
            f"several sheets may hold the tasks: {sheet_names([x.sheet for x in best])}; choose with --sheet",
            (Choice(table.sheet.name, "--sheet", table.sheet.name) for table in best),
        )
    return best[0]
