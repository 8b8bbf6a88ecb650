"""salbpd against other solvers, line by line in one run, one core each.

docs/benchmarks.md has the commands and the method.
"""

import csv
import graphlib
import random
from collections import defaultdict
from dataclasses import astuple, replace
from fractions import Fraction
from pathlib import Path
from typing import TextIO

import click
from matplotlib.figure import Figure

import salbpd
from benchmarks.rivals.runners import BranchBoundRemember, Run, Runner, general_solver, run_salbpd
from benchmarks.scaling.proofs import echo_row
from benchmarks.search.known_bounds import lines_of
from salbpd.model.line import Line

Results = dict[str, list[Run]]
"""For each solver, its runs on the lines of one set."""
_EXISTING = click.Path(exists=True, path_type=Path)


def disguised(line: Line, seed: int) -> Line:
    """With tasks renumbered at random, predecessors still first, and the cycle time moved by 1 to 4%."""
    rng = random.Random(f"{seed} {line.name}")
    sorter = graphlib.TopologicalSorter[int](dict.fromkeys(range(len(line.tasks)), ()))
    for first, second in line.arcs:
        sorter.add(second, first)
    sorter.prepare()
    ready: list[int] = []
    number: dict[int, int] = {}
    while sorter.is_active():
        ready += sorter.get_ready()
        task = ready.pop(rng.randrange(len(ready)))
        number[task] = len(number)
        sorter.done(task)
    assert line.cycle_time is not None
    cycle = Fraction(round(line.cycle_time * (1 + rng.choice((-1, 1)) * rng.uniform(0.01, 0.04))))
    tasks = tuple(replace(line.tasks[task], id=str(place + 1)) for task, place in number.items())
    arcs = tuple(sorted((number[first], number[second]) for first, second in line.arcs))
    return Line(line.name, tasks, arcs, max(cycle, *(task.time for task in tasks)))


def contradiction(runs: dict[str, Run]) -> bool:
    bounds = [run.stations if run.proved else run.lower for run in runs.values()]
    return max(filter(None, bounds)) > min(run.stations for run in runs.values() if run.stations)


def show(name: str, results: Results, time_limit_s: float) -> None:
    """An unproved line counts as the whole time limit. The gap is to the best bound of any solver."""
    bounds = [
        max((run.stations if run.proved else run.lower) or 0 for run in runs)
        for runs in zip(*results.values(), strict=True)
    ]
    for solver, runs in results.items():
        proved = [run.proved and run.seconds <= time_limit_s for run in runs]
        seconds = sum(run.seconds if ok else time_limit_s for run, ok in zip(runs, proved, strict=True))
        found = [(run.stations, bound) for run, bound in zip(runs, bounds, strict=True) if run.stations]
        stations, least = map(sum, zip(*found, strict=True)) if found else (0, 1)
        alone = sum(ok and not ours.proved for ok, ours in zip(proved, results["salbpd"], strict=True))
        total = f"{stations:,}" + f" on {len(found)} lines" * (len(found) < len(runs))
        longest_s = max(run.seconds for run in runs)
        gap = f"{stations / least - 1:.2%}"
        echo_row(name, solver, f"{sum(proved)} of {len(runs)}", seconds, longest_s, total, gap, alone)


def plot(sets: dict[str, Results], time_limit_s: float, path: Path) -> None:
    figure = Figure(figsize=(4.6 * len(sets), 3.6), layout="constrained")
    for axes, (name, results) in zip(
        figure.subplots(1, len(sets), squeeze=False)[0], sets.items(), strict=True
    ):
        for (solver, runs), dashes in zip(results.items(), ("-", "--", ":", "-."), strict=False):
            seconds = sorted(run.seconds for run in runs if run.proved and run.seconds <= time_limit_s)
            counts = [*range(len(seconds) + 1), len(seconds)]
            axes.step([0, *seconds, time_limit_s], counts, dashes, where="post", label=solver)
        axes.set(
            xscale="log", xlim=(0.001, time_limit_s), xlabel="seconds", ylabel="lines proved", title=name
        )
        axes.legend(loc="lower right")
    figure.savefig(path)


@click.command(help=__doc__)
@click.argument("sets", nargs=-1, required=True, type=_EXISTING)
@click.option(
    "--bbr",
    type=(_EXISTING, _EXISTING),
    metavar="BINARY LINE",
    help="An optimised binary of BB&R, and a tiny line on which it clears its table.",
)
@click.option("--python", type=_EXISTING, help="The Python of an environment with didppy and ortools.")
@click.option("--time-limit", "time_limit_s", default=10.0, show_default=True)
@click.option("--sample", type=click.IntRange(1), help="So many lines of each folder, evenly spaced.")
@click.option("--disguise", type=int, help="A seed for renumbering the tasks and moving the cycle times.")
@click.option("--log", type=click.File("w", lazy=False), help="Every run, as CSV.")
@click.option("--plot", "plot_path", type=click.Path(path_type=Path))
def main(
    sets: tuple[Path, ...],
    bbr: tuple[Path, Path] | None,
    python: Path | None,
    time_limit_s: float,
    sample: int | None,
    disguise: int | None,
    log: TextIO | None,
    plot_path: Path | None,
) -> None:
    runners: dict[str, Runner] = {"salbpd": run_salbpd}
    if bbr:
        runners["BB&R"] = BranchBoundRemember(bbr[0], salbpd.read_line(bbr[1]))
    if python:
        runners |= {solver: general_solver(python, solver) for solver in ("DIDP", "CP-SAT")}
    grouped: dict[str, list[Path]] = defaultdict(list)
    for path in sets:
        grouped[(path if path.is_dir() else path.parent).name] += lines_of(path) if path.is_dir() else [path]
    echo_row("Set", "Solver", "Proved", "Total, s", "Longest, s", "Stations", "Gap", "Proved, and we not")
    echo_row(*["---"] * 8)
    results: dict[str, Results] = {name: defaultdict(list) for name in grouped}
    for name, paths in grouped.items():
        count = min(sample or len(paths), len(paths))
        for path in (paths[place * len(paths) // count] for place in range(count)):
            line = salbpd.read_line(path) if disguise is None else disguised(salbpd.read_line(path), disguise)
            runs = {solver: run(line, time_limit_s) for solver, run in runners.items()}
            for solver, run in runs.items():
                results[name][solver].append(run)
                if log:
                    csv.writer(log).writerow([name, path.stem, line.cycle_time, solver, *astuple(run)])
                    log.flush()
            if contradiction(runs):
                click.echo(f"CONTRADICTION on {path.stem}: {runs}", err=True)
        show(name, results[name], time_limit_s)
    if plot_path:
        plot(results, time_limit_s, plot_path)


if __name__ == "__main__":
    main()
