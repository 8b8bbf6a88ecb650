"""What more workers gain with the default options: on two real cores, and on simulated clusters.

A proof is given as FILE:CYCLE_TIME. docs/benchmarks.md has the commands.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import click

import salbpd
from benchmarks.scaling.proofs import echo_row
from benchmarks.search.known_bounds import lines_of
from benchmarks.simulator.costs import Costs
from benchmarks.simulator.network import Cables
from benchmarks.simulator.scaling import Simulated, simulate
from deploy.rig.lines import has_ended, submit
from deploy.rig.peers import Daemon, exit_on_signals, loopback_places, running_peers
from salbpd.model.line import Line
from salbpd.model.question import Question
from salbpd.protocol.records import Spec
from salbpd.protocol.tuning import Tuning
from salbpd.v1 import client_pb2 as pb
from salbpd.work.orders import Method

CLUSTER_MEMORY_BYTES = 12 * 2**30
LEAST_WORKER_MEMORY_BYTES = 2**27


def read_proof(text: str) -> Line:
    path, _, cycle = text.rpartition(":")
    line = salbpd.read_line(path)
    return replace(line, name=f"{line.name} at {cycle}", cycle_time=Fraction(cycle))


def solved_s(line: Line, workers: int) -> float:
    result = salbpd.solve(line, workers=workers, time_limit=None)
    return result.seconds


def submitted_s(line: Line, peer: Daemon) -> float:
    """From before `submit` until a watcher is told of the end."""
    began_s, job_id = time.perf_counter(), submit(peer, line)
    for job in peer.stub.WatchJob(pb.WatchJobRequest(job_id=job_id, omit_line=True)):
        if has_ended(job):
            return time.perf_counter() - began_s
    raise click.ClickException(f"{line.name} did not end")


@click.group(help=__doc__)
def main() -> None:
    exit_on_signals()


@main.command()
@click.argument("proofs", nargs=-1, required=True, type=read_proof)
@click.option(
    "--easy", type=click.Path(exists=True, path_type=Path), help="A folder to time on 1 and 2 workers."
)
def real(proofs: tuple[Line, ...], easy: Path | None) -> None:
    """One worker, two threads, and two one-worker daemons."""
    echo_row("Proof", "One worker, s", "Two threads", "Two daemons")
    echo_row(*["---"] * 4)
    rows = []
    with (
        tempfile.TemporaryDirectory() as folder,
        loopback_places(2) as places,
        running_peers(Path(folder), places, "--workers", 1) as peers,
    ):
        for line in proofs:
            alone_s = solved_s(line, 1)
            rows.append([alone_s, alone_s / solved_s(line, 2), alone_s / submitted_s(line, peers[0])])
            echo_row(line.name, *rows[-1], digits=2)
    echo_row("**Median**", *map(statistics.median, zip(*rows, strict=True)), digits=2)
    if easy:
        times = [(solved_s(line, 1), solved_s(line, 2)) for line in map(salbpd.read_line, lines_of(easy))]
        one_s, two_s = map(sum, zip(*times, strict=True))
        click.echo(f"\n{easy.name}: {one_s:.2f} s on one worker, {two_s:.2f} s on two")


@main.command()
@click.argument("lines", nargs=-1, required=True, type=salbpd.read_line)
@click.option("--alone-s", default=17.0, show_default=True)
@click.option("--together-s", default=10.0, show_default=True)
def unproved(lines: tuple[Line, ...], alone_s: float, together_s: float) -> None:
    """The stations that one worker reaches on long lines, and two threads in less time."""
    echo_row("Line", f"One worker, {alone_s:g} s", f"Two, {together_s:g} s")
    echo_row(*["---"] * 3)
    rows, ways = [], ((1, alone_s), (2, together_s))
    for line in lines:
        rows.append(
            [salbpd.solve(line, workers=count, time_limit=limit).station_count for count, limit in ways]
        )
        echo_row(line.name, *rows[-1])
    echo_row("**Sum**", *map(sum, zip(*rows, strict=True)))


def _cluster(line: Line, steps_per_s: float) -> Callable[[int, int, int], Simulated]:
    def run(workers: int, per_peer: int, mbit_per_s: int) -> Simulated:
        return simulate(
            Spec(line, Question(line.cycle_time), Method(), 0.0),
            [1.0] * workers,
            workers_per_peer=per_peer,
            worker_memory_bytes=max(CLUSTER_MEMORY_BYTES // workers, LEAST_WORKER_MEMORY_BYTES),
            tuning=Tuning(copies_sweeps=workers > 1),
            costs=Costs(steps_per_s=steps_per_s),
            cables=Cables(bits_per_s=mbit_per_s * 1e6),
        )

    return run


@main.command()
@click.argument("proof", type=read_proof)
@click.argument("clusters", nargs=-1, required=True)
@click.option("--steps-per-s", default=Costs().steps_per_s, show_default=True)
def simulated(proof: Line, clusters: tuple[str, ...], steps_per_s: float) -> None:
    """Each cluster is WORKERS/WORKERS_A_PEER/MBIT_PER_S, such as 16/2/1000. Speed-ups are over the first."""
    echo_row(
        "Workers", "A peer", "Mbit/s", "Simulated s", "Speed-up", "Steps", "Searching", "Sent, MB", "Rounds"
    )
    echo_row(*["---"] * 9)
    run_on, first = _cluster(proof, steps_per_s), None
    for cluster in clusters:
        workers, per_peer, mbit_per_s = map(int, cluster.split("/"))
        run = run_on(workers, per_peer, mbit_per_s)
        first = first or run
        if not run.proved or run.standing.stations_bound != first.standing.stations_bound:
            raise click.ClickException(f"{cluster} did not prove what the first cluster did")
        effort = f"{run.steps / first.steps:.2f}×", f"{run.searching:.0%}", round(run.bytes / 1e6), run.rounds
        echo_row(workers, per_peer, mbit_per_s, f"{run.seconds:.2f}", first.seconds / run.seconds, *effort)
        click.echo({kind: round(seconds, 2) for kind, seconds in run.seconds_by_engine.items()}, err=True)


if __name__ == "__main__":
    main()
