"""Reads a balance back from an export, which someone may have edited."""

import json
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from pathlib import Path

from salbpd.files.read.cells.delimited import delimited_sheet
from salbpd.files.read.cells.sheet import Sheet
from salbpd.files.read.decode import decode
from salbpd.files.read.source import is_workbook, naming, read_bytes
from salbpd.files.read.tables.headers import TASK_HEADER, is_total
from salbpd.files.read.tables.links import Ids, spelled_alike
from salbpd.files.read.tables.table import Table, find_table
from salbpd.files.read.tables.times import TimeReader
from salbpd.model.check import MAX_BROKEN_RULES, broken_rules
from salbpd.model.line import MAX_STATIONS, Balance, InputError, Line
from salbpd.model.numbers import parse_decimal
from salbpd.model.text import in_line_order, quote, shorten
from salbpd.model.today import with_empty_stations


@dataclass(frozen=True)
class StatedBalance:
    balance: Balance
    labels: list[str]
    strangers: list[tuple[str, str]]
    """The station and the id of each entry that is no task of the line."""
    cycle_time: Fraction | None
    ordered: bool
    """Whether the file's order is the order of work. It is not in a sheet sorted by something else."""

    def broken_rules(
        self, line: Line, cycle_time: Fraction, stations: int | None = None, max_moves: int | None = None
    ) -> list[str]:
        unknown = [
            f"unknown task: station {shorten(label)} holds {quote(task_id)}, which is no task of this line"
            for label, task_id in self.strangers[:MAX_BROKEN_RULES]
        ]
        return unknown + broken_rules(
            line,
            self.balance,
            cycle_time,
            stations,
            labels=self.labels,
            ordered=self.ordered,
            max_moves=max_moves,
        )


def read_balance(path: Path, line: Line) -> StatedBalance:
    with naming(path):
        content = _content(path)
        return _from_json(content, line) if isinstance(content, str) else _from_sheets(content, line)


def is_export(path: Path) -> bool:
    try:
        content = _content(path)
    except InputError:
        return False
    return isinstance(content, list) and any(map(_is_exported, content))


def _is_exported(sheet: Sheet) -> bool:
    return tuple(sheet.rows.get(0, ())[: len(TASK_HEADER)]) == TASK_HEADER


def _content(path: Path) -> str | list[Sheet]:
    """JSON text, or sheets."""
    data = read_bytes(path)
    if is_workbook(data):
        from salbpd.files.read.cells.workbook import workbook_sheets

        return workbook_sheets(data)
    text, _ = decode(data, None)
    return text if text.lstrip().startswith(("{", "[")) else [delimited_sheet(text)]


def _stated(
    line: Line, stations: dict[str, list[str]], cycle: Fraction | None, ordered: bool
) -> StatedBalance:
    ids = Ids(task.id for task in line.tasks)
    found = {task_id: ids.find(task_id) for tasks in stations.values() for task_id in tasks}
    balance = tuple(
        tuple(k for task in tasks if (k := found[task]) is not None) for tasks in stations.values()
    )
    strangers = [(label, task) for label, tasks in stations.items() for task in tasks if found[task] is None]
    return StatedBalance(balance, list(stations), strangers, cycle if cycle and cycle > 0 else None, ordered)


def _from_json(text: str, line: Line) -> StatedBalance:
    try:
        data = json.loads(text, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}: not valid JSON ({error.msg}); correct it or export again"
        ) from None
    except RecursionError:
        data = None
    if isinstance(data, dict) and "result" in data:
        data = data["result"]
    if not isinstance(data, dict) or not isinstance(data.get("stations"), list):
        raise InputError('there is no list of "stations"; give a result as --json or --output writes it')
    stations = {}
    for number, station in enumerate(data["stations"], 1):
        tasks = station.get("tasks") if isinstance(station, dict) else None
        if not isinstance(tasks, list) or not all(isinstance(task, str) for task in tasks):
            raise InputError(f'station {number} has no list of ids; write it as {{"tasks": ["1", "2"]}}')
        stations[str(number)] = tasks
    return _stated(line, stations, parse_decimal(str(data.get("cycle_time"))), ordered=True)


def _from_sheets(sheets: list[Sheet], line: Line) -> StatedBalance:
    exported = list(filter(_is_exported, sheets))
    tables = [find_table(sheet, []) for sheet in exported or sheets if sheet.rows]
    tables = [table for table in tables if table.columns("station") and table.columns("id", "task")]
    if len(tables) != 1 or (len(tables[0].columns("station")) > 1 and not exported):
        raise InputError("a balance needs one table, with one column 'station' and one 'id'; see --output")
    table = tables[0]
    ids = Ids(task.id for task in line.tasks)
    id_column = max(
        table.columns("id", "task"), key=lambda k: sum(ids.find(x) is not None for x in table.values(k))
    )
    entries = _entries(table, table.columns("station")[0], id_column)
    labels = in_line_order(label for label, _ in entries)
    if (every := with_empty_stations(line, labels)) is None:
        raise InputError(
            f"the line has allowed stations, so number the stations from 1 to at most {MAX_STATIONS:,}"
        )
    stations: dict[str, list[str]] = {label: [] for label in every}
    for label, task_id in entries:
        stations[label].append(task_id)
    grouped = len(list(groupby(label for label, _ in entries))) == len(labels)
    return _stated(line, stations, _noted_cycle_time(table), grouped)


def _entries(table: Table, station_column: int, id_column: int) -> list[tuple[str, str]]:
    """Each task's station and id. A task whose station was cleared is left out, to be reported missing."""
    sheet = table.sheet
    labels = spelled_alike(sheet.shown(row, station_column) for row in table.rows)
    placed = {
        row: label for row, label in zip(table.rows, labels, strict=True) if label and not is_total(label)
    }
    placed = {row: label for row, label in placed.items() if sheet.cell(row, id_column)}
    unnumbered = [row for row, label in placed.items() if not label[0].isdecimal()]
    if 0 < 2 * len(unnumbered) < len(placed):
        raise InputError(
            f"{sheet.place(unnumbered[0], station_column)}: {quote(placed[unnumbered[0]])} has no place "
            "among the numbered stations; give a number"
        )
    return [(label, sheet.cell(row, id_column)) for row, label in placed.items()]


def _noted_cycle_time(table: Table) -> Fraction | None:
    cells = list({cell for column in table.columns("cycle") for cell in table.values(column)})
    times = set(map(TimeReader.for_column(cells, table.sheet.separator, None).value, cells))
    return times.pop() if len(times) == 1 else None
