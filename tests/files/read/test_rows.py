"""Which rows are tasks: totals, blocks around the table, hidden rows, and rows that an option leaves out."""

import pytest

from tests.files.read.reading import (
    NAMED,
    PAIRS,
    TABLE,
    TIMED,
    findings,
    keywords_of,
    line,
    reading,
    refusal,
    unused,
)
from tests.files.read.writers import WORKBOOK_WRITERS
from tests.model.kettle import TIMES, assert_is_kettle

UNLINKED = [row[:3] for row in TABLE]
LETTERED = [TIMED[0], *([chr(64 + k), time] for k, time in TIMED[1:])]


def times(content, **options):
    return [task.time for task in line(content, precedence="sequence", **options).tasks]


@pytest.mark.parametrize("label", ["VT", "Σ", "Gesamtzeit", "Work content", ""])
@pytest.mark.parametrize("table", [TIMED, LETTERED, NAMED], ids=["numbers", "letters", "names"])
def test_the_sum_under_an_id_of_another_shape_is_a_total(table, label):
    assert times([*table, [label, 270]]) == TIMES


@pytest.mark.parametrize(("table", "label"), [(TIMED, 12), (LETTERED, "L"), (NAMED, "Yhteensä")])
def test_the_sum_under_an_id_like_the_others_is_a_task_in_doubt(table, label):
    found = reading([*table, [label, 270]], precedence="none")
    assert len(found.line.tasks) == 12
    assert "row 13 counts as a task, though" in found.summary
    assert "--rows 2-12" in found.summary


def test_the_sum_is_a_task_if_an_arc_names_it():
    assert len(line([*TIMED, ["VT", 270]], [*PAIRS, [11, "VT"]]).tasks) == 12


def test_last_rows_with_strange_ids_are_tasks_in_doubt():
    found = reading([*TABLE, ["Xyz", "", 480], ["Abc", "", 3]])
    assert len(found.line.tasks) == 13
    assert "row 13 and those below count as tasks" in found.summary


@pytest.mark.parametrize("total", [[["Total", "", 270]], [["VT", "", 270]], [["", "", 270]], []], ids=str)
@pytest.mark.parametrize(
    "block",
    [
        [["Demand", "", 480], ["Available time", "", 28800]],
        [["Operators", 4], ["Pulse", 30, 45], ["Lot size", 10, 20]],
        [["Station", "Operator", "Load"], [1, "Early", 55], [2, "Late", 50]],
        [["Shift", "Hours"], [1, 8], [2, 8]],
    ],
    ids=lambda block: block[0][0],
)
def test_blocks_below_are_listed_and_are_no_tasks(total, block):
    table = [*UNLINKED, *total, [], *block]
    kettle = line(table, precedence="sequence")
    assert [(task.id, task.time) for task in kettle.tasks] == [(str(k), time) for k, time in TIMED[1:]]
    assert unused(kettle) == [("rows", f"{13 if total else 14}-{len(table)}")]


TOOLED = [[name, "press", time] for name, time in [*NAMED[1:-1], ["Output", 25]]]
SECTIONS = {
    "a blank after every task": [row for own in [*NAMED[:-1], ["Output", 25]] for row in (own, [])],
    "a subtotal": [*NAMED[:-1], ["Subtotal", 245], [], ["Output", 25]],
    "a total further down": [*NAMED[:-1], [], ["Output", 25], [], ["Total", 270]],
    "bare sums": [*UNLINKED[:6], ["", "", 133], [], *UNLINKED[6:], ["", "", 137]],
    "one bare sum": [["Operation", "Tool", "Time"], *TOOLED[:5], ["", "", 133], [], *TOOLED[5:]],
}


@pytest.mark.parametrize("form", SECTIONS)
def test_a_later_section_is_no_block(form):
    assert times(SECTIONS[form]) == TIMES


def test_rows_below_the_total_that_could_be_either_are_a_question():
    table = [*NAMED, ["", 270], [], ["Label", 4], ["Seal", 5]]
    choices = refusal(table, precedence="none").choices
    counts = [len(times(table, **keywords_of(choice))) for choice in choices]
    assert counts == [11, 13]


def test_rows_choose_among_tables_one_below_the_other():
    table = [*TABLE[:4], [], ["Line 2"], *TABLE]
    assert refusal(table).choices[0].value == "2-4"
    assert_is_kettle(line(table, rows="8-18"))
    assert len(line(table, rows=(2, 4)).tasks) == 3


@pytest.mark.parametrize("write", WORKBOOK_WRITERS)
def test_hidden_rows_count_unless_they_are_skipped_and_bridged(write):
    book = write({"Line": TABLE}, hidden={"Line": {5, 6}})
    counted = line(book)
    assert_is_kettle(counted)
    assert [(entry.name, entry.option) for entry in counted.unused] == [
        ("hidden (the tasks in row 6-7 count)", "--skip-hidden")
    ]
    skipped = reading(book, skip_hidden=True)
    ids = [task.id for task in skipped.line.tasks]
    assert {(ids[a], ids[b]) for a, b in skipped.line.arcs} >= {(a, b) for a in "34" for b in "78"}
    assert "bridged" in skipped.summary
    assert unused(skipped.line) == [("rows", "6-7")]


@pytest.mark.parametrize("write", WORKBOOK_WRITERS)
def test_hidden_arcs_likewise(write):
    book = write({"Tasks": TIMED, "Arcs": [["From", "To"], *PAIRS, [1, 4]]}, hidden={"Arcs": {12}})
    assert (0, 3) in line(book).arcs
    assert "hidden" in line(book).unused[0].name
    assert_is_kettle(line(book, skip_hidden=True))
    assert unused(line(book, skip_hidden=True)) == [("rows", "13 of sheet 'Arcs'")]


def test_numbered_rows_keep_their_numbers_when_others_are_left_out():
    found = findings([row[1:] for row in TABLE], number_rows=True, rows="4-12")
    assert [task.id for task in found.reading.line.tasks] == [str(k) for k in range(3, 12)]
    assert found.task_rows == list(range(3, 12))


@pytest.mark.parametrize(("rows", "words"), [("9-3", "no range of rows"), ("40-50", "in rows 2-12")])
def test_rows_that_hold_no_tasks(rows, words):
    assert words in refusal(TABLE, rows=rows).cause
