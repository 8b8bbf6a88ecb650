"""The sheets of an XLSX, XLS or ODS file."""

import datetime
import io

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from salbpd.files.read.cells.archive import vetted_archive
from salbpd.files.read.cells.sheet import MAX_CELLS, Date, Number, Sheet, limit_cells
from salbpd.files.read.cells.xls_records import Marks, xls_marks
from salbpd.files.read.source import ZIP_MARK
from salbpd.model.line import InputError


def workbook_sheets(data: bytes) -> list[Sheet]:
    try:
        marks: list[Marks] = []
        hidden_rows: dict[str, set[int]] = {}
        if data.startswith(ZIP_MARK):
            data, hidden_rows = vetted_archive(data)
        else:
            marks = xls_marks(data)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            sheets = []
            cells = 0
            for position, about in enumerate(book.sheets_metadata):
                if about.typ == SheetTypeEnum.WorkSheet:
                    source = book.get_sheet_by_name(about.name)
                    rows, columns = (last + 1 for last in source.end or (-1, -1))
                    limit_cells(rows, columns, cells)
                    cells += rows * columns
                    own = marks[position] if marks else Marks(hidden_rows.get(about.name, set()))
                    sheets.append(_sheet(source, own, hidden=about.visible != SheetVisibleEnum.Visible))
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


def _sheet(source: CalamineSheet, marks: Marks, hidden: bool) -> Sheet:
    texts = ([_text(cell) for cell in row] for row in source.to_python(skip_empty_area=False))
    rows = {number: cells for number, cells in enumerate(texts) if any(cells)}
    for (row, column), text in marks.texts.items():
        cells = rows.setdefault(row, [])
        cells += [""] * (column + 1 - len(cells))
        cells[column] = text
    merged: dict[tuple[int, int], str] = {}
    for (top, left), (bottom, _) in source.merged_cell_ranges or ():
        if top in rows and left < len(rows[top]) and len(merged) < MAX_CELLS:
            below = range(top + 1, min(bottom, source.total_height) + 1)
            merged.update({(row, left): rows[top][left] for row in below})
    return Sheet(
        dict(sorted(rows.items())),
        source.name,
        hidden=hidden,
        merged=merged,
        hidden_rows=frozenset(marks.hidden_rows),
    )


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
