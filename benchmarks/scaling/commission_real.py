"""The commission engine on two real cores, without its table, and what the simulator predicts for them.

Run it as `python -m benchmarks.scaling.commission_real ../shared/benchmarks/otto{50,100}`.
The machine must be quiet.
"""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import click

from benchmarks.scaling.proofs import Proof, echo_row, proofs_in
from benchmarks.simulator.costs import Costs
from benchmarks.simulator.fast_forward import fast_forward
from benchmarks.simulator.network import Cables
from benchmarks.simulator.scaling import simulate
from deploy.rig.peers import exit_on_signals, loopback_places, running_peers

STEPS = range(200_000_000, 3_000_000_000)
LEAST_S = 6
LOOPBACK = Cables(latency_s=20e-6, jitter_s=10e-6, bits_per_s=20e9)


def client_s(proof: Proof, *words: str) -> float:
    """The `seconds` of the client's result."""
    method = ["--engine", "commission", "--no-remember", "--time-limit", "0", "--json"]
    method += ["--direction", proof.plan.method.direction]
    command = [sys.executable, "-m", "salbp_client", *words, str(proof.path), *method]
    result = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    if (result["status"], result["station_count"]) != ("optimal", proof.plan.upper):
        raise click.ClickException(f"{proof.path.name} was not proved by {' '.join(words)}")
    return float(result["seconds"])


def predicted_s(proof: Proof, alone_s: float) -> float:
    """Of two one-worker peers. All that the simulator is told of this proof is one worker's time."""
    costs = Costs(steps_per_s=proof.steps / alone_s)
    with fast_forward(len(proof.line.tasks)):
        return simulate(proof.spec, [1.0, 1.0], workers_per_peer=1, costs=costs, cables=LOOPBACK).seconds


@click.command(help=__doc__)
@click.argument("lines", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--proofs", "count", type=click.IntRange(1), default=5, help="The shortest that take 6 s.")
@click.option("--repeats", type=click.IntRange(1), default=5, help="Each time is the median of so many.")
def main(lines: tuple[Path, ...], count: int, repeats: int) -> None:
    exit_on_signals()
    proofs = proofs_in(lines, STEPS)
    rows: list[list[float]] = []
    echo_row("Proof", "One worker, s", "Two threads", "Two daemons", "Predicted over real time")
    echo_row(*["---"] * 5)
    with (
        tempfile.TemporaryDirectory(prefix="salbpd-speedup-") as folder,
        loopback_places(2) as places,
        running_peers(Path(folder), places, "--workers", 1, "--memory", "256M") as peers,
    ):
        ways = (
            ("solve", "--workers", "1"),
            ("solve", "--workers", "2"),
            ("submit", "--wait", "--peer", peers[0].address),
        )
        for proof in proofs:
            if len(rows) == count or client_s(proof, *ways[0]) < LEAST_S:
                continue
            # In turns, so that a drift of the machine's speed meets all three alike.
            turns = [[client_s(proof, *words) for words in ways] for _ in range(repeats)]
            alone_s, threads_s, daemons_s = map(statistics.median, zip(*turns, strict=True))
            prediction = predicted_s(proof, alone_s) / daemons_s
            rows.append([alone_s, alone_s / threads_s, alone_s / daemons_s, prediction])
            echo_row(proof.name, *rows[-1], digits=2)
    if not rows:
        raise click.ClickException(f"no proof of these lines takes one worker {LEAST_S} s")
    echo_row("**Median**", *map(statistics.median, zip(*rows, strict=True)), digits=2)


if __name__ == "__main__":
    main()
