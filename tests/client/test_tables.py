"""What the terminal says of rules, changes and unused parts."""

from salbp_client.output.presenter import Presenter
from salbp_client.output.tables import result_lines, table_lines
from tests.report.results import UNUSED, parallel, rebalanced, ruled


def rows(result):
    return [" ".join(row.split()) for row in result_lines(result)]


def test_each_station_shows_what_the_rules_watch():
    shown = rows(ruled())
    assert shown[1] == "Station Load Idle Basic Deluxe Area Tool Tasks"
    assert shown[3:5] == ["2 62 13 60 68 3 solder 4 Switch, 5 Wiring", "3 0 75 0 0 0 (empty)"]
    assert list(result_lines(ruled()))[1].endswith("Area  Tool    Tasks")
    assert "Allowed stations: task 6 on 4 or later; task 11 on the last." in shown
    assert rows(parallel())[1:3] == ["Station Load Idle Operators Tasks", "1 47 13 2 1 Base, 2 Element"]


def test_columns_that_leave_no_room_for_the_tasks_get_their_own_table(monkeypatch):
    monkeypatch.setattr("salbp_client.output.tables._ROOM_BESIDE_TASKS", 10)
    shown = rows(ruled())
    assert {"Station Load Idle Tasks", "Station Basic Deluxe Area Tool", "2 60 68 3 solder"} <= set(shown)


def test_a_result_without_its_file_lists_all_that_was_unused(capsys):
    Presenter().show(ruled())
    shown = capsys.readouterr().out
    assert [entry.name for entry in UNUSED if entry.name not in shown] == []
    assert "It ignores the column 'Side', which looks like kinds of side" in shown


def test_the_changes_are_handed_out_by_station():
    shown = "\n".join(rows(rebalanced()))
    assert "Today's line breaks 1 rule:\ncycle time: station C" in shown
    assert "2 tasks move, 1 station closes. Task 9 has no station today" in shown
    assert "Today's station B closes\ngives up 3 Thermostat: to station 1 (today's A)" in shown
    assert "Station 3 (today's D)\ntakes on 6 Body: from today's C\ntakes on 9 Filter: new task" in shown
    assert "--fewest-moves" not in shown
    assert "--fewest-moves" in "\n".join(rows(rebalanced(fewest_moves=False)))


def test_figures_line_up_under_wide_letters_and_obey_no_control_codes():
    assert list(table_lines([("機械", "a"), ("\x1b", "b"), ("1", "c")])) == ["機械  a", r"\x1b  b", "   1  c"]


def test_a_list_of_tasks_breaks_between_them(monkeypatch):
    monkeypatch.setenv("COLUMNS", "33")
    tasks = "A Place the base, B Fit the four feet, C Route the loom through the left frame, D Test"
    assert list(table_lines([("1", tasks)])) == [
        "1  A Place the base,",
        "   B Fit the four feet,",
        "   C Route the loom through the",
        "   left frame, D Test",
    ]
