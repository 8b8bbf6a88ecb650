"""Running each solver on one line, on one core, and charging it fairly."""

import json
import math
import os
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import salbpd
from salbpd.model.line import Line


@dataclass(frozen=True)
class Run:
    stations: int | None
    proved: bool
    seconds: float
    lower: int | None = None


Runner = Callable[[Line, float], Run]


def run_salbpd(line: Line, time_limit_s: float) -> Run:
    result = salbpd.solve(line, time_limit=time_limit_s, workers=1).to_dict()
    return Run(
        result["station_count"], result["status"] == "optimal", result["seconds"], result["lower_bound"]
    )


def general_solver(python: Path, solver: str) -> Runner:
    def run(line: Line, time_limit_s: float) -> Run:
        times, cycle = _whole_times(line)
        asked = {
            "solver": solver,
            "times": times,
            "arcs": line.arcs,
            "cycle": cycle,
            "time_limit_s": time_limit_s,
        }
        command = [python, Path(__file__).with_name("models.py")]
        done = subprocess.run(command, input=json.dumps(asked), text=True, check=True, stdout=subprocess.PIPE)
        return Run(*json.loads(done.stdout.splitlines()[-1]))

    return run


class BranchBoundRemember:
    """BB&R. Where its first bounds do not meet it clears a table of gigabytes, which is not held against it.

    It is charged its user time less that of clearing, and its limit is raised to make up for it.
    """

    def __init__(self, binary: Path, calibration: Line) -> None:
        self._binary = binary.resolve()
        runs = [self._execute(calibration, 60) for _ in range(3)]
        if not all(cleared for *_, cleared in runs):
            sys.exit("BB&R cleared no table on the line that should measure it")
        self._clearing_user_s = statistics.median(user_s for _, user_s, _, _ in runs)
        self._clearing_s = statistics.median(user_s + system_s for _, user_s, system_s, _ in runs)

    def __call__(self, line: Line, time_limit_s: float) -> Run:
        output, user_s, _, cleared = self._execute(line, math.ceil(time_limit_s + 1.5 * self._clearing_s))
        seconds = max(user_s - cleared * self._clearing_user_s, 0)
        if "verified_optimality 0" in output and seconds < 0.8 * time_limit_s:
            print(f"BB&R gave up on {line.name} after {seconds:.1f} s of user time", file=sys.stderr)
        verdicts = re.findall(r"UB: *(\d+) verified_optimality *(\d)", output)
        if not verdicts:
            return Run(None, False, seconds)
        return Run(int(verdicts[-1][0]), verdicts[-1][1] == "1", seconds)

    def _execute(self, line: Line, time_limit_s: int) -> tuple[str, float, float, bool]:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "line.alb").write_text(as_alb(line), newline="\r\n")
            command = [str(self._binary), "-b", "1", "-t", str(time_limit_s), "line.alb"]
            with subprocess.Popen(command, cwd=folder, text=True, stdout=subprocess.PIPE) as process:
                assert process.stdout is not None
                output = process.stdout.read()
                _, process.returncode, usage = os.wait4(process.pid, 0)
        cleared = not re.search(r"nodes: *0\b", output)
        return output, usage.ru_utime, usage.ru_stime, cleared


def _whole_times(line: Line) -> tuple[list[int], int]:
    assert line.cycle_time is not None
    return list(line.ticks), int(line.cycle_time / line.tick)


def as_alb(line: Line) -> str:
    times, cycle = _whole_times(line)
    rows = [
        "<number of tasks>",
        len(times),
        "<cycle time>",
        cycle,
        "<order strength>",
        "0.000",
        "<task times>",
    ]
    rows += [f"{task} {time}" for task, time in enumerate(times, 1)]
    rows += ["<precedence relations>", *(f"{first + 1},{second + 1}" for first, second in line.arcs), "<end>"]
    return "\n".join(map(str, rows)) + "\n"
