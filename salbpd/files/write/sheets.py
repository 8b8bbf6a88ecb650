"""An export's tables as CSV or as a workbook, in which text stays text and none is cut."""

import csv
import io
import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import Any

from salbpd.files.write.tables import (
    MAX_CELL_LENGTH,
    Rows,
    cell_length,
    change_rows,
    station_rows,
    summary_rows,
    task_rows,
    unused_rows,
)
from salbpd.model.line import InputError
from salbpd.model.numbers import format_time, plain_number
from salbpd.model.solution import Solution
from salbpd.model.text import printable, quote
from salbpd.report.tables import Cell

_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠']")


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, Fraction):
        text = format_time(cell)
        return text if Fraction(text) == cell else repr(float(cell))
    # A spreadsheet would run such a cell. The apostrophe stops that, and the reader takes it off again.
    text = printable(str(cell))
    return "'" + text if _FORMULA_START.match(text) else text


def csv_bytes(result: Solution) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_csv_cell(cell) for cell in row] for row in task_rows(result))
    text = buffer.getvalue()
    # Excel takes a file without the byte-order mark for a legacy code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def xlsx_bytes(result: Solution) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        _add_sheet(book, "Balance", task_rows(result), (9, 12, 40, 9, 22, 11))
        _add_sheet(book, "Stations", _continued(station_rows(result)), (9, 9, 9, 16))
        _add_sheet(book, "Summary", _continued(summary_rows(result)), (20, 12, 12))
        if result.today:
            _add_sheet(book, "Changes", change_rows(result.today), (9, 12, 10, 12, 40, 30))
        if result.unused:
            _add_sheet(book, "Unused", unused_rows(result.line), (12, 40, 30, 40))
    return buffer.getvalue()


def _continued(rows: Rows) -> Rows:
    """For sheets that only people read: text that is too long for its cell goes on below."""

    def pieces(cell: Cell) -> Sequence[Cell]:
        if not isinstance(cell, str) or cell_length(cell) <= MAX_CELL_LENGTH:
            return [cell]
        text, step = printable(cell), MAX_CELL_LENGTH // 2
        return [text[start : start + step] for start in range(0, len(text), step)]

    for row in rows:
        yield from zip_longest(*map(pieces, row), fillvalue="")


def _add_sheet(book: Any, name: str, rows: Rows, widths: Sequence[int]) -> None:
    """Columns beyond `widths` are as wide as their headers."""
    sheet = book.add_worksheet(name)
    # The text format also keeps a cell from turning into a formula or a number when someone edits it.
    text = book.add_format({"num_format": "@"})
    heading = book.add_format({"num_format": "@", "bold": True, "bottom": 1})
    for column, header in enumerate(next(rows)):
        fitted = min(max(len(str(header)) + 2, 14), 45)
        sheet.set_column(column, column, widths[column] if column < len(widths) else fitted)
        _write(sheet, 0, column, header, heading)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    for number, row in enumerate(rows, 1):
        for column, cell in enumerate(row):
            _write(sheet, number, column, cell, text)


def _write(sheet: Any, row: int, column: int, cell: Cell, style: Any) -> None:
    if not isinstance(cell, str):
        sheet.write_number(row, column, plain_number(cell) if isinstance(cell, Fraction) else cell)
    elif cell_length(cell) > MAX_CELL_LENGTH:
        raise InputError(
            f"{quote(cell)} is longer than the {MAX_CELL_LENGTH:,} characters that a workbook's cell holds; "
            "write the balance as .csv"
        )
    elif cell.startswith("<r>") and cell.endswith("</r>"):
        # XlsxWriter would pass this on as rich-text markup; in pieces, it is escaped.
        sheet.write_rich_string(row, column, "<", "r", printable(cell[2:]), style)
    elif cell:
        sheet.write_string(row, column, printable(cell), style)
