import json
import os
import random
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.client.command import objects, run
from tests.model.kettle import HEADER, rows, save_csv

pytestmark = pytest.mark.usefixtures("kernel")

ROOT = Path(__file__).parents[2]
ENVIRONMENT = {"PYTHONPATH": f"{ROOT}{os.pathsep}{ROOT / 'client'}", "TERM": "xterm"}


def test_the_text_for_a_person(tmp_path):
    table = [[*HEADER, "station"], *([*row, row[0]] for row in rows())]
    table[1][1] = "\x1b[31m[red]Base\x9b"
    outcome = run("solve", save_csv(tmp_path, table), "--cycle-time", 75, "--smooth")
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    for words in (
        "11 tasks",
        "4 stations, proved optimal",
        "efficiency 90.0%",
        "Evenness is proved",
        "7 tasks move, 7 stations close",
        "--fewest-moves",
    ):
        assert words in outcome.stdout
    assert r"\x1b[31m[red]Base\x9b" in outcome.stdout


def test_takt_time(tmp_path):
    (result,) = objects("solve", save_csv(tmp_path), "--demand", 370, "--available", 28800)
    assert (result["cycle_time"], result["station_count"]) == (28800 / 370, 4)


def test_a_bad_file_does_not_stop_the_others(tmp_path):
    outcome = run("solve", tmp_path / "absent.csv", save_csv(tmp_path), "--stations", 1, "--json")
    bad, good = map(json.loads, outcome.stdout.splitlines())
    assert (outcome.exit_code, bad["name"], bad["status"], good["cycle_time"]) == (2, "absent", "error", 270)


@pytest.mark.parametrize(
    "options",
    [
        "--cycle-time 75 --stations 4",
        "--cycle-time 75 --demand 1 --available 75",
        "--demand 400",
        "--cycle-time nan",
        "--stations 0",
        "--stations 4 --time-limit -1",
        "--stations 4 --memory much",
        "--stations 4 --engine sweep --no-remember",
        "--stations 4 --output balance.pdf",
        "--stations 4 --report no/such/folder.html",
        "--stations 4 --time-column cost",
        "--stations 4 --encoding klingon",
        "--colour",
    ],
)
def test_bad_usage_gets_one_line(tmp_path, options):
    outcome = run("solve", save_csv(tmp_path), *options.split())
    assert (outcome.exit_code, outcome.stdout, len(outcome.stderr.splitlines())) == (2, "", 1)


def test_the_tradeoff_agrees_with_each_count_solved_alone(tmp_path):
    path = save_csv(tmp_path)
    curve = objects("tradeoff", path, "--stations", "1-10", "--report", tmp_path / "curve.html")
    alone = [objects("solve", path, "--stations", count)[0]["cycle_time"] for count in range(1, 11)]
    assert [(point["max_stations"], point["cycle_time"]) for point in curve] == list(enumerate(alone, 1))
    assert (alone[0], alone[-1], {point["status"] for point in curve}) == (270, 41, {"optimal"})
    assert (tmp_path / "curve.html").read_text("utf-8").count("<circle") == 10
    assert run("tradeoff", path, "--stations", "5-2").exit_code == 2


@pytest.mark.parametrize(
    "name", ["bicycle.alb", "espresso_machine.xlsx", "template.xlsx", "office_chair.csv"]
)
def test_the_examples(name):
    options = ["--cycle-time", 90] if name.endswith(".csv") else []
    (result,) = objects("solve", ROOT / "examples" / name, *options)
    assert result["status"] == "optimal"


def test_ctrl_c_prints_the_best_balance_so_far(tmp_path):
    pty = pytest.importorskip("pty")
    rng = random.Random(1)
    table = [[k, "", rng.randint(250, 700), rng.randrange(k) if k else ""] for k in range(900)]
    arguments = [
        "solve",
        save_csv(tmp_path, [HEADER, *table]),
        "--cycle-time=1000",
        "--time-limit=0",
        "--json",
    ]
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "salbp_client", *arguments, "--workers=1", "--memory=64M"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | ENVIRONMENT
    ) as process:
        try:
            progress = b""
            while b"stations, at least" not in progress:
                assert select.select([screen], [], [], 120)[0]
                progress += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            result = json.loads(process.communicate(timeout=120)[0])
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
    assert (process.returncode, result["status"]) == (0, "feasible")
    assert sum(len(station["tasks"]) for station in result["stations"]) == 900


@pytest.mark.parametrize(
    ("arguments", "spared"),
    [
        (["--help"], {"numba", "grpc", "numpy"}),
        (
            ["solve", ROOT / "examples/bicycle.alb"],
            {"grpc", "rich", "jinja2", "python_calamine", "xlsxwriter"},
        ),
    ],
)
def test_a_command_imports_only_what_it_needs(arguments, spared):
    command = [sys.executable, "-X", "importtime", "-m", "salbp_client", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | ENVIRONMENT, check=True)
    imported = {row.rpartition("|")[2].strip() for row in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & spared


def test_completion(monkeypatch):
    assert "_SALBP_CLIENT_COMPLETE" in run("completion", "zsh").stdout
    monkeypatch.setenv("_SALBP_CLIENT_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", "salbp-client solve --cy")
    monkeypatch.setenv("COMP_CWORD", "2")
    assert run().stdout.split() == ["plain,--cycle-time"]
