"""A formula counts by its saved result. Without one it is never read as 0, or as no predecessor."""

from pathlib import Path

import pytest

from tests.files.read.reading import TABLE, line, refusal, unused, with_column
from tests.files.read.writers import Formula, excel_xlsx, libreoffice_ods, rezipped, script_xlsx
from tests.model.kettle import assert_is_kettle


def uncalculated(sheets):
    return script_xlsx(sheets, cell_of=lambda cell: cell.text if isinstance(cell, Formula) else cell)


def marked_for_recalculation(sheets):
    request = b'<calcPr fullCalcOnLoad="1" '
    return rezipped(excel_xlsx(sheets), "xl/workbook.xml", lambda xml: xml.replace(b"<calcPr ", request))


def uncalculated_ods(sheets):
    return rezipped(
        libreoffice_ods(sheets), "content.xml", lambda xml: xml.replace(b"<text:p>0</text:p>", b"")
    )


def with_formula(column, value):
    table = with_column("Fixed station", {})
    table[2][column] = Formula("=Z1", value)
    return {"Line": table}


WITHOUT_RESULTS = uncalculated, marked_for_recalculation, uncalculated_ods


@pytest.mark.parametrize("write", WITHOUT_RESULTS)
@pytest.mark.parametrize("column", [0, 2, 3, 4], ids=["id", "time", "predecessor", "rule"])
def test_a_formula_without_a_result_is_refused_at_its_cell(write, column):
    fault = refusal(write(with_formula(column, 0)))
    assert "formula was never calculated" in fault.cause
    assert (fault.place.row, fault.place.column) == (2, column)


@pytest.mark.parametrize("write", WITHOUT_RESULTS)
def test_it_does_no_harm_in_a_total_or_an_unused_column(write):
    table = [*with_column("Cost", {2: Formula("=Z1", 0)}), ["Total", "", Formula("=SUM(C2:C12)", 0)]]
    assert_is_kettle(line(write({"Line": table})))


@pytest.mark.parametrize("write", [excel_xlsx, libreoffice_ods])
@pytest.mark.parametrize("result", [0, 33])
def test_a_calculated_result_is_a_time_even_if_it_is_zero(write, result):
    assert line(write(with_formula(2, result))).tasks[1].time == result


def test_the_old_format_as_libreoffice_saves_it():
    """Sheet 'Line' has row 13 hidden, and formulas in D2 and C3. In sheet 'Broken', cell D12 gives #N/A."""
    data = Path(__file__).with_name("hidden_and_broken.xls").read_bytes()
    assert len(line(data, sheet="Line").tasks) == len(TABLE)
    kettle = line(data, sheet="Line", skip_hidden=True)
    assert_is_kettle(kettle)
    assert unused(kettle) == [("rows", "13"), ("sheet", "Broken")]
    assert "cell D12: this formula gives #N/A" in str(refusal(data, sheet="Broken"))


def test_the_old_format_as_a_script_saves_it():
    """Written with xlwt, with a formula in cell D3."""
    fault = refusal(Path(__file__).with_name("never_calculated.xls").read_bytes())
    assert "cell D3: this formula was never calculated" in str(fault)
