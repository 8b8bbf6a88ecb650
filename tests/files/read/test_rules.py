"""Rules and today's stations, from columns, sheets of pairs and sections of an .alb file."""

import datetime
from fractions import Fraction

import pytest

from salbpd import Allowed, Apart, Kinds, Model, Parallel, Sum, Together
from tests.files.read.reading import TABLE, TIMED, line, reading, refusal, unused, with_column
from tests.files.read.writers import script_xlsx
from tests.model.kettle import TIMES, assert_is_kettle

HEADERS = {
    Allowed(2, ((2, 2),)): (
        "Fixed station|allowed_stations|Allowed|Allowed workstations|Station (fixed)|Feste Station|"
        "Postes autorisés|Estación fija|Estações permitidas|Stazioni consentite|İzin verilen istasyonlar|"
        "Dozwolone stanowiska|Povolené stanice|Stații permise|Допустимые станции|Дозволені станції|"
        "고정 작업장|允许的工位|固定ステーション|สถานีที่อนุญาต|Trạm cố định|Stasiun tetap"
    ),
    Together((1, 2)): (
        "Together|Same station as|Must be with|Zusammen mit|Même poste que|Junto con|Insieme a|Birlikte|"
        "Вместе с|같은 작업장|同一工位|同じステーション"
    ),
    Apart(1, 2): (
        "Apart|Not with|Incompatible tasks|Cannot be with|Not in same station as|Nicht zusammen mit|"
        "Pas avec|Separado de|Birlikte olamaz|Не с|분리|不能同工位|別ステーション"
    ),
}


@pytest.mark.parametrize("rule", HEADERS, ids=lambda rule: rule.word)
def test_headers_in_many_languages(rule):
    for header in HEADERS[rule].split("|"):
        kettle = line(with_column(header, {3: 2}))
        assert (kettle.rules, kettle.unused, kettle.todays_stations) == ((rule,), (), ()), header


def test_a_header_over_two_rows():
    table = [["Task", "Name", "Time", "Immediate", "Fixed"], ["", "", "", "predecessors", "station"]]
    kettle = line([*table, *with_column("", {3: 2})[1:]])
    assert_is_kettle(kettle)
    assert (kettle.rules, kettle.unused) == ((Allowed(2, ((2, 2),)),), ())


@pytest.mark.parametrize(
    ("cell", "meaning"),
    [
        *((cell, cell) for cell in ("3", "2-4", "3-", "1; 5", "last", "1-2; 5-", "1; last")),
        *((cell, "2-4") for cell in ("2 to 4", "2–4", "WS2-WS4", "2..4", "２－４")),
        *((cell, "1; 5") for cell in ("1,5", "[1, 5]", "1 or 5")),
        *((cell, "last") for cell in ("letzte", "最后")),
        ("Station 3", "3"),
        ("<=3", "1-3"),
        ("≥ 3", "3-"),
        *((cell, None) for cell in ("-", "None", "any")),
    ],
)
def test_cells_of_allowed_stations(cell, meaning):
    rules = line(with_column("Allowed stations", {3: cell})).rules
    assert [rule.cell for rule in rules] == ([meaning] if meaning else [])


def test_excluded_stations_allow_the_others():
    assert line(with_column("Forbidden stations", {3: "2;4-5"})).rules[0].cell == "1; 3; 6-"


@pytest.mark.parametrize(
    ("cells", "groups"),
    [
        ({1: "Glue", 2: " glue", 5: "x", 6: "X", 7: "-", 8: "None"}, [(0, 1), (4, 5)]),
        ({3: 4}, [(2, 3)]),
        ({3: "4;5"}, [(2, 3, 4)]),
        ({3: 1, 4: 1}, [(2, 3)]),
    ],
)
def test_labels_of_tasks_together(cells, groups):
    assert [rule.tasks for rule in line(with_column("Together", cells)).rules] == groups


