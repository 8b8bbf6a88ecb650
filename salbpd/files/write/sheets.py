"""A balance as a table with a row for each task. Such a table can also be read as a line."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from salbpd.files.read.balance import TASK_HEADER
from salbpd.model.numbers import format_time, plain_number
from salbpd.model.solution import Solution
from salbpd.model.text import printable

Cell = str | int | float | Fraction

_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠']")


def _task_rows(result: Solution) -> Iterator[Sequence[Cell]]:
    line = result.line
    predecessors: list[list[str]] = [[] for _ in line.tasks]
    for before, after in sorted(line.arcs):
        predecessors[after].append(line.tasks[before].id)
    yield (*TASK_HEADER, "was at") if result.today else TASK_HEADER
    for number, station in enumerate(result.balance, 1):
        for position in station:
            task = line.tasks[position]
            row = number, task.id, task.name, task.time, "; ".join(predecessors[position]), result.cycle_time
            yield (*row, task.station) if result.today else row


def _station_rows(result: Solution) -> Iterator[Sequence[Cell]]:
    yield "station", "load", "idle", "number of tasks"
    for station in result.stations:
        yield station.number, station.load, station.idle, len(station.tasks)


def _summary_rows(result: Solution) -> Iterator[Sequence[Cell]]:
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
        rows += [("tasks moved", len(today.moved)), *(("broken today", rule) for rule in today.broken_rules)]
    yield from rows
    yield "line", result.name
    yield "verdict", result.verdict
    if result.question.smooth:
        yield "evenness", result.evenness_verdict


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, Fraction):
        text = format_time(cell)
        return text if Fraction(text) == cell else repr(float(cell))
    # A spreadsheet would run such a cell. The apostrophe stops that, and the reader takes it off again.
    text = printable(str(cell))
    return "'" + text if _FORMULA_START.match(text) else text


def csv_bytes(result: Solution) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_csv_cell(cell) for cell in row] for row in _task_rows(result))
    text = buffer.getvalue()
    # Excel takes a file without the byte-order mark for a legacy code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def xlsx_bytes(result: Solution) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        _add_sheet(book, "Balance", _task_rows(result), (9, 12, 40, 9, 22, 11))
        _add_sheet(book, "Stations", _station_rows(result), (9, 9, 9, 16))
        _add_sheet(book, "Summary", _summary_rows(result), (20, 12, 12))
    return buffer.getvalue()


def _add_sheet(book: Any, name: str, rows: Iterator[Sequence[Cell]], widths: Sequence[int]) -> None:
    sheet = book.add_worksheet(name)
    # The text format also keeps a cell from turning into a formula or a number when someone edits it.
    text = book.add_format({"num_format": "@"})
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    sheet.write_row(0, 0, next(rows), book.add_format({"bold": True, "bottom": 1}))
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    for number, row in enumerate(rows, 1):
        for column, cell in enumerate(row):
            if not isinstance(cell, str):
                sheet.write_number(number, column, plain_number(cell) if isinstance(cell, Fraction) else cell)
            elif cell.startswith("<r>") and cell.endswith("</r>"):
                # XlsxWriter would pass this on as rich-text markup; in pieces, it is escaped.
                sheet.write_rich_string(number, column, "<", "r", printable(cell[2:]), text)
            elif cell:
                sheet.write_string(number, column, printable(cell), text)
