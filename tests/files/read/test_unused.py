"""All that a file holds besides the line is listed, and what looks like a rule says so."""

import pytest

from salbpd.files.read import ReadOptions, examine
from tests.files.read.reading import (
    PAIRS,
    TABLE,
    TIMED,
    as_bytes,
    findings,
    keywords_of,
    line,
    unused,
    with_column,
)
from tests.model.kettle import assert_is_kettle


def test_a_plain_table_leaves_nothing():
    assert line(TABLE).unused == line({"Tasks": TIMED, "Arcs": [["From", "To"], *PAIRS]}).unused == ()


def test_every_column_row_and_sheet_is_listed():
    headers = [f"Remark {letter}" for letter in "abcdefgh"]
    table = [["Kettle"], [*TABLE[0], *headers], *([*row, *"abcdefgh", "ok"] for row in TABLE[1:])]
    kettle = line({"Costs": [["Bench", 900]], "Line": [*table, ["Total", "", 270]], "Empty": []})
    columns = [("column", name) for name in (*headers, "M")]
    assert unused(kettle) == [*columns, ("rows", "1"), ("rows", "14"), ("sheet", "Costs")]


def test_precedences_that_an_option_replaces_are_listed():
    assert unused(line(TABLE, precedence="none")) == [("column", "predecessors")]


@pytest.mark.parametrize(
    ("header", "cell", "looks_like", "option"),
    [
        ("Machine", "press", "kinds of machine", "--max-kinds Machine=N"),
        ("Zone", "front", "zones", "--max-kinds Zone=N"),
        ("Einbauseite", "links", "sides of the line", "--max-kinds Einbauseite=N"),
        ("Floor area", 3, "an amount that adds up on a station", "--max-sum 'Floor area'=LIMIT"),
        ("Model B", 12, "another product's times", "--model time --model 'Model B'"),
        ("Latest station", 3, "a restriction", ""),
        ("Fixed", "yes", "allowed stations", "--allowed-column Fixed"),
        ("Supplier", "North", "", ""),
        ("Separator", "x", "", ""),
    ],
)
def test_a_column_that_looks_like_a_rule(header, cell, looks_like, option):
    table = with_column(header, dict.fromkeys(range(1, 12), cell))
    kettle = line(table)
    assert [(entry.name, entry.looks_like, entry.option) for entry in kettle.unused] == [
        (header, looks_like, option)
    ]
    assert not kettle.todays_stations
    assert [entry.looks_like for entry in line(table, ignore_column=header).unused] == [""]


def test_numbers_beside_the_products_may_be_another():
    table = [["id", "City", "Cargo", "predecessors"], *([row[0], 5, *row[2:]] for row in TABLE[1:])]
    assert [entry.option for entry in line(table, model="Cargo").unused] == ["--model City"]


def test_rules_beside_the_tasks_file_are_flagged_too():
    arcs = [["Task", "Predecessors", "Fixed station"], *([row[0], row[3], 3] for row in TABLE[1:])]
    book = {"Tasks": TIMED, "Arcs": arcs, "Zoning": [["front"]], "Kit": [["Task", "Machine"], [1, "press"]]}
    assert [entry.looks_like for entry in line(book).unused] == [
        "allowed stations",
        "rules",
        "kinds of machine",
    ]


@pytest.mark.parametrize(
    ("settings", "cycle_time"),
    [
        ([["Product", "Kettle"], ["cycle_time", 60]], 60),
        ([["Target cycle time", "", 60]], 60),
        ([["cycle_time", "stations"], [60, 5]], 60),
        ([["Parameter", "Value", "Unit"], ["Takt", 60, "s"]], 60),
        ([["Takt (min)", 1]], None),
        ([["Cycle time", 60, 70, 80]], None),
    ],
)
def test_the_cycle_time_on_another_sheet(settings, cycle_time):
    assert line({"Settings": settings, "Tasks": TABLE}).cycle_time == cycle_time


def test_an_ambiguity_is_data_and_each_choice_settles_it():
    table = [["Kettle"], *with_column("Observed time", dict.fromkeys(range(1, 12), 7))]
    found = findings({"Line": table})
    place, choices = found.refusal.place, found.refusal.choices
    assert (place.sheet, place.row, found.header_row, found.roles) == ("Line", 1, 1, {3: "predecessor"})
    assert [(choice.label, choice.option) for choice in choices] == [
        ("time", "--time-column"),
        ("Observed time", "--time-column"),
    ]
    settled = [findings({"Line": table}, **keywords_of(choice)) for choice in choices]
    assert [sum(task.time for task in x.reading.line.tasks) for x in settled] == [270, 77]
    assert settled[0].roles == {0: "id", 1: "name", 2: "time", 3: "predecessor"}
    assert settled[0].task_rows == list(range(2, 13))


def test_an_edit_mends_the_cell_that_was_refused():
    data = as_bytes([*TABLE[:-1], [11, "Box", "soon", "9;10"]])
    place = examine("kettle", data, ReadOptions()).refusal.place
    edits = {(place.sheet, place.row, place.column): "25"}
    assert_is_kettle(examine("kettle", data, ReadOptions(), edits=edits).reading.line)
