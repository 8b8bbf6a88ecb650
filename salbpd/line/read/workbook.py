"""The sheets of an XLSX, XLS or ODS file."""

import datetime
import io
import re
import zipfile

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from salbpd.line.model import InputError
from salbpd.line.read.sheet import MAX_CELLS, Date, Number, Sheet, limit_cells
from salbpd.line.read.source import ZIP_MARK

MAX_UNPACKED_BYTES = 128 * 2**20

_CELL_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*\s)?r=["']([A-Za-z]{1,7})(\d{1,10})""")
_UNCALCULATED = re.compile(
    rb'<c (r="\w+")(?: s="\d+")?(?: t="n")?><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def workbook_sheets(data: bytes) -> list[Sheet]:
    try:
        if data.startswith(ZIP_MARK):
            data = _vetted(data)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            sheets = []
            cells = 0
            for about in book.sheets_metadata:
                if about.typ == SheetTypeEnum.WorkSheet:
                    source = book.get_sheet_by_name(about.name)
                    cells += _extent(source)
                    if cells > MAX_CELLS:
                        raise InputError(
                            f"the workbook exceeds the limit of {MAX_CELLS:,} cells; save the tasks alone"
                        )
                    sheets.append(_sheet(source, hidden=about.visible != SheetVisibleEnum.Visible))
            return sheets
    except (InputError, KeyboardInterrupt):
        raise
    except PasswordError:
        raise InputError("the workbook has a password; save a copy without one") from None
    # Damage shows in many ways, among them a panic of the native reader, which is no Exception.
    except BaseException as error:
        raise InputError(
            f"this is no workbook, or it is damaged or cut off ({error}); save it again as XLSX or CSV"
        ) from None


def _vetted(data: bytes) -> bytes:
    """The archive again, once it is known to fit in memory, with cells in error turned into their text.

    The native reader allocates every cell up to the farthest, and gives a cell in error as an empty one,
    which would lose a predecessor without a word.
    """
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
            _limit_addresses(content)
            content = _UNCALCULATED.sub(rb'<c \1 t="str"><v>#UNCALCULATED!</v></c>', content)
            vetted.writestr(part.filename, re.sub(rb'(<c [^<>]*)t="e"', rb'\1t="str"', content))
    return copy.getvalue()


def _limit_addresses(content: bytes) -> None:
    rows, letters = 0, b""
    for found in _CELL_ADDRESS.finditer(content):
        # A cell that is only formatted closes at once, and takes no room.
        if content[content.find(b">", found.end()) - 1] != ord("/"):
            rows = max(rows, int(found[2]))
            letters = max(letters, found[1].upper(), key=lambda name: (len(name), name))
    limit_cells(rows, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))))


def _extent(source: CalamineSheet) -> int:
    last_row, last_column = source.end or (-1, -1)
    return (last_row + 1) * (last_column + 1)


def _sheet(source: CalamineSheet, hidden: bool) -> Sheet:
    texts = ([_text(cell) for cell in row] for row in source.to_python(skip_empty_area=False))
    rows = {number: cells for number, cells in enumerate(texts) if any(cells)}
    merged: dict[tuple[int, int], str] = {}
    for (top, left), (bottom, _) in source.merged_cell_ranges or ():
        if top in rows and left < len(rows[top]) and len(merged) < MAX_CELLS:
            below = range(top + 1, min(bottom, source.total_height) + 1)
            merged.update({(row, left): rows[top][left] for row in below})
    return Sheet(rows, source.name, hidden=hidden, merged=merged)


def _text(cell: object) -> str:
    match cell:
        case str():
            return cell.strip()
        case bool():
            return str(cell).upper()
        case int() | float():
            return Number(f"{cell:.15g}")
        case datetime.time():
            return f"{cell:%H:%M:%S.%f}".removesuffix(".000000")
        case datetime.timedelta():
            minutes, seconds = divmod(abs(cell).total_seconds(), 60)
            sign = "-" if cell.days < 0 else ""
            return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")
    return Date(cell)
