"""Picks the reader of cells by a file's content."""

from salbpd.files.read.cells.delimited import delimited_sheet
from salbpd.files.read.cells.dot import dot_sheets, is_dot
from salbpd.files.read.cells.nested import is_json, json_sheets
from salbpd.files.read.cells.sheet import Sheet
from salbpd.files.read.options import DecimalMark


def sheets_of(content: bytes | str, decimal_mark: DecimalMark | None = None) -> list[Sheet]:
    """`content` is a workbook's bytes, or text."""
    if isinstance(content, bytes):
        from salbpd.files.read.cells.workbook import workbook_sheets

        return workbook_sheets(content)
    if is_json(content):
        return json_sheets(content)
    return dot_sheets(content) if is_dot(content) else [delimited_sheet(content, decimal_mark)]
