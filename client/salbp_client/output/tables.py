"""Results as plain text for a terminal."""

import re
import shutil
import textwrap
import unicodedata
from collections.abc import Container, Iterator, Sequence

from salbpd.model.line import Line
from salbpd.model.numbers import format_time
from salbpd.model.solution import Miss, Solution
from salbpd.model.text import counted, printable
from salbpd.model.today import Today
from salbpd.report.changes import advice, handouts, overview
from salbpd.report.sentences import rule_sentences
from salbpd.report.tables import Column, obstacle, rule_columns, side_by_side, tradeoff_columns

_RULES_SHOWN = 10
_ROOM_BESIDE_TASKS = 50
"""For the rules' columns. Where they need more, they get a table of their own."""


def _screen_width() -> int:
    return shutil.get_terminal_size((110, 24)).columns


def _shown_width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(map(bool, map(unicodedata.combining, text)))


def _wrapped(text: str, room: int) -> list[str]:
    """A list breaks between its items, and within one only where that is longer than a line."""
    lines: list[str] = []
    for item in re.split("(?<=,) ", text):
        if lines and _shown_width(f"{lines[-1]} {item}") <= room:
            lines[-1] += f" {item}"
        else:
            lines += textwrap.wrap(item, room, break_long_words=False, break_on_hyphens=False)
    return lines or [""]


def table_lines(rows: Sequence[Sequence[str]], flush_left: Container[int] = ()) -> Iterator[str]:
    """Columns that are flush right unless named, then one of text that wraps on a terminal."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(_shown_width(row[column]) for row in rows) for column in range(len(rows[0]) - 1)]
    indent = sum(width + 2 for width in widths)
    room = max(_screen_width() - indent, 30)
    for *figures, text in rows:
        start = ""
        for column, (figure, width) in enumerate(zip(figures, widths, strict=True)):
            gap = " " * (width - _shown_width(figure))
            start += f"{figure}{gap}  " if column in flush_left else f"{gap}{figure}  "
        for part in _wrapped(text, room):
            yield (start + part).rstrip()
            start = " " * indent


def _column_lines(columns: Sequence[Column]) -> Iterator[str]:
    rows = zip(*([column.header, *column.texts] for column in columns), strict=True)
    yield ""
    yield from table_lines(list(rows), [k for k, column in enumerate(columns) if column.is_words])


def result_lines(result: Solution) -> Iterator[str]:
    yield from _station_lines(result)
    yield ""
    if result.line.rules:
        yield from _rule_lines(result.line)
        yield ""
    if result.today is not None:
        yield from _comparison_lines(result, result.today)
        yield ""
    yield result.headline
    yield from result.caveats
    if result.question.smooth:
        yield result.evenness_verdict
    yield (
        f"Cycle time {format_time(result.cycle_time)}, efficiency {result.efficiency:.1%}, "
        f"smoothness index {result.figures.smoothness_index:.4g}. "
        f"{counted(result.nodes, 'node')} in {result.seconds:.2f} s."
    )


def _rule_lines(line: Line) -> list[str]:
    sentences = [f"  {printable(sentence)}" for sentence in rule_sentences(line, _RULES_SHOWN)]
    return ["Rules:", *sentences] if sentences else []


def _station_lines(result: Solution) -> Iterator[str]:
    stations = result.stations
    numbers = Column("Station", [station.number for station in stations])
    todays = Column("Today", [station.continues or "new" for station in stations])
    listed = (", ".join(f"{task.id} {task.name}".rstrip() for task in station.tasks) for station in stations)
    watched = rule_columns(result)
    is_narrow = sum(column.width + 2 for column in watched) <= _ROOM_BESIDE_TASKS
    yield from _column_lines(
        [
            numbers,
            *([todays] if result.question.counts_moves else []),
            Column("Load", [station.load for station in stations]),
            Column("Idle", [station.idle for station in stations]),
            *(watched if is_narrow else []),
            Column("Tasks", [tasks or "(empty)" for tasks in listed]),
        ]
    )
    for group in [] if is_narrow else side_by_side(watched, _screen_width() - numbers.width):
        yield from _column_lines([numbers, *group, Column("", [""] * len(stations))])


def _comparison_lines(result: Solution, today: Today) -> Iterator[str]:
    operators = str(sum(today.operators)), str(result.operator_count), "operators"
    yield from table_lines(
        [
            ("Today", "New", ""),
            (str(len(today.balance)), str(result.station_count), "stations"),
            *([operators] if result.line.is_parallel else []),
            (format_time(today.cycle_time), format_time(result.cycle_time), "cycle time"),
            (f"{today.figures.efficiency:.1%}", f"{result.efficiency:.1%}", "efficiency"),
        ]
    )
    faults = today.broken_rules
    yield "Today's line breaks " + (f"{counted(len(faults), 'rule')}:" if faults else "no rule.")
    yield from (f"  {fault}" for fault in faults[:_RULES_SHOWN])
    if len(faults) > _RULES_SHOWN:
        yield f"  and {len(faults) - _RULES_SHOWN} more, which --report lists"
    yield printable(f"{overview(today)} {advice(result)}".rstrip())
    for handout in handouts(today) if result.question.counts_moves else ():
        yield ""
        yield printable(handout.title)
        for handover in handout.handovers:
            task = f"{handover.task.id} {handover.task.name}".rstrip()
            yield printable(f"  {handover.action}  {task}: {handover.other_end}")


def tradeoff_lines(points: Sequence[Solution | Miss]) -> Iterator[str]:
    yield from _column_lines(tradeoff_columns(points))
    results = [point for point in points if isinstance(point, Solution)]
    if not results:
        return
    remarks = [obstacle(points), *results[0].caveats]
    if results[0].question.counts_moves:
        remarks += [advice(results[-1]), "To list the changes of a row, use solve with its --stations."]
    for paragraph in (_rule_lines(results[0].line), list(filter(None, remarks))):
        yield from ["", *paragraph] if paragraph else []
