"""What users wrote for commit 0abdbc4, and what they saved with it, keeps working.

That commit wrote each `files/*-balance.*`, by `solve FILE --cycle-time C --output`. Add to them; change none.
"""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from salbpd import read_line
from tests.client.command import objects, run
from tests.cluster import DEADLINE_S, Cluster, environment

FILES = Path(__file__).parent / "files"
LINES = [("chair", 90, 8), ("odd", 2.5, 2)]


@pytest.mark.usefixtures("kernel")
def test_a_released_program_runs_and_finds_every_option_and_key(tmp_path):
    (folder := tmp_path / "work").mkdir()
    with Cluster(tmp_path) as cluster:
        (peer,) = cluster.start(1)
        command = [sys.executable, FILES.parent / "program.py", peer.address]
        done = subprocess.run(command, cwd=folder, env=environment(), capture_output=True, timeout=DEADLINE_S)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    assert set(json.loads((FILES / "surface.json").read_bytes())) - set(json.loads(done.stdout)) == set()


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
@pytest.mark.parametrize(("name", "cycle_time", "stations"), LINES)
def test_a_released_export_is_checked(name, cycle_time, stations, suffix):
    files = FILES / f"{name}.csv", FILES / f"{name}-balance.{suffix}"
    (verdict,) = objects("check", *files)
    assert (verdict["valid"], verdict["cycle_time"], verdict["station_count"]) == (True, cycle_time, stations)
    assert run("check", *files, "--cycle-time", cycle_time * 0.8).exit_code == 1


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(("name", "cycle_time"), [line[:2] for line in LINES])
def test_a_released_export_is_the_whole_line(name, cycle_time, suffix):
    def content(line):
        arcs = {(line.tasks[before].id, line.tasks[after].id) for before, after in line.arcs}
        return {task.id: (task.name, task.time) for task in line.tasks}, arcs, line.rules

    line = read_line(FILES / f"{name}-balance.{suffix}")
    assert (content(line), line.cycle_time) == (content(read_line(FILES / f"{name}.csv")), cycle_time)
    stations = json.loads((FILES / f"{name}-balance.json").read_bytes())["stations"]
    placed = {task: str(number) for number, station in enumerate(stations, 1) for task in station["tasks"]}
    assert {task.id: task.station for task in line.tasks} == placed
