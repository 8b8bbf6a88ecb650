"""Rules and moves from a sheet to the terminal, the JSON, the files and the exit status."""

import json
from dataclasses import replace

import pytest

from salbpd.driver import local
from salbpd.model.question import Standing
from tests.client.command import objects, run
from tests.conftest import ROOT
from tests.model.kettle import HEADER, rows, save_csv

pytestmark = pytest.mark.usefixtures("kernel")

ESPRESSO = ROOT / "examples/espresso_machine.xlsx"
BIKE = ROOT / "examples/electric_bike.csv"
BIKE_RULES = (
    *("--model", "City=3", "--model", "Cargo=1", "--overload", 25),
    *("--max-kinds", "Tool=1", "--max-sum", "Floor area=6"),
)


def kettle(folder, column, cells):
    return save_csv(folder, [[*HEADER, column], *([*row, cells.get(row[0], "")] for row in rows())])


def printed(outcome):
    return [json.loads(row) for row in outcome.stdout.splitlines()]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_the_example_with_rules_is_solved_checked_and_read_back(tmp_path, suffix):
    export, asked = tmp_path / f"out.{suffix}", ("--cycle-time", 100, *BIKE_RULES)
    (result,) = objects("solve", BIKE, *asked, "--fewest-moves", "--output", export)
    assert (result["status"], result["unused"]) == ("optimal", [])
    assert result["rules"] == {"allowed": 3, "together": 1, "apart": 2, "kinds": 1, "sum": 1, "model": 2}
    for station in result["stations"]:
        city, cargo = station["model_loads"]["City"], station["model_loads"]["Cargo"]
        assert station["load"] == pytest.approx((3 * city + cargo) / 4)
        assert max(city, cargo) <= 125
        assert len(station["kinds"]["Tool"]) <= 1
        assert station["sums"]["Floor area"] <= 6
    assert objects("check", BIKE, export, *asked)[0]["moves"] == result["today"]["moves"]
    (again,) = objects("solve", export, "--fewest-moves")
    assert (again["station_count"], again["rules"]) == (result["station_count"], result["rules"])
    assert again["today"]["moves"] == 0


def test_the_verdict_names_a_column_that_looks_like_a_rule_until_it_is_one(tmp_path):
    asked = "solve", kettle(tmp_path, "Machine", {1: "press", 2: "saw"}), "--cycle-time", 75
    assert "It ignores the column 'Machine'" in objects(*asked)[0]["verdict"]
    assert run(*asked).stdout.count("'Machine'") == 2
    (ruled,) = objects(*asked, "--max-kinds", "Machine=1")
    assert ("Machine" in ruled["verdict"], ruled["unused"]) == (False, [])


def test_rules_that_cannot_hold_are_named_and_no_file_is_written(tmp_path):
    line = kettle(tmp_path, "Fixed station", {1: 1, 2: 3, 3: 2})
    outcome = run("solve", line, "--cycle-time", 75, "--json", "--output", tmp_path / "out.csv")
    (refusal,) = printed(outcome)
    assert (outcome.exit_code, refusal["status"], list(tmp_path.iterdir())) == (2, "error", [line])
    assert [(x["rule"], x["tasks"], x["rows"]) for x in refusal["conflict"]] == [
        ("allowed", ["2"], [3]),
        ("allowed", ["3"], [4]),
    ]
    assert "task 2 (row 3) must be on station 3" in outcome.stderr


def test_a_search_that_ends_undecided_is_a_failure_and_no_conflict(tmp_path, monkeypatch):
    solve_job = local.solve_job
    monkeypatch.setattr(local, "solve_job", lambda *a, **k: replace(solve_job(*a, **k), standing=Standing()))
    line = kettle(tmp_path, "Apart", {1: 2})
    for command in ("solve", "tradeoff"):
        outcome = run(command, line, "--stations", 4, "--json")
        (answer,) = printed(outcome)
        assert (outcome.exit_code, answer["status"], "conflict" in answer) == (1, "error", False)
    assert run("solve", line, tmp_path / "absent.csv", "--stations", 4).exit_code == 2


def test_a_tradeoff_fails_only_if_no_point_has_a_balance(tmp_path):
    line = kettle(tmp_path, "Fixed station", {6: 3})
    points = objects("tradeoff", line, "--stations", "2-3")
    assert [(point["max_stations"], point["status"]) for point in points] == [(2, "error"), (3, "optimal")]
    assert [entry["tasks"] for entry in points[0]["conflict"]] == [["6"]]
    assert "no balance exists" in run("tradeoff", line, "--stations", "2-3").stdout
    outcome = run("tradeoff", line, "--stations", "1-2", "--json")
    assert (outcome.exit_code, [point["status"] for point in printed(outcome)]) == (2, ["error"] * 2)


def test_the_espresso_machines_curve_is_proved_at_every_point():
    points = objects("tradeoff", ESPRESSO, "--fewest-moves", "--cycle-time", 90, "--stations", "10-14")
    assert [point["status"] for point in points] == ["error", *["optimal"] * 4]
    assert [point["today"]["moves"] for point in points[1:]] == [11, 5, 2, 0]
    assert [point["today"]["moves_lower_bound"] for point in points[1:]] == [11, 5, 2, 0]


def test_a_budget_of_moves():
    assert objects("solve", ESPRESSO, "--max-moves", 5)[0]["station_count"] == 12
    assert run("solve", ESPRESSO, "--max-moves", 0, "--cycle-time", 85).exit_code == 2


def test_the_files_cycle_time_is_offered_where_it_would_spare_moves():
    asked = "solve", ESPRESSO, "--fewest-moves", "--stations", 13
    assert "add --cycle-time 90" in run(*asked).stdout
    assert "add --cycle-time" not in run(*asked, "--cycle-time", 90).stdout
