"""The paper's Table 2, simulated: the speed-up of the commission engine without its table.

Run it as `python -m benchmarks.scaling.commission_simulated ../shared/benchmarks/otto100`.
"""

import statistics
from collections.abc import Sequence
from pathlib import Path

import click
from matplotlib.figure import Figure

from benchmarks.scaling.proofs import MEMORY_BYTES, Proof, echo_row, proofs_in
from benchmarks.simulator.costs import Costs
from benchmarks.simulator.fast_forward import fast_forward, whole_slices
from benchmarks.simulator.scaling import simulate
from salbpd.protocol.tuning import Tuning

WORKERS = (16, 32, 64, 128)
MOST_WORKERS = 1024
TABLE_2 = {16: (13.8, 14.9), 32: (25.7, 26.4), 64: (40, 44.5), 128: (51, 70)}
UNEVEN_SPEEDS = (1.0,) * 32 + (1 / 3,) * 32
LONG_PROOFS = 5
STEPS = range(10**8, 10**13)


class Timed:
    """A proof on a simulated cluster, at the rate at which this machine searches it."""

    def __init__(self, proof: Proof, tuning: Tuning, seed: int, steps_per_s: float | None) -> None:
        self.proof, self._tuning, self._seed = proof, tuning, seed
        self._costs = Costs(steps_per_s=steps_per_s or proof.measure_steps_per_s())

    @property
    def alone_s(self) -> float:
        """One worker that pays for nothing but its steps, which is a little stricter than simulating it."""
        return self.proof.steps / self._costs.steps_per_s

    def speed_up(self, speeds: Sequence[float]) -> float:
        run = simulate(
            self.proof.spec,
            speeds,
            worker_memory_bytes=MEMORY_BYTES,
            seed=self._seed,
            tuning=self._tuning,
            costs=self._costs,
        )
        if not run.proved or run.standing.stations_bound != self.proof.plan.upper:
            raise click.ClickException(f"{self.proof.name} was not proved by {len(speeds)} workers")
        return self.alone_s / run.seconds

    def row(self, counts: Sequence[int]) -> list[float]:
        """The speed-up for each count, and then the uneven cluster's, in percent of its summed speed."""
        with fast_forward(len(self.proof.line.tasks)), whole_slices():
            even = [self.speed_up([1.0] * count) for count in counts]
            return [*even, 100 * self.speed_up(UNEVEN_SPEEDS) / sum(UNEVEN_SPEEDS)]


def plot(curves: dict[str, dict[int, float]], path: Path) -> None:
    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    axes = figure.subplots()
    counts = sorted({count for curve in curves.values() for count in curve})
    axes.plot(counts, counts, color="0.6", linestyle=":", label="ideal")
    lows, highs = zip(*TABLE_2.values(), strict=True)
    axes.fill_between(list(TABLE_2), lows, highs, color="0.8", label="the paper, on real transputers")
    for label, curve in curves.items():
        axes.plot(list(curve), list(curve.values()), marker="o", label=label)
    axes.set_xscale("log", base=2)
    axes.set_yscale("log", base=2)
    axes.set_xticks(counts, map(str, counts))
    axes.set_yticks(counts, map(str, counts))
    axes.set(xlabel="workers", ylabel="speed-up", title="Commissions without the table (simulated)")
    axes.legend()
    figure.savefig(path)


@click.command(help=__doc__)
@click.argument("lines", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--plot", "plot_path", type=click.Path(path_type=Path), default="commission-scaling.svg")
@click.option("--tree-degree", type=click.IntRange(1), default=Tuning().tree_degree)
@click.option("--steps-per-s", type=click.FloatRange(1), help="In place of each proof's measured rate.")
@click.option("--seed", default=0)
def main(
    lines: tuple[Path, ...], plot_path: Path, tree_degree: int, steps_per_s: float | None, seed: int
) -> None:
    proofs = proofs_in(lines, STEPS)
    click.echo(f"Proofs, with their steps: {'; '.join(f'{one.name} {one.steps:.1e}' for one in proofs)}\n")
    if len(proofs) <= LONG_PROOFS:
        raise click.ClickException(
            f"the lines hold {len(proofs)} proofs, and more than {LONG_PROOFS} are needed"
        )
    sets = {"short": proofs[:-LONG_PROOFS], "long": proofs[-LONG_PROOFS:]}
    tuning, curves = Tuning(tree_degree=tree_degree), {}
    echo_row("Simulated", "One worker, s", *WORKERS, "64 uneven, %")
    echo_row(*["---"] * (len(WORKERS) + 3))
    for name, chosen in sets.items():
        rows = []
        for proof in chosen:
            timed = Timed(proof, tuning, seed, steps_per_s)
            rows.append([timed.alone_s, *timed.row(WORKERS)])
            echo_row(proof.name, *rows[-1])
        medians = [statistics.median(column) for column in zip(*rows, strict=True)]
        echo_row(f"**Median, {name}**", *medians)
        curves[f"median of the {name} proofs"] = dict(zip(WORKERS, medians[1:], strict=False))
    longest = Timed(proofs[-1], tuning, seed, steps_per_s)
    with fast_forward(len(longest.proof.line.tasks)), whole_slices():
        speed_up = longest.speed_up([1.0] * MOST_WORKERS)
    name = f"{longest.proof.name} ({longest.alone_s:,.0f} s)"
    click.echo(f"\n{MOST_WORKERS:,} workers on the longest proof, {name}: {speed_up:,.0f}")
    plot({**curves, "the longest proof": {MOST_WORKERS: speed_up}}, plot_path)


if __name__ == "__main__":
    main()
