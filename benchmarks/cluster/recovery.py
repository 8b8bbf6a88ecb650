"""How long a fault stops the search, on real peers with default settings.

Run it as `python -m benchmarks.cluster.recovery FILE:CYCLE_TIME`, with a proof that outlasts `--sweep-s`.
"""

import json
import random
import statistics
import tempfile
import time
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path

import click

from benchmarks.scaling.sweep import read_proof
from deploy.rig.lines import ENDLESS_LINE, has_ended, submit
from deploy.rig.peers import (
    Daemon,
    RigError,
    exit_on_signals,
    loopback_places,
    running_peers,
    wait_for,
    wait_until_joined,
)
from salbpd.model.line import Line
from salbpd.v1.client_pb2 import CancelJobRequest
from salbpd.work.orders import Engine


def await_search(peers: Sequence[Daemon], job_id: str) -> None:
    """Waits until these peers are the cluster, and then until each has expanded further states."""

    def nodes() -> dict[str, int]:
        job = peers[0].glance(job_id)
        if has_ended(job):
            raise RigError("the job ended, so there is no search to resume")
        return {part.address: part.nodes for part in job.contributions}

    wait_until_joined(*peers)
    before = nodes()
    wait_for(
        lambda: (now := nodes()) and all(now.get(p.address, 0) > before.get(p.address, 0) for p in peers),
        "every peer to search",
    )


def pause_s(
    peers: Sequence[Daemon],
    job_id: str,
    place_in_tree: int,
    strike: Callable[[Daemon], object],
    undo: Callable[[Daemon], None],
) -> float:
    address = peers[0].view().peers[place_in_tree].address
    victim = next(peer for peer in peers if peer.address == address)
    started = time.monotonic()
    strike(victim)
    await_search([peer for peer in peers if peer is not victim], job_id)
    pause = time.monotonic() - started
    undo(victim)
    await_search(peers, job_id)
    return pause


def cut_the_power(peers: Sequence[Daemon]) -> None:
    for peer in peers:
        peer.process.kill()
    for peer in peers:
        peer.process.wait()
        peer.start()


def checkpoint_age_s(peers: Sequence[Daemon], job_id: str) -> float:
    """How far a power cut sets the job's clock back. Commissions repeat that much, and a little more."""
    time.sleep(random.uniform(4, 9))
    before = peers[0].glance(job_id).seconds
    cut_the_power(peers)
    after = wait_for(lambda: job if (job := peers[0].glance(job_id)).id else None, "the job to come back")
    await_search(peers, job_id)
    return max(0.0, before - after.seconds)


def lost_sweep_s(peers: Sequence[Daemon], proof: Line, after_s: float) -> tuple[float, float]:
    """What a power cut costs a long sweep: the search that its copies lack, and the time to load them.

    The first is an upper bound, since states that were expanded twice before the cut count as lost. The
    second is for the larger copy, because the other direction loads while this one searches.
    """
    job_id = submit(peers[0], proof, "sweep")
    time.sleep(after_s + random.uniform(0, 5))
    before = peers[0].glance(job_id)
    if has_ended(before):
        raise RigError("the proof ended before the power cut; give a longer one")
    cut_the_power(peers)
    wait_until_joined(*peers)
    joined_s = time.time()
    time.sleep(after_s / 3)
    peers[0].stub.CancelJob(CancelJobRequest(job_id=job_id), timeout=60)
    copies = first_copies_loaded(peers[0], joined_s)
    if not copies:
        raise RigError("no copy was loaded after the power cut")
    loaded_nodes = sum(nodes for nodes, _ in copies)
    return before.seconds * (1 - loaded_nodes / before.nodes), max(copies)[1] - joined_s


def first_copies_loaded(peer: Daemon, since_s: float) -> list[tuple[int, float]]:
    """For each direction, the states of its copy and the time at which it was loaded."""
    copies: dict[str, tuple[int, float]] = {}
    lines = (line for line in peer.log().splitlines(keepends=True) if line.endswith("\n"))
    for entry in map(json.loads, lines):
        logged_s = datetime.fromisoformat(entry["timestamp"]).timestamp()
        if entry["event"] == "copy loaded" and logged_s > since_s:
            copies.setdefault(entry["engine"], (entry["nodes"], logged_s))
    return list(copies.values())


@click.command()
@click.argument("proof", type=read_proof)
@click.option("--sweep-s", type=click.FloatRange(1), default=100, show_default=True)
@click.option("--peers", "count", type=click.IntRange(2, 32), default=3, show_default=True)
@click.option("--repeats", type=click.IntRange(1, 100), default=3, show_default=True)
@click.option("--engine", type=click.Choice(["auto", "commission", "sweep"]), default="auto")
def main(proof: Line, sweep_s: float, count: int, repeats: int, engine: Engine) -> None:
    """Print the seconds from each fault until every survivor searches again."""
    exit_on_signals()
    with (
        tempfile.TemporaryDirectory(prefix="salbpd-recovery-") as folder,
        loopback_places(count) as places,
        running_peers(Path(folder), places, "--workers", 1, "--memory", "3G") as peers,
    ):
        job = submit(peers[0], ENDLESS_LINE, engine)
        await_search(peers, job)
        measures: dict[str, Callable[[], float]] = {
            "kill -9 a leaf": lambda: pause_s(peers, job, -1, Daemon.kill, Daemon.start),
            "kill -9 the root": lambda: pause_s(peers, job, 0, Daemon.kill, Daemon.start),
            "SIGTERM the root": lambda: pause_s(peers, job, 0, Daemon.stop, Daemon.start),
            "freeze a leaf": lambda: pause_s(peers, job, -1, Daemon.freeze, Daemon.wake),
            "freeze the root": lambda: pause_s(peers, job, 0, Daemon.freeze, Daemon.wake),
            "power cut: checkpoint's age": lambda: checkpoint_age_s(peers, job),
        }
        for name, measure in measures.items():
            seconds = [measure() for _ in range(repeats)]
            click.echo(f"{name:28} median {statistics.median(seconds):5.2f} s, worst {max(seconds):5.2f} s")
        peers[0].stub.CancelJob(CancelJobRequest(job_id=job), timeout=60)
        for _ in range(repeats):
            lost_s, loading_s = lost_sweep_s(peers, proof, sweep_s)
            click.echo(
                f"power cut after {sweep_s:g} s of sweeps: {lost_s:.1f} s lost, {loading_s:.1f} s to load"
            )


if __name__ == "__main__":
    main()
