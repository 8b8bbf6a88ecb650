"""Results as plain text for a terminal."""

import shutil
import textwrap
from collections.abc import Iterator, Sequence

from salbpd.model.numbers import format_time
from salbpd.model.text import counted, printable
from salbpd.model.today import Today
from salbpd.result import Result

_BROKEN_RULES_SHOWN = 10


def table_lines(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Columns of figures, flush right, then one of text that wraps on a terminal."""
    widths = [max(len(row[column]) for row in rows) for column in range(len(rows[0]) - 1)]
    room = shutil.get_terminal_size((110, 24)).columns - sum(width + 2 for width in widths)
    for *figures, text in rows:
        start = "".join(f"{figure:>{width}}  " for figure, width in zip(figures, widths, strict=True))
        parts = textwrap.wrap(printable(text), max(room, 30), break_long_words=False, break_on_hyphens=False)
        for part in parts or [""]:
            yield (start + part).rstrip()
            start = " " * len(start)


def result_lines(result: Result) -> Iterator[str]:
    rows = [("Station", "Load", "Idle", "Tasks")]
    for station in result.stations:
        tasks = ", ".join(f"{task.id} {task.name}".rstrip() for task in station.tasks)
        rows.append((str(station.number), format_time(station.load), format_time(station.idle), tasks))
    yield ""
    yield from table_lines(rows)
    yield ""
    if result.today is not None:
        yield from _comparison_lines(result, result.today)
        yield ""
    yield result.verdict
    if result.question.smooth:
        yield result.evenness_verdict
    yield (
        f"Cycle time {format_time(result.cycle_time)}, efficiency {result.efficiency:.1%}, "
        f"smoothness index {result.figures.smoothness_index:.4g}. "
        f"{counted(result.nodes, 'node')} in {result.seconds:.2f} s."
    )


def _comparison_lines(result: Result, today: Today) -> Iterator[str]:
    yield from table_lines(
        [
            ("Today", "New", ""),
            (str(len(today.balance)), str(result.station_count), "stations"),
            (format_time(today.cycle_time), format_time(result.cycle_time), "cycle time"),
            (f"{today.figures.efficiency:.1%}", f"{result.efficiency:.1%}", "efficiency"),
        ]
    )
    faults = today.broken_rules
    rules = f"{counted(len(faults), 'rule')}:" if faults else "no rule."
    yield f"{counted(len(today.moved), 'task')} moved. Today's line breaks {rules}"
    yield from (f"  {fault}" for fault in faults[:_BROKEN_RULES_SHOWN])
    if len(faults) > _BROKEN_RULES_SHOWN:
        yield f"  and {len(faults) - _BROKEN_RULES_SHOWN} more, which --report lists"


def tradeoff_lines(results: Sequence[Result]) -> Iterator[str]:
    rows = [("Stations", "Used", "Cycle time", "Efficiency", "")]
    for result in results:
        proof = (
            "proved optimal" if result.status == "optimal" else f"at least {format_time(result.lower_bound)}"
        )
        counts = str(result.question.stations), str(result.station_count)
        rows.append((*counts, format_time(result.cycle_time), f"{result.efficiency:.1%}", proof))
    yield ""
    yield from table_lines(rows)
