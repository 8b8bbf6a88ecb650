"""--output, and `check` on what it wrote."""

import csv
import json
import os
import zipfile

import pytest

from salbp_client.output.presenter import Presenter
from salbpd import InputError, read_line, solve
from tests.client.command import objects, run
from tests.model.kettle import HEADER, assert_is_kettle, rows, save_csv, save_xlsx, text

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
        data = json.loads(balance.read_text())
        data["stations"][0]["tasks"].append(data["stations"][-1]["tasks"].pop())
        balance.write_text(json.dumps(data))
    else:
        table = list(csv.reader(exported(line, "csv").read_text().splitlines()))
        table[-1][0] = "1"
        (folder := tmp_path / "edited").mkdir()
        balance = save_csv(folder, table, ";") if suffix == "csv" else save_xlsx(folder, Balance=table)
    outcome = run("check", line, balance, "--cycle-time", 200)
    assert outcome.exit_code == 1
    assert "precedence: task 11 on station 1 needs task 10" in outcome.stdout


def test_a_station_retyped_by_hand(tmp_path):
    line = save_csv(tmp_path)
    balance = exported(line, "csv")
    original = balance.read_text()
    balance.write_text(original.replace("\n1,", "\n１.0,", 1), encoding="utf-8")
    assert objects("check", line, balance)[0]["station_count"] == 4
    balance.write_text(original.replace("\n1,", "\nn/a,", 1))
    assert "cell A2: 'n/a' has no place" in run("check", line, balance).stderr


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
        assert json.loads(balance.read_text())["task_names"] == dict(zip(texts, texts, strict=True))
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
    assert (outcome.exit_code, old.read_text(), set(tmp_path.iterdir())) == (1, "old", {line, old})
    assert "No space left" in outcome.stderr
    assert "proved optimal" in outcome.stdout
