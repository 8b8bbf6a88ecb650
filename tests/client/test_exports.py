"""--output, and `check` on what it wrote."""

import csv
import json
import os
import zipfile
from dataclasses import replace
from fractions import Fraction

import pytest
from python_calamine import CalamineWorkbook

from salbp_client.output.presenter import Presenter
from salbpd import InputError, Line, Result, Task, read_line, solve
from salbpd.model.line import Unused
from salbpd.model.question import Question, Standing
from salbpd.model.rules.definitions import Apart, Kinds
from tests.client.command import objects, run
from tests.model.kettle import HEADER, assert_is_kettle, rows, save_csv, save_xlsx, text
from tests.report.results import UNUSED, parallel, rebalanced, ruled

pytestmark = pytest.mark.usefixtures("kernel")

FORMATS = ["csv", "xlsx", "json"]


def exported(line, suffix, *question):
    path = line.with_name(f"balance.{suffix}")
    assert run("solve", line, *(question or ("--cycle-time", 75)), "--output", path).exit_code == 0
    return path


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("question", ["--cycle-time 75", "--stations 4", "--demand 370 --available 28800"])
def test_an_export_passes_and_fails_at_a_tighter_cycle_time(tmp_path, suffix, question):
    line = save_csv(tmp_path)
    balance = exported(line, suffix, *question.split())
    assert objects("check", line, balance)[0]["valid"]
    tight = run("check", line, balance, "--cycle-time", 67)
    assert tight.exit_code == 1
    assert "cycle time: station" in tight.stdout


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_task_moved_to_a_wrong_station(tmp_path, suffix):
    line = save_csv(tmp_path)
    if suffix == "json":
        balance = exported(line, suffix)
        data = json.loads(balance.read_text("utf-8"))
        data["stations"][0]["tasks"].append(data["stations"][-1]["tasks"].pop())
        balance.write_text(json.dumps(data))
    else:
        table = list(csv.reader(exported(line, "csv").read_text("utf-8").splitlines()))
        table[-1][0] = "1"
        (folder := tmp_path / "edited").mkdir()
        balance = save_csv(folder, table, ";") if suffix == "csv" else save_xlsx(folder, Balance=table)
    outcome = run("check", line, balance, "--cycle-time", 200)
    assert outcome.exit_code == 1
    assert "precedence: task 11 on station 1 needs task 10" in outcome.stdout


def test_a_station_retyped_by_hand(tmp_path):
    line = save_csv(tmp_path)
    balance = exported(line, "csv")
    original = balance.read_text("utf-8")
    balance.write_text(original.replace("\n1,", "\n１.0,", 1), encoding="utf-8")
    assert objects("check", line, balance)[0]["station_count"] == 4
    balance.write_text(original.replace("\n1,", "\nn/a,", 1))
    assert "cell A2: 'n/a' has no place" in run("check", line, balance).stderr


def test_a_noted_cycle_time_goes_by_its_value(tmp_path):
    line = save_csv(tmp_path)
    balance = exported(line, "csv")
    original = balance.read_text("utf-8")
    for retyped, status in (("75.0", 0), ("80", 2)):
        balance.write_text(original.replace(",75\n", f",{retyped}\n", 1), encoding="utf-8")
        assert run("check", line, balance).exit_code == status


def test_check_trusts_the_line_and_not_the_balance(tmp_path):
    line = save_csv(tmp_path, [["Cycle time", 75], HEADER, *rows()])
    claim = {"cycle_time": 999, "stations": [{"tasks": [*range(1, 11), 99], "load": 1}]}
    (tmp_path / "claim.json").write_text(json.dumps(claim))
    outcome = run("check", line, tmp_path / "claim.json", "--json")
    rules = [rule.partition(":")[0] for rule in json.loads(outcome.stdout)["broken_rules"]]
    assert (outcome.exit_code, rules) == (1, ["unknown task", "cycle time", "missing task"])