def test_a_pair_apart_counts_once_whichever_names_the_other():
    assert line(with_column("Apart", {1: "3;4", 3: 1})).rules == (Apart(0, 2), Apart(0, 3))


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("Fixed station", "soon", "names no stations"),
        ("Fixed station", "4-2", "rising ranges"),
        ("Fixed station", "02-Apr", "format the column as text"),
        ("Fixed station", datetime.date(2026, 4, 2), "format the column as text"),
        ("Fixed station", 1.5, "into the number 1.5"),
        ("Together", "G1", "used once"),
        ("Apart", 99, "no task '99'"),
    ],
)
def test_a_faulty_rule_is_refused_at_its_cell_unless_the_column_is_ignored(header, cell, words):
    book = script_xlsx({"Line": with_column(header, {3: cell})}, cell_of=lambda own: own)
    fault = refusal(book)
    assert words in fault.cause
    assert (fault.place.row, fault.place.column, fault.choices[0].option) == (3, 4, "--ignore-column")
    kettle = line(book, ignore_column=[header])
    assert (kettle.rules, unused(kettle)) == ((), [("column", header)])


def test_options_give_a_column_its_role():
    table = with_column("Fixed station", dict.fromkeys(range(1, 12), 2))
    today = line(table, station_column="Fixed station")
    assert (today.rules, today.todays_stations) == ((), ("2",))
    for role in ("allowed", "together", "apart"):
        assert line(with_column("X", {3: 2}), **{f"{role}_column": "E"}).rules[0].word == role


def test_a_new_task_has_no_station_and_other_blanks_are_filled_down():
    cells = {2: "A", 4: "new", 6: "B", 7: "Nouveau", 8: "新規", 9: "C"}
    kettle = line(with_column("Fixed station", {3: "stay"}, with_column("Current station", cells)))
    assert [task.station for task in kettle.tasks] == ["", "A", "A", "", "A", "B", "", "", "C", "C", "C"]
    assert kettle.rules == (Allowed(2, stay=True),)
    homeless = with_column("Fixed station", {4: "stay"}, with_column("Assigned station", cells))
    assert "row 5: task 4 is to stay, but has no station" in str(refusal(homeless))


def test_kinds_and_sums():
    table = with_column(
        "Area", {1: "0,5", 2: 3}, with_column("Machine", {1: "Press", 2: " press", 3: "HAND"})
    )
    kettle = line(table, max_kinds={"machine": 1}, free_kind="hand", max_sum=["Area=3.5"], parallel=True)
    kinds, total, parallel = kettle.rules
    assert (type(kinds), kinds.limit, kinds.counted[:4]) == (Kinds, 1, ("Press", "Press", "", ""))
    assert (total, parallel) == (Sum("Area", (Fraction(1, 2), 3, *[0] * 9), Fraction(7, 2)), Parallel())
    assert kettle.unused == ()


def test_a_free_kind_that_no_task_has_is_noted():
    found = reading(with_column("Machine", {1: "manual"}), max_kinds="Machine=1", free_kind="manuel")
    assert "no task has the free kind 'manuel'" in found.summary


def test_products_give_the_weighted_mean():
    table = with_column("Large", {1: 18})
    kettle = line(table, model={"time": 3, "Large": 1}, overload="10%")
    assert kettle.rules == (Model("time", tuple(TIMES), 3, 10), Model("Large", (18, *[0] * 10), 1, 10))
    assert [task.time for task in kettle.tasks[:2]] == [15, Fraction(99, 4)]
    assert line(table, model=["time", "Large"], overload="any").rules[0].overload is None
    assert "shares cannot matter" in reading(table, model=["time", "Large"]).summary


