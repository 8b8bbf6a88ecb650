"""Lines with rules or with today's stations against CP-SAT, line by line in one run, one core each.

TABLE is `known_rules.csv` or `known_rebalance.csv`, beside the folder of its lines. It fails if a result
contradicts the table or the rival's proof.
"""

import csv
import json
import shlex
import subprocess
from dataclasses import asdict, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

import salbpd
from benchmarks.rivals import ruled_models
from benchmarks.rivals.runners import Run
from benchmarks.scaling.proofs import echo_row
from salbp_client.commands.solve import solve
from salbpd.api import Solver
from salbpd.files.read.options import ReadKeywords
from salbpd.model.line import Line
from salbpd.model.question import Question, ceiling, measure
from salbpd.search.plan.plan import FORWARD, first_plan
from salbpd.search.prepare.engine import greedy_balance
from salbpd.work.orders import Method
from salbpd.work.trial import extra_operators, make_trial

_EXISTING = click.Path(exists=True, dir_okay=False, path_type=Path)


def _case(path: Path, options: str) -> tuple[Line, Question]:
    given: dict[str, Any] = solve.make_context("solve", [str(path), *shlex.split(options)]).params
    line = salbpd.read_line(
        path, **{key: given[key] for key in ReadKeywords.__annotations__ if given.get(key)}
    )
    return line, Question(
        Fraction(given["cycle_time"]), given["stations"], fewest_moves=given["fewest_moves"]
    )


def _ours(line: Line, question: Question, time_limit_s: float) -> Run:
    result, aim = Solver(time_limit_s=time_limit_s, workers=1).solve(line, question), question.aims[0]
    value = measure(line, question, result.balance, aim)
    return Run(value, result.status == "optimal", result.seconds, result.standing.bound(aim))


def _cp_sat(python: Path, line: Line, question: Question, time_limit_s: float) -> Run:
    """It is given our reduction of parallel operators, and our greedy balance as a start."""
    extra = extra_operators(line, question)
    most = ceiling(line, question, "stations") - extra
    trial = make_trial(line, question, ceiling(line, question, "peak"), most + 1, most, 0)
    start = None if question.counts_moves else greedy_balance(first_plan(trial, Method()), FORWARD)
    asked = json.dumps({"trial": asdict(trial), "start": start, "time_limit_s": time_limit_s})
    done = subprocess.run(
        [python, ruled_models.__file__], input=asked, text=True, check=True, stdout=subprocess.PIPE
    )
    run = Run(*json.loads(done.stdout.splitlines()[-1]))
    return run if run.stations is None else replace(run, stations=run.stations + extra)


@click.command(help=__doc__)
@click.argument("table", type=_EXISTING)
@click.option("--python", type=_EXISTING, help="The Python of an environment with ortools.")
@click.option("--time-limit", "time_limit_s", default=10.0, show_default=True)
def main(table: Path, python: Path | None, time_limit_s: float) -> None:
    folder, faults = table.with_name(table.stem.removeprefix("known_")), []
    runs: dict[str, list[Run]] = {"salbpd": [], "CP-SAT": []}
    for row in csv.DictReader(table.read_text().splitlines()):
        line, question = _case(folder / row["file"], row["options"])
        runs["salbpd"].append(ours := _ours(line, question, time_limit_s))
        theirs = _cp_sat(python, line, question, time_limit_s) if python else Run(None, False, 0)
        runs["CP-SAT"].append(theirs)
        assert ours.stations is not None and ours.lower is not None
        least = max(int(row["lower"]), (theirs.stations or 0) * theirs.proved)
        if not least <= ours.stations <= min(int(row["upper"]), theirs.stations or ours.stations):
            faults.append(row["file"])
        echo_row(
            row["file"], f"{ours.lower} to {ours.stations}", ours.seconds, theirs.stations, theirs.seconds
        )
    for solver, own in list(runs.items())[: 2 if python else 1]:
        seconds = sum(run.seconds if run.proved else time_limit_s for run in own)
        echo_row(folder.name, solver, f"{sum(run.proved for run in own)} of {len(own)}", seconds)
    if faults:
        raise click.ClickException(f"below a bound, or worse than a known result: {', '.join(faults)}")


if __name__ == "__main__":
    main()
