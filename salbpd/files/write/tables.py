"""The tables of an export. The first has a row for each task, and can be read as a line with its rules."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from salbpd.files.read.rules import notation
from salbpd.files.read.tables.headers import TASK_HEADER
from salbpd.model.line import Line
from salbpd.model.numbers import plain_number
from salbpd.model.solution import Solution
from salbpd.model.text import printable
from salbpd.model.today import Today
from salbpd.report.changes import advice, handouts, overview
from salbpd.report.sentences import rule_sentences
from salbpd.report.tables import Cell, Column, rule_columns

Rows = Iterator[Sequence[Cell]]

MAX_CELL_LENGTH = 32_767
"""The most that a spreadsheet holds in a cell, as `cell_length` counts."""

_JOINT = "; "


def cell_length(text: str) -> int:
    return len(printable(text).encode("utf-16-le")) // 2


def task_rows(result: Solution) -> Rows:
    """An empty station gets a row with nothing but its number and the cycle time."""
    line = result.line
    predecessors, *further = _spread(_predecessors(line))
    if result.today:
        further.insert(0, Column("was at", [task.station or "new" for task in line.tasks]))
    for column in (Column(*column) for column in notation.rule_columns(line)):
        further += _spread(column) if column.header == "apart" else [column]
    staff = [notation.PARALLEL_HEADER] if line.is_parallel else []
    yield (*TASK_HEADER, *(column.header for column in further), *staff)
    for station, positions in zip(result.stations, result.balance, strict=True):
        operators = [station.operators] if staff else []
        for position, task in zip(positions, station.tasks, strict=True):
            own = station.number, task.id, task.name, task.time, predecessors.cells[position]
            yield (*own, result.cycle_time, *(column.cells[position] for column in further), *operators)
        if not positions:
            yield (station.number, "", "", "", "", result.cycle_time, *[""] * len(further), *operators)


def task_records(result: Solution) -> list[dict[str, str | int | float]]:
    """The same rows, for JSON."""
    header, *rows = task_rows(result)
    plain = ([plain_number(cell) if isinstance(cell, Fraction) else cell for cell in row] for row in rows)
    return [dict(zip(map(str, header), row, strict=True)) for row in plain]


def _predecessors(line: Line) -> Column:
    lists: list[list[str]] = [[] for _ in line.tasks]
    for before, after in sorted(line.arcs):
        lists[after].append(line.tasks[before].id)
    return Column("predecessors", [_JOINT.join(ids) for ids in lists])


def _spread(lists: Column) -> list[Column]:
    """A list of ids that is too long for its cell goes on in further columns, numbered from 2."""
    parts = [_parts(str(cell)) for cell in lists.cells]
    return [
        Column(f"{lists.header} {k + 1}" if k else lists.header, [own[k] if own[k:] else "" for own in parts])
        for k in range(max(map(len, parts)))
    ]


def _parts(ids: str) -> list[str]:
    if cell_length(ids) <= MAX_CELL_LENGTH:
        return [ids]
    parts: list[list[str]] = []
    room = 0
    for task_id in ids.split(_JOINT):
        length = cell_length(task_id) + len(_JOINT)
        if length > room:
            parts.append([])
            room = MAX_CELL_LENGTH
        parts[-1].append(task_id)
        room -= length
    return [_JOINT.join(part) for part in parts]


def station_rows(result: Solution) -> Rows:
    further = rule_columns(result)
    if result.today:
        further.insert(0, Column("continues", [station.continues or "new" for station in result.stations]))
    yield "station", "load", "idle", "number of tasks", *(column.header for column in further)
    for k, station in enumerate(result.stations):
        yield station.number, station.load, station.idle, len(station.tasks), *(x.cells[k] for x in further)


def change_rows(today: Today) -> Rows:
    yield "station", "today", "change", "task", "name", "where"
    for handout in handouts(today):
        station = handout.number or "", handout.today or ""
        if handout.event:
            yield *station, handout.event
        for handover in handout.handovers:
            yield *station, handover.action, handover.task.id, handover.task.name, handover.other_end


def unused_rows(line: Line) -> Rows:
    yield "not used", "which", "looks like", "option"
    yield from ((entry.what, entry.name, entry.looks_like, entry.option) for entry in line.unused)


def summary_rows(result: Solution) -> Rows:
    today = result.today
    rows: list[tuple[Cell, ...]] = [
        ("figure", "new"),
        ("stations", result.station_count),
        ("cycle time", result.cycle_time),
        *((name.replace("_", " "), value) for name, value in result.figures.to_dict().items()),
    ]
    if today is not None:
        old: list[Cell] = ["today", len(today.balance), today.cycle_time, *today.figures.to_dict().values()]
        rows = [(*row, value) for row, value in zip(rows, old, strict=True)]
    yield from rows
    if result.line.is_parallel:
        yield "operators", result.operator_count, *([sum(today.operators)] if today else [])
    if today is not None:
        if not result.question.counts_moves:
            yield (
                "tasks moved",
                len(today.moved),
                "",
                "also counts those whose station only gets a new number",
            )
        yield "moves", today.moves, "", f"{overview(today)} {advice(result)}".rstrip()
        yield from (("broken today", rule) for rule in today.broken_rules)
    yield "line", result.name
    yield "verdict", result.verdict
    if result.question.smooth:
        yield "evenness", result.evenness_verdict
    yield from (("rule", sentence) for sentence in rule_sentences(result.line))
    if result.unused:
        yield "not used", "see the sheet Unused"