def test_one_product_is_not_picked_for_having_fewer_blanks():
    table = with_column("Model B", {1: 18}, [["id", "name", "Model A", "predecessors"], *TABLE[1:]])
    assert "'Model A', 'Model B'" in refusal(table).cause


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_sum": "Area=9"}, "cell E2: the value -1 is negative"),
        ({"model": ["time", "Area"]}, "cell E2: the time -1 is negative"),
        ({"max_kinds": "Tooling=1"}, "no column 'Tooling'"),
        ({"max_kinds": "Area"}, "--max-kinds COLUMN=N"),
        ({"max_kinds": "Area=1.5"}, "whole number"),
        ({"model": ["time=2", "Area"]}, "every --model its share"),
        ({"overload": 10}, "--overload needs --model"),
        ({"free_kind": "hand"}, "--free-kind needs --max-kinds"),
        ({"max_sum": "Area=9", "ignore_column": "Area"}, "both ignored and a rule"),
    ],
)
def test_options_that_cannot_hold(options, words):
    assert words in str(refusal(with_column("Area", {1: -1}), **options))


@pytest.mark.parametrize(
    "sheets",
    [
        {"Apart": [[1, 3]], "Together": [["Task 1", "Task 2"], [8, 9]]},
        {"S1": [["incompatible_tasks"], ["1;3"]], "S2": [["Task", "Same station as"], [9, 8]]},
        {"Rules": [["Task A", "Task B", "Rule"], [1, 3, "apart"], [8, 9, "together"]]},
        {"Rules": [["Together", "Apart"], ["8;9", "1;3"]]},
    ],
    ids=["by name", "by header", "by row", "by column"],
)
def test_pairs_on_sheets_of_their_own(sheets):
    kettle = line({"Tasks": TABLE} | sheets)
    assert_is_kettle(kettle)
    assert (set(kettle.rules), kettle.unused) == ({Apart(0, 2), Together((7, 8))}, ())
    ignored = line({"Tasks": TABLE} | sheets, ignore_sheet=list(sheets))
    assert (ignored.rules, unused(ignored)) == ((), [("sheet", name) for name in sheets])


def test_a_column_of_rules_beside_the_arcs():
    lists = with_column("Not with", {1: 3}, [[row[0], row[3]] for row in TABLE])
    for kettle in (line({"Tasks": TIMED, "Order": lists}), line(TIMED, lists)):
        assert_is_kettle(kettle)
        assert (kettle.rules, kettle.unused) == ((Apart(0, 2),), ())


def alb(sections):
    return (
        f"<number of tasks>\n3\n<task times>\n1 4\n2 5\n3 6\n<precedence relations>\n1,2\n{sections}<end>\n"
    )


def test_sections_of_rules():
    sections = (
        "<linked tasks>\n1,2\n<incompatible tasks>\n3,1\n<tasks excluded from station>\n3:1,3\n"
        "<number of task attributes>\n2\n<task attribute values>\n1,1:2.5\n3,1:4\n2,2:1\n"
        "<attribute bounds per station>\n1:6\n"
    )
    read = line(alb(sections))
    total = Sum("attribute 1", (Fraction(5, 2), 0, 4), 6)
    assert read.rules == (Together((0, 1)), Apart(0, 2), Allowed(2, ((2, 2), (4, None))), total)
    assert unused(read) == [("attribute", "2")]


def test_any_other_section_is_refused_unless_it_is_ignored():
    content = alb("<setup times>\n1,2:3\n<linked tasks>\n1,2\n<empty>\n")
    assert refusal(content).choices[0].value == "setup times"
    read = line(content, ignore_section=["<Setup times>", "linked tasks"])
    assert (read.rules, unused(read)) == ((), [("section", "setup times"), ("section", "linked tasks")])


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ("<linked tasks>\n1,7\n", "line 10: there is no task 7"),
        ("<incompatible tasks>\n1\n", "write it like 3,7"),
        ("<task attribute values>\n1,1:-2\n", "zero or more"),
        ("<attribute bounds per station>\n1:2,6\n", "no lower bound"),
    ],
)
def test_faulty_sections(sections, words):
    assert words in str(refusal(alb(sections)))
