import datetime
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

from salbpd import InputError, read_line
from salbpd.files.read.cells.archive import MAX_UNPACKED_BYTES
from tests.model.kettle import ARCS, HEADER, assert_is_kettle, rows, save_xlsx

TABLE = [HEADER, *rows()]
TASKS = [row[:3] for row in TABLE]
PAIRS = [[before + 1, after + 1] for before, after in ARCS]


def save_ods(folder, extra_rows="", table=TABLE):
    def cell(value):
        if isinstance(value, int):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        if value.startswith("<"):
            return value
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in table)
    with zipfile.ZipFile(folder / "kettle.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            '<office:document-content><office:body><office:spreadsheet><table:table table:name="Line">'
            f"{body}{extra_rows}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return folder / "kettle.ods"


def with_cell(folder, write):
    """The kettle's workbook, after `write(book, sheet)`."""
    with xlsxwriter.Workbook(folder / "kettle.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(TABLE):
            sheet.write_row(number, 0, row)
        write(book, sheet)
    return folder / "kettle.xlsx"


def test_each_format_whatever_the_file_is_called(tmp_path):
    assert_is_kettle(read_line(Path(__file__).with_name("kettle.xls")))
    assert_is_kettle(read_line(save_ods(tmp_path)))
    assert_is_kettle(read_line(save_xlsx(tmp_path, Line=TABLE).rename(tmp_path / "kettle.csv")))


def test_the_sheet_of_tasks_is_found_among_others(tmp_path):
    shifts = [["Shift", "From", "To"], ["Early", "06:00", "14:00"]]
    assert_is_kettle(read_line(save_xlsx(tmp_path, Notes=[["Read me"]], Empty=[], Shifts=shifts, Line=TABLE)))


def test_two_sheets_of_tasks_need_the_option(tmp_path):
    path = save_xlsx(tmp_path, Old=TABLE[:4], New=TABLE)
    with pytest.raises(InputError, match="'Old', 'New'; choose with --sheet"):
        read_line(path)
    assert_is_kettle(read_line(path, sheet="new"))
    assert_is_kettle(read_line(path, sheet="2"))


@pytest.mark.parametrize(
    "arcs",
    [
        [["From", "To"], *PAIRS],
        [["Before", "After"], *PAIRS],
        [["Successor", "Predecessor"], *(pair[::-1] for pair in PAIRS)],
        [["Task", "Predecessors"], *([row[0], row[3]] for row in rows())],
    ],
)
def test_a_sheet_of_arcs(tmp_path, arcs):
    assert_is_kettle(read_line(save_xlsx(tmp_path, Arcs=arcs, Tasks=TASKS)))


def test_an_unheaded_sheet_of_arcs_needs_the_option(tmp_path):
    path = save_xlsx(tmp_path, Tasks=TASKS, Arcs=PAIRS)
    with pytest.raises(InputError, match="--arc-sheet"):
        read_line(path)
    assert_is_kettle(read_line(path, arc_sheet="Arcs"))


def test_clock_cells_are_seconds(tmp_path):
    def write(book, sheet):
        for number, row in enumerate(rows(), 1):
            style = book.add_format({"num_format": "[h]:mm:ss" if number % 2 else "mm:ss"})
            sheet.write_number(number, 2, row[2] / 86400, style)

    assert_is_kettle(read_line(with_cell(tmp_path, write)))


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    path = with_cell(tmp_path, lambda _book, sheet: sheet.merge_range("D8:D9", "6"))
    assert_is_kettle(read_line(path))


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda _, sheet: sheet.write("D12", 9.1), "D12.*number 9.1"),
        (lambda _, sheet: sheet.write_formula("D12", "=Z9", None, "#REF!"), "D12.*#REF!"),
        (lambda _, sheet: sheet.write_formula("D12", "=A11", None, ""), "D12.*formula"),
        (
            lambda book, sheet: sheet.write(
                "D6", datetime.date(2026, 3, 4), book.add_format({"num_format": 14})
            ),
            "D6.*date",
        ),
        (lambda _, sheet: sheet.write("XFD1048576", 1), "limit of 5,000,000 cells"),
    ],
)
def test_cells_that_the_spreadsheet_spoiled(tmp_path, write, message):
    with pytest.raises(InputError, match=message):
        read_line(with_cell(tmp_path, write))


def test_a_cell_in_error_in_an_open_document(tmp_path):
    error = (
        '<table:table-cell office:value-type="string" office:string-value="" calcext:value-type="error">'
        "<text:p>#REF!</text:p></table:table-cell>"
    )
    with pytest.raises(InputError, match=r"D12.*#REF!"):
        read_line(save_ods(tmp_path, table=[*TABLE[:-1], [*TABLE[-1][:3], error]]))


def test_repeated_cells_in_an_open_document_count_only_when_filled(tmp_path):
    row = '<table:table-row table:number-rows-repeated="1000000">{}</table:table-row>'
    cell = '<table:table-cell table:number-columns-repeated="90" {}/>'
    assert_is_kettle(read_line(save_ods(tmp_path, row.format(cell.format("")))))
    with pytest.raises(InputError, match="limit of 5,000,000 cells"):
        read_line(save_ods(tmp_path, row.format(cell.format('office:value-type="float" office:value="1"'))))


def test_a_workbook_that_unpacks_beyond_the_limit(tmp_path):
    path = save_xlsx(tmp_path, Line=TABLE)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/media/large.bin", bytes(MAX_UNPACKED_BYTES))
    with pytest.raises(InputError, match="unpacks to more"):
        read_line(path)
