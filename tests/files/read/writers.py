"""Saves sheets the way Excel, LibreOffice and scripts do. A cell is text, a number, or a `Formula`."""

import csv
import io
import re
import zipfile
from itertools import groupby
from typing import NamedTuple
from xml.sax.saxutils import escape

import openpyxl
import xlsxwriter


class Formula(NamedTuple):
    text: str
    value: object


def value_of(cell):
    return cell.value if isinstance(cell, Formula) else cell


def rezipped(data, part, change):
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(copy, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return copy.getvalue()


def excel_xlsx(sheets, hidden=None):
    """Shared strings, formulas with their results, and no request to calculate them again."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(table):
                if row in (hidden or {}).get(name, ()):
                    sheet.set_row(row, options={"hidden": True})
                for column, cell in enumerate(cells):
                    if isinstance(cell, Formula):
                        sheet.write_formula(row, column, cell.text, None, cell.value)
                    else:
                        sheet.write(row, column, cell)
    return rezipped(
        buffer.getvalue(), "xl/workbook.xml", lambda xml: xml.replace(b' fullCalcOnLoad="1"', b"")
    )


def libreoffice_ods(sheets, hidden=None):
    """Equal neighbours are one repeated cell, and blank ones run on to the sheet's edges."""

    def cell_xml(cell, repeats):
        value = value_of(cell)
        own = f' table:number-columns-repeated="{repeats}"' * (repeats > 1)
        own += f' table:formula="of:{escape(cell.text)}"' if isinstance(cell, Formula) else ""
        if cell == "":
            return f"<table:table-cell{own}/>"
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        text = f"<text:p>{escape(str(value))}</text:p>"
        return f"<table:table-cell{own} office:value-type={kind}>{text}</table:table-cell>"

    def row_xml(cells, attributes):
        runs = groupby([*cells, *[""] * (1024 - len(cells))])
        own = "".join(cell_xml(cell, len([*run])) for cell, run in runs)
        return f"<table:table-row{attributes}>{own}</table:table-row>"

    body = ""
    for name, table in sheets.items():
        gone = (hidden or {}).get(name, ())
        rows = (row_xml(cells, ' table:visibility="collapse"' * (k in gone)) for k, cells in enumerate(table))
        rest = row_xml([], ' table:number-rows-repeated="1000000"')
        body += f'<table:table table:name="{name}">{"".join(rows)}{rest}</table:table>'
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content><office:body><office:spreadsheet>{body}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return buffer.getvalue()


def script_xlsx(sheets, hidden=None, cell_of=lambda cell: str(value_of(cell))):
    """Numbers as text. A formula that `cell_of` passes on is saved without a result."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for cells in table:
            sheet.append([cell_of(cell) or None for cell in cells])
        for row in (hidden or {}).get(name, ()):
            sheet.row_dimensions[row + 1].hidden = True
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _csv(table, pad, **dialect):
    width = max(map(len, table)) if pad else 0
    buffer = io.StringIO()
    padded = ([*map(value_of, row), *[""] * (width - len(row))] for row in table)
    csv.writer(buffer, **dialect).writerows(padded)
    return buffer.getvalue()


def excel_csv(table):
    """As in Germany or France."""
    return re.sub(r"(?<=\d)\.(?=\d)", ",", _csv(table, True, delimiter=";")).encode("utf-8-sig")


def libreoffice_csv(table):
    return _csv(table, True, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").replace('""', "").encode()


def script_csv(table):
    return _csv(table, False, delimiter="\t", lineterminator="\n").encode()


WORKBOOK_WRITERS = excel_xlsx, libreoffice_ods, script_xlsx
TEXT_WRITERS = excel_csv, libreoffice_csv, script_csv
