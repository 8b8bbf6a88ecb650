"""What the native reader does not tell of an XLS file: hidden rows, and formulas without a result."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

import olefile

from salbpd.files.read.cells.sheet import UNCALCULATED, limit_cells

# The numbers of the records, as in Microsoft's [MS-XLS].
_FORMULA, _EOF, _UNCALCED, _SHEET, _BOOL_OR_ERROR = 0x0006, 0x000A, 0x005E, 0x0085, 0x0205
_PASSWORD, _ROW, _BOF = 0x002F, 0x0208, 0x0809
_CELLS = {_FORMULA, _BOOL_OR_ERROR, 0x00BD, 0x00FD, 0x0203, 0x0204, 0x027E}
_HIDDEN = 0x20
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


@dataclass
class Marks:
    hidden_rows: set[int] = field(default_factory=set)
    texts: dict[tuple[int, int], str] = field(default_factory=dict)
    """For the cells that the native reader gives as a blank or a 0."""


def xls_marks(data: bytes) -> list[Marks]:
    """One for each sheet, in the order of the book. Refuses sheets that are too large to allocate."""
    with olefile.OleFileIO(io.BytesIO(data)) as container:
        name = next(filter(container.exists, ("Workbook", "Book")), None)
        if name is None:
            return []
        if container.get_size(name) > len(data):
            raise ValueError("its content is longer than the file")
        stream = container.openstream(name).read()
        # Spreadsheets also save the document's properties, and scripts the cells alone.
        by_script = len(container.listdir()) == 1
    if any(kind == _PASSWORD for kind, _ in _records(stream, 0)):
        return []  # The native reader refuses it as such.
    starts = [int.from_bytes(body[:4], "little") for kind, body in _records(stream, 0) if kind == _SHEET]
    ends = dict(zip(sorted(starts), [*sorted(starts)[1:], len(stream)], strict=False))
    return [_marks(stream[start : ends.pop(start, start)], by_script) for start in starts]


def _records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    """Up to the end of one part, without the charts that lie inside it."""
    depth = 0
    while start + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, start)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[start + 4 : start + 4 + size]
        start += 4 + size


def _marks(stream: bytes, by_script: bool) -> Marks:
    marks = Marks()
    is_stale = False
    rows = columns = 0
    for kind, body in _records(stream, 0):
        is_stale |= kind == _UNCALCED
        row, column = struct.unpack_from("<HH", body.ljust(4, b"\0"))
        if kind == _ROW and body[12] & _HIDDEN:
            marks.hidden_rows.add(row)
        elif kind in _CELLS:
            rows, columns = max(rows, row + 1), max(columns, column + 1)
            if text := _lost_text(kind, body[6:], by_script, is_stale):
                marks.texts[row, column] = text
    limit_cells(rows, columns)
    return marks


def _lost_text(kind: int, result: bytes, by_script: bool, is_stale: bool) -> str:
    if kind == _BOOL_OR_ERROR:
        return _ERRORS.get(result[0], "#N/A") if result[1] else ""
    if kind != _FORMULA:
        return ""
    special = result[0] if result[6:8] == b"\xff\xff" else None
    if special == 2:
        return _ERRORS.get(result[2], "#N/A")
    is_stand_in = (by_script and special == 3) or (is_stale and not any(result[:8]))  # An empty text, or 0.
    return UNCALCULATED if is_stand_in else ""
