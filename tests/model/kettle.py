"""An eleven-task line that the tests save in many forms."""

import csv
import io
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

import xlsxwriter

from salbpd.model.graph import workable_order
from salbpd.model.line import Balance, Line, Task

NAMES = "Base Element Thermostat Switch Wiring Body Handle Lid Filter Trial Box".split()  # noqa: SIM905
TIMES = [14, 33, 26, 19, 41, 22, 17, 28, 8, 37, 25]
PREDECESSORS = [[], [1], [2], [], [3, 4], [5], [6], [6], [8], [7], [9, 10]]
ARCS = {(before - 1, after) for after, befores in enumerate(PREDECESSORS) for before in befores}
HEADER = ["id", "name", "time", "predecessors"]
LINE = Line(
    "kettle",
    tuple(Task(str(k + 1), Fraction(TIMES[k]), NAMES[k]) for k in range(len(TIMES))),
    tuple(sorted(ARCS)),
)


def rows(joint: str = ";", none: str = "") -> list[list[object]]:
    return [
        [k + 1, NAMES[k], TIMES[k], joint.join(map(str, PREDECESSORS[k])) or none] for k in range(len(TIMES))
    ]


def text(table: Sequence[Sequence[object]], separator: str = ",") -> str:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, lineterminator="\n").writerows(table)
    return buffer.getvalue()


def save_csv(folder: Path, table: Sequence[Sequence[object]] | None = None, separator: str = ",") -> Path:
    path = folder / "kettle.csv"
    path.write_text(text(table or [HEADER, *rows()], separator), encoding="utf-8")
    return path


def save_xlsx(folder: Path, **sheets: Sequence[Sequence[object]]) -> Path:
    path = folder / "kettle.xlsx"
    with xlsxwriter.Workbook(path) as book:
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(table):
                sheet.write_row(number, 0, row)
    return path


def assert_is_kettle(line: Line, unit: Fraction = Fraction(1)) -> None:
    assert [task.time for task in line.tasks] == [time * unit for time in TIMES]
    assert set(line.arcs) == ARCS


def next_fit(line: Line, cycle_time: Fraction | int) -> Balance:
    """A valid balance, made without the search."""
    stations: list[list[int]] = [[]]
    for task in workable_order(line):
        if sum(line.tasks[other].time for other in [*stations[-1], task]) > cycle_time:
            stations.append([])
        stations[-1].append(task)
    return tuple(map(tuple, stations))