@pytest.mark.parametrize(
    "content", ["", "{", "[]", '{"stations": [3]}', "[" * 100_000, "a,b\n1,2\n"], ids=len
)
def test_a_file_that_is_no_balance(tmp_path, content):
    (tmp_path / "balance.json").write_text(content)
    outcome = run("check", save_csv(tmp_path), tmp_path / "balance.json", "--cycle-time", 75)
    assert outcome.exit_code == 2
    assert "balance.json" in outcome.stderr


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_an_export_is_a_line_again(tmp_path, suffix):
    (result,) = objects("solve", exported(save_csv(tmp_path), suffix))
    assert (result["cycle_time"], result["station_count"], result["today"]["broken_rules"]) == (75, 4, [])


@pytest.mark.parametrize("suffix", FORMATS)
def test_ids_and_names_stay_text(tmp_path, suffix):
    texts = ["=1+1", "+A1", "-2", "@x", "007", "'quoted", "{=1}", "<r><t>x</t></r>", "a\x1b[2Jb", "부품, 1"]
    line = tmp_path / "odd.csv"
    line.write_text(text([HEADER, *([cell, cell, 1, ""] for cell in texts)]), encoding="utf-8")
    balance = exported(line, suffix)
    assert run("check", line, balance).exit_code == 0
    if suffix == "json":
        assert json.loads(balance.read_text("utf-8"))["task_names"] == dict(zip(texts, texts, strict=True))
        return
    assert {task.name for task in read_line(balance).tasks} == {x.replace("\x1b", r"\x1b") for x in texts}
    if suffix == "csv":
        cells = [cell for row in csv.reader(balance.read_text("utf-8-sig").splitlines()) for cell in row]
        assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]
    else:
        with zipfile.ZipFile(balance) as book:
            assert b"<f" not in book.read("xl/worksheets/sheet1.xml")


