"""What a planner does on Windows."""

import json
import os
import pty
import re
import select
import shutil
import subprocess
from contextlib import contextmanager

import openpyxl
import pytest

from benchmarks.rivals.runners import as_alb
from deploy.rig.lines import ENDLESS_LINE
from tests.cluster import run_client
from tests.conftest import ROOT
from tests.wine.windows_pc import CLIENT, DEADLINE_S, run, wine_command

EXAMPLE = ROOT / "examples/espresso_machine.xlsx"


class Console:
    """Wine's console, which has no modern features, on a terminal of ours."""

    def __init__(self, screen):
        self._screen = screen
        self._shown = b""

    def type(self, keys):
        os.write(self._screen, keys)

    def wait_for(self, text):
        """Returns all that it has shown, without spaces, for which Wine may move the cursor."""
        while True:
            shown = re.sub(r"\x1b\[[\d;?]*\w|\s", "", self._shown.decode(errors="replace"))
            if text.replace(" ", "") in shown:
                return shown
            assert select.select([self._screen], [], [], 300)[0], shown
            self._shown += os.read(self._screen, 4096)


@contextmanager
def in_console(folder, *words):
    screen, terminal = pty.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    with subprocess.Popen(["setsid", "--ctty", *wine_command(*words)], cwd=folder, **streams) as process:
        try:
            yield Console(screen)
            assert process.wait(DEADLINE_S) == 0
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)


@pytest.mark.usefixtures("kernel")
def test_the_example_workbook_is_solved_as_on_linux_with_a_report(folder):
    shutil.copy(EXAMPLE, folder / "Machine à café.xlsx")
    files = ["--report", folder / "résumé 1.html", "--output", "équilibre.xlsx"]
    result = json.loads(run(*CLIENT, "solve", "*.xlsx", "--json", *files, cwd=folder))
    on_linux = json.loads(run_client("solve", EXAMPLE, "--json").stdout.splitlines()[-1])
    assert (result["status"], result["station_count"]) == ("optimal", on_linux["station_count"])
    assert "Machine à café" in (folder / "résumé 1.html").read_text(encoding="utf-8")
    assert openpyxl.load_workbook(folder / "équilibre.xlsx").sheetnames
    assert run_client("check", EXAMPLE, folder / "équilibre.xlsx").returncode == 0


def test_names_show_whole_in_a_legacy_console_and_cost_no_result_in_a_pipe(folder):
    (folder / "line.csv").write_text("id,name,time,predecessors\na,Schweißen,3,\nb,Сборка,4,a\n", "utf-8")
    solve = [*CLIENT, "solve", "line.csv", "--cycle-time", 5]
    piped = run(*solve, cwd=folder)
    assert all(text in piped for text in ("Schweißen", r"\u0421\u0431", "2 stations, proved optimal"))
    with in_console(folder, *solve) as console:
        shown = console.wait_for("2 stations, proved optimal")
    assert all(name in shown for name in ("Schweißen", "Сборка"))


def test_ctrl_c_prints_the_best_balance(folder):
    (folder / "endless.alb").write_text(as_alb(ENDLESS_LINE))
    solve = [*CLIENT, "solve", "endless.alb", "--time-limit=0", "--workers=2", "--memory=128M"]
    with in_console(folder, *solve, "--output", "best.json") as console:
        console.wait_for("stations, at least")
        console.type(b"\x03")
        console.wait_for("efficiency")
    best = json.loads((folder / "best.json").read_bytes())
    assert best["status"] == "feasible"
    assert sum(len(station["tasks"]) for station in best["stations"]) == len(ENDLESS_LINE.tasks)
