"""`check` under rules, and against today's stations."""

import json

import pytest

from salbpd import read_line
from salbpd.files.project import Project, Source, StoredLine, Work, encode_project
from salbpd.model.question import Question
from tests.client.command import objects, run
from tests.model.kettle import HEADER, TIMES, rows, save_csv, text

FOUR = {1: [1, 2, 3], 2: [4, 5], 3: [6, 7, 8, 9], 4: [10, 11]}
TODAY = dict(enumerate(["A", "A", "B", "C", "C", "C", "D", "D", "new", "E", "E"], 1))


def files(folder, columns, stations=FOUR):
    """The kettle with further columns, each as its cells by task, and a balance of it."""
    table = [[*row, *(cells.get(row[0], "") for cells in columns.values())] for row in rows()]
    placed = [(station, task) for station, tasks in stations.items() for task in tasks]
    (folder / "balance.csv").write_text(text([("station", "id"), *placed]), encoding="utf-8")
    return save_csv(folder, [["Cycle time", 75], [*HEADER, *columns], *table]), folder / "balance.csv"


def broken(*arguments):
    outcome = run("check", *arguments, "--json")
    names = [rule.partition(":")[0] for rule in json.loads(outcome.stdout)["broken_rules"]]
    assert outcome.exit_code == bool(names)
    return names


@pytest.mark.parametrize(
    ("rule", "column", "kept", "breaking", "options"),
    [
        ("allowed", "Allowed stations", {4: "2-"}, {4: "1;3"}, ""),
        ("allowed", "Fixed station", {10: "last"}, {9: "last"}, ""),
        ("together", "Together", {4: "x", 5: "x"}, {3: "x", 4: "x"}, ""),
        ("apart", "Not with", {3: 4}, {5: 4}, ""),
        ("kinds", "Machine", {3: "saw", 4: "press"}, {4: "saw", 5: "press"}, "--max-kinds Machine=1"),
        ("sum", "Area", {4: 2, 5: 3}, {4: 3, 5: 3}, "--max-sum Area=5"),
        ("model", "Deluxe", {4: 75}, {4: 76}, "--model time --model Deluxe"),
    ],
)
def test_each_rule_is_named(tmp_path, rule, column, kept, breaking, options):
    assert broken(*files(tmp_path, {column: kept}), *options.split()) == []
    assert broken(*files(tmp_path, {column: breaking}), *options.split()) == [rule]


def test_parallel_operators_share_a_load(tmp_path):
    arguments = (
        *files(tmp_path, {}, {1: [1, 2, 3], 2: [4, 5], 3: [6, 7], 4: [8, 9, 10], 5: [11]}),
        "--parallel",
    )
    assert broken(*arguments, "--cycle-time", 32) == ["cycle time"] * 3
    singles = files(tmp_path, {}, {task: [task] for task in range(1, 12)})
    (verdict,) = objects("check", *singles, "--parallel", "--cycle-time", 20)
    assert verdict["operator_count"] == sum(-(-time // 20) for time in TIMES)
    assert "19 operators on 11 stations" in run("check", *singles, "--parallel", "--cycle-time", 20).stdout


def test_a_whole_number_is_a_position_only_where_the_line_has_allowed_stations(tmp_path):
    gap = dict(zip([1, 2, 4, 5], FOUR.values(), strict=True))
    assert objects("check", *files(tmp_path, {"Fixed station": {6: 4}}, gap))[0]["station_count"] == 5
    assert broken(*files(tmp_path, {"Fixed station": {6: 3}}, gap)) == ["allowed"]
    assert objects("check", *files(tmp_path, {}, gap))[0]["station_count"] == 4
    for odd in (0, 10**9):
        outcome = run("check", *files(tmp_path, {"Fixed station": {6: 3}}, {odd: range(1, 12)}))
        assert (outcome.exit_code, "number the stations from 1" in outcome.stderr) == (2, True)


def test_the_order_within_a_station_is_judged_beside_an_empty_one(tmp_path):
    swapped = {1: [2, 1, 3], 3: [4, 5], 4: [6, 7, 8, 9], 5: [10, 11]}
    assert broken(*files(tmp_path, {"Fixed station": {6: 4}}, swapped)) == ["precedence"]


@pytest.mark.parametrize(
    ("labels", "fixed", "faults"),
    [("1 2 4 5", 4, 0), ("1 2 4 5", 3, 1), ("A B D E", 3, 0), ("A B D E", 4, 1), ("0 1 2 3", 3, 0)],
)
def test_todays_whole_numbers_are_positions_too(tmp_path, labels, fixed, faults):
    today = {
        task: label for label, tasks in zip(labels.split(), FOUR.values(), strict=True) for task in tasks
    }
    both = files(tmp_path, {"Current station": today, "Fixed station": {6: fixed}})
    assert len(json.loads(run("check", *both, "--json").stdout)["today"]["broken_rules"]) == faults


def test_moves_are_counted_and_limited(tmp_path):
    both = files(tmp_path, {"Current station": TODAY})
    today = objects("check", *both, "--fewest-moves")[0]["today"]
    assert today["changes"] == [{"task": "3", "from": "B", "to": 1}, {"task": "6", "from": "C", "to": 3}]
    assert "2 tasks move, 1 station closes" in run("check", *both).stdout
    assert (broken(*both, "--max-moves", 2), broken(*both, "--max-moves", 1)) == ([], ["moves"])
    for staying, faults in (([4], []), ([4, 6], ["allowed"])):
        columns = {"Current station": TODAY, "Allowed stations": dict.fromkeys(staying, "stay")}
        assert broken(*files(tmp_path, columns)) == faults
    assert run("check", *files(tmp_path, {}), "--max-moves", 1).exit_code == 2


def test_beside_stations_only_a_cycle_time_from_the_options_is_a_limit(tmp_path):
    both = files(tmp_path, {}, {1: range(1, 6), 2: range(6, 12)})
    assert broken(*both) == ["cycle time"] * 2
    assert objects("check", *both, "--stations", 2)[0]["cycle_time"] == 137
    assert broken(*both, "--stations", 1, "--cycle-time", 136) == ["stations", "cycle time"]


def test_what_is_unused_is_reported(tmp_path):
    both = files(tmp_path, {"Supplier": {1: "North"}})
    assert [entry["name"] for entry in objects("check", *both)[0]["unused"]] == ["Supplier"]
    assert "Not used: column 'Supplier'." in run("check", *both).stdout
    forgotten = files(tmp_path, {"Machine": {4: "saw", 5: "press"}})
    assert "It ignores the column 'Machine'" in run("check", *forgotten).stdout


def test_a_project_brings_its_question(tmp_path):
    sheet, balance = files(tmp_path, {"Current station": TODAY})
    work = Work(
        Source("kettle.csv", "d"),
        stored=StoredLine(read_line(sheet)),
        question=Question(None, 3, max_moves=1),
    )
    (project := tmp_path / "kettle.salbp").write_bytes(encode_project(Project(work, files={"d": b""})))
    assert broken(project, balance) == ["stations", "moves"]
    assert broken(project, balance, "--max-moves", 2) == ["stations"]
    assert broken(project, balance, "--cycle-time", 75) == []