def test_the_input_is_never_overwritten(tmp_path):
    line = save_csv(tmp_path)
    (tmp_path / "link.csv").symlink_to(line)
    (tmp_path / "twin.html").hardlink_to(line)
    for option, name in [("--output", "kettle.csv"), ("--output", "link.csv"), ("--report", "twin.html")]:
        outcome = run("solve", line, "--cycle-time", 75, option, tmp_path / name)
        assert outcome.exit_code == 2
        assert "never overwritten" in outcome.stderr
    # A result that comes back from a cluster no longer knows its file.
    with pytest.raises(InputError, match="never overwritten"):
        Presenter(output=line).save(solve(read_line(line), cycle_time=75))
    assert_is_kettle(read_line(line))


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def disk_full(_descriptor):
        raise OSError(28, "No space left on device")

    line = save_csv(tmp_path)
    (old := tmp_path / "balance.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    outcome = run("solve", line, "--cycle-time", 75, "--output", old)
    assert (outcome.exit_code, old.read_text("utf-8"), set(tmp_path.iterdir())) == (1, "old", {line, old})
    assert "No space left" in outcome.stderr
    assert "proved optimal" in outcome.stdout


def test_the_report_is_written_although_the_export_fails(tmp_path, monkeypatch):
    def held_open(_result, _path):
        raise PermissionError(13, "Excel holds it open")

    monkeypatch.setattr("salbp_client.output.presenter.export", held_open)
    files = "--output", tmp_path / "out.xlsx", "--report", tmp_path / "out.html"
    outcome = run("solve", save_csv(tmp_path), "--cycle-time", 75, *files)
    assert (outcome.exit_code, (tmp_path / "out.html").exists()) == (1, True)
    assert "Excel holds it open" in outcome.stderr


def test_the_file_of_arcs_is_never_overwritten(tmp_path):
    (arcs := tmp_path / "arcs.csv").write_text("from,to\n1,2\n")
    outcome = run("solve", save_csv(tmp_path), "--stations", 4, "--arc-file", arcs, "--output", arcs)
    assert (outcome.exit_code, arcs.read_text("utf-8")) == (2, "from,to\n1,2\n")


def workbook(result, folder):
    result.save(folder / "out.xlsx")
    with CalamineWorkbook.from_path(folder / "out.xlsx") as book:
        return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("make", [ruled, parallel])
def test_an_export_reads_back_with_its_rules_and_empty_stations(tmp_path, make, suffix):
    result, path = make(), tmp_path / f"out.{suffix}"
    result.save(path)
    line = read_line(path)
    assert (line.rules, line.arcs, line.cycle_time) == (
        result.line.rules,
        result.line.arcs,
        result.cycle_time,
    )
    assert [task.time for task in line.tasks] == [task.time for task in result.line.tasks]
    (verdict,) = objects("check", path, path)
    assert (verdict["station_count"], verdict["moves"]) == (result.station_count, 0)
    assert (verdict["rules"], verdict["today"]["broken_rules"]) == (result.rule_counts, [])


def test_the_workbook_shows_each_station_under_the_rules_and_all_that_is_unused(tmp_path):
    book = workbook(ruled(), tmp_path)
    assert book["Stations"][0][4:] == ["Basic", "Deluxe", "Area", "Tool"]
    assert book["Stations"][2:4] == [[2, 62, 13, 2, 60, 68, 3, "solder"], [3, 0, 75, 0, 0, 0, 0, ""]]
    assert book["Balance"][6][:2] == [3, ""]
    assert [row[1] for row in book["Unused"][1:]] == [entry.name for entry in UNUSED]
    assert ["rule", "On different stations: tasks 3 and 4."] in book["Summary"]
    assert [row[4] for row in workbook(parallel(), tmp_path)["Stations"][:3]] == ["Operators", 2, 1]


def test_the_workbook_lists_the_changes(tmp_path):
    book = workbook(rebalanced(), tmp_path)
    assert book["Changes"][1:] == [
        [1, "A", "takes on", "3", "Thermostat", "from today's B"],
        ["", "B", "closes", "", "", ""],
        ["", "B", "gives up", "3", "Thermostat", "to station 1 (today's A)"],
        [2, "C", "gives up", "6", "Body", "to station 3 (today's D)"],
        [3, "D", "takes on", "6", "Body", "from today's C"],
        [3, "D", "takes on", "9", "Filter", "new task"],
    ]
    assert [row[6] for row in book["Balance"] if row[1] in ("8", "9")] == ["D", "new"]
    assert len(read_line(tmp_path / "out.xlsx").arcs) == len(rebalanced().line.arcs)


def crowded(**fields):
    """The last of 401 tasks follows all the others, whose ids fill more than two cells."""
    tasks = tuple(Task(f"{'𝐓' * 5}{'x' * 160}{k}", Fraction(1)) for k in range(401))
    line = Line("crowded", tasks, tuple((k, 400) for k in range(400)), **fields)
    return Result(line, Question(Fraction(400)), Standing((tuple(range(400)), (400,))))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_list_too_long_for_a_cell_is_read_back_whole(tmp_path, suffix):
    result = crowded(rules=tuple(Apart(400, k) for k in range(400)))
    result.save(tmp_path / f"out.{suffix}")
    line = read_line(tmp_path / f"out.{suffix}")
    assert line.arcs == result.line.arcs
    assert {frozenset(x.tasks) for x in line.rules} == {frozenset(x.tasks) for x in result.line.rules}


def test_text_too_long_for_a_cell_goes_on_below(tmp_path):
    result = crowded(unused=tuple(Unused("column", f"{k:050}", "kinds of tool") for k in range(500)))
    summary = workbook(result, tmp_path)["Summary"]
    start = [row[0] for row in summary].index("verdict")
    assert len(result.verdict) > 32_767
    assert "".join(row[1] for row in summary[start:-1]) == result.verdict


def test_a_header_too_long_for_a_cell_is_refused_and_not_cut(tmp_path):
    result = crowded()
    kinds = Kinds("Tool", ("",) * 401, 1, tuple(f"{k:0200}" for k in range(200)))
    with pytest.raises(InputError, match="32,767"):
        replace(result, line=replace(result.line, rules=(kinds,))).save(tmp_path / "out.xlsx")
    assert list(tmp_path.iterdir()) == []
