"""Vets the zip archive of an XLSX or ODS file before the native reader sees it.

That reader allocates every cell up to the farthest, so a small file could take all memory. It also gives a
cell in error as an empty one, which would lose a predecessor without a word.
"""

import io
import re
import zipfile

from salbpd.files.read.cells.sheet import limit_cells
from salbpd.model.line import InputError

MAX_UNPACKED_BYTES = 128 * 2**20

_CELL_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*\s)?r=["']([A-Za-z]{1,7})(\d{1,10})""")
_UNCALCULATED = re.compile(
    rb'<c (r="\w+")(?: s="\d+")?(?: t="n")?><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*)?/?>")
_ODS_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d{1,18})""")
_ODS_ERROR = re.compile(rb'<table:table-cell [^<>]*calcext:value-type="error"[^<>]*(?<!/)>')


def vetted_archive(data: bytes) -> bytes:
    """The archive again, known to fit in memory, with each cell in error turned into its text."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as vetted:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB; "
                "save the tasks alone"
            )
        if "xl/workbook.bin" in archive.namelist():
            raise InputError("binary workbooks (XLSB) are not read; save it as XLSX")
        for part in {part.filename: part for part in archive.infolist()}.values():
            with archive.open(part) as file:
                content = file.read(part.file_size)
            vetted.writestr(part.filename, (_ods if part.filename == "content.xml" else _xlsx)(content))
    return copy.getvalue()


def _xlsx(content: bytes) -> bytes:
    rows, letters = 0, b""
    for found in _CELL_ADDRESS.finditer(content):
        # A cell that is only formatted closes at once, and takes no room.
        if content[content.find(b">", found.end()) - 1] != ord("/"):
            rows = max(rows, int(found[2]))
            letters = max(letters, found[1].upper(), key=lambda name: (len(name), name))
    limit_cells(rows, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))))
    content = _UNCALCULATED.sub(rb'<c \1 t="str"><v>#UNCALCULATED!</v></c>', content)
    return re.sub(rb'(<c [^<>]*)t="e"', rb'\1t="str"', content)


def _ods(content: bytes) -> bytes:
    row = column = widest = earlier_cells = cells = 0
    for tag in _ODS_TAG.finditer(content):
        repeats = int(found[1]) if (found := _ODS_REPEATS.search(tag[0])) else 1
        if tag[1] == b"table":
            row, widest, earlier_cells = 0, 0, cells
        elif tag[1] == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value" in tag[0] or b"formula" in tag[0]:
                widest = max(widest, column)
                limit_cells(row, widest, earlier_cells)
                cells = earlier_cells + row * widest
    return _ODS_ERROR.sub(_as_text, content)


def _as_text(cell: re.Match[bytes]) -> bytes:
    """Without a stored value, the reader takes the text that the cell shows."""
    kept = re.sub(rb' \w+:(string-value|value|value-type)="[^"]*"', b"", cell[0])
    return kept[:-1] + b' office:value-type="string">'
