"""What each part of SALOME's extended version is worth, and its choice of direction at every station.

Run it as `python -m benchmarks.search.salome_rules ../shared/benchmarks/{scholl,otto50,otto100}`.
"""

import statistics
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from benchmarks.scaling.proofs import lines_in, prepare, search
from salbpd.search.plan.extended_bounds import lb5, lb6, lb7
from salbpd.search.plan.plan import BACKWARD, FORWARD, Plan
from salbpd.search.plan.weight_rows import stepped_rows
from salbpd.work.orders import Report


def extended_bounds(plan: Plan) -> dict[str, int]:
    heads, tails = (plan.tails[side][plan.networks[side].number].tolist() for side in (BACKWARD, FORWARD))
    times = plan.times.tolist()
    return {"LB5": lb5(heads, tails), "LB6": lb6(times, plan.cycle), "LB7": lb7(times, plan.cycle)}


def salome_s_bound(plan: Plan) -> int:
    """LB1 to LB3, on true times."""
    times, cycle = plan.groups.times, plan.cycle
    rows = stepped_rows(times, cycle).pick(np.arange(2))
    return max(-(-int(times.sum()) // cycle), rows.bound())


def without_prefixing(plan: Plan) -> Plan:
    copy = replace(plan)
    vars(copy)["graphs"] = tuple(graph._replace(due=graph.due[-1:]) for graph in plan.graphs)
    return copy


def comparisons(plan: Plan, limit_steps: int) -> Iterator[tuple[str, Report, Report]]:
    """For each rule, a search without it and one with it."""
    for remember, setting in ((True, "with the table"), (False, "without the table")):
        usual = replace(plan, method=replace(plan.method, remember=remember))
        dynamic = replace(usual, method=replace(usual.method, direction="dynamic"))
        report = search(usual, limit_steps)
        yield f"Prefixing, {setting}", search(without_prefixing(usual), limit_steps), report
        yield f"Dynamic direction, {setting}", report, search(dynamic, limit_steps)
        if not remember:
            yield (
                f"Simple permutation, {setting}",
                search(usual, limit_steps, simple_permutation=False),
                report,
            )


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--limit-steps", default=10_000_000, help="For each search.")
def main(folders: tuple[Path, ...], limit_steps: int) -> None:
    plans = [plan for _, line in lines_in(folders) if (plan := prepare(line)[0])]
    click.echo(f"{len(plans)} lines are still open after their preparation.\n")
    click.echo("| Bound | Lines where it beats LB1 to LB3 | Lines where it beats the plan |\n|---|---|---|")
    bounds = [(extended_bounds(plan), salome_s_bound(plan), plan.lower) for plan in plans]
    for name in ("LB5", "LB6", "LB7"):
        over_salome = sum(extended[name] > salome for extended, salome, _ in bounds)
        over_plan = sum(extended[name] > ours for extended, _, ours in bounds)
        click.echo(f"| {name} | {over_salome} | {over_plan} |")

    pairs: dict[str, list[tuple[Report, Report]]] = defaultdict(list)
    for plan in plans:
        for rule, off, on in comparisons(plan, limit_steps):
            pairs[rule].append((off, on))
    click.echo(
        "\n| Rule | Proofs without | Proofs with | Steps with, over steps without |\n|---|---|---|---|"
    )
    for rule, reports in pairs.items():
        ratios = [on.steps / off.steps for off, on in reports if off.finished and on.finished]
        ratio = f"{statistics.geometric_mean(ratios):.2f}" if ratios else "no proof in common"
        without, with_it = (sum(report.finished for report in side) for side in zip(*reports, strict=True))
        click.echo(f"| {rule} | {without} | {with_it} | {ratio} |")


if __name__ == "__main__":
    main()
