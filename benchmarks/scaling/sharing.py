"""What sharing a cluster costs: a short job behind long ones, two proofs at once, and a small or slow peer.

A proof is given as FILE:CYCLE_TIME. Each peer has one worker. docs/cluster.md has the commands.
"""

import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import astuple, dataclass
from itertools import count
from math import inf
from pathlib import Path

import click

from benchmarks.scaling.sweep import read_proof
from benchmarks.simulator.machine import Process
from benchmarks.simulator.world import World
from deploy.rig.lines import ENDLESS_LINE, submit
from deploy.rig.peers import Daemon, exit_on_signals, loopback_places, wait_until_joined
from salbpd.model.line import Line
from salbpd.model.question import Question
from salbpd.protocol.events import Submit
from salbpd.protocol.records import Spec
from salbpd.search.compilation import ensure_compiled
from salbpd.search.worker import SearchWorker
from salbpd.v1 import client_pb2 as pb

SMALL_LINE = Path(__file__).parents[2] / "examples" / "bicycle.alb"
THROTTLE_PERIOD_S = 0.1
"""As under a cgroup's quota of CPU time."""
SLOWING_PERIOD_S = 0.01


@dataclass(frozen=True)
class Pc:
    memory_bytes: int = 2**31
    speed: float = 1.0
    """A real daemon is slowed by stopping it for most of each `SLOWING_PERIOD_S`."""
    awake: float = 1.0
    """The part of each period in which its whole process runs."""


ODD_PCS = {
    "32M": Pc(memory_bytes=32 * 2**20),
    "stopped for nine tenths of the time": Pc(awake=0.1),
    "a tenth of the speed": Pc(speed=0.1),
}

Timer = Callable[[Sequence[Line]], float]
"""Submits these lines together, and returns the seconds until all are proved."""
Office = Callable[[Sequence[Pc]], AbstractContextManager[Timer]]
"""The first PC is the root."""


def _best(pcs: Sequence[Pc]) -> int:
    """The client talks to this one."""
    return max(range(len(pcs)), key=lambda rank: astuple(pcs[rank]))


@contextmanager
def daemons(pcs: Sequence[Pc]) -> Iterator[list[Daemon]]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        places = sorted(stack.enter_context(loopback_places(len(pcs))), key=lambda place: place.address)
        peers = []
        for number, (pc, place) in enumerate(zip(pcs, places, strict=True)):
            options = "--workers", 1, "--memory", pc.memory_bytes, "--join", places[0].address
            peers.append(peer := Daemon(place, folder / f"peer{number}", options))
            stack.callback(peer.channel.close)
            peer.start()
            stack.callback(peer.kill)
        wait_until_joined(*peers)
        for pc, peer in zip(pcs, peers, strict=True):
            if pc.awake < 1:
                stack.enter_context(_throttled(peer, pc.awake, THROTTLE_PERIOD_S))
            if pc.speed < 1:
                stack.enter_context(_throttled(peer, pc.speed, SLOWING_PERIOD_S))
        yield peers


@contextmanager
def _throttled(peer: Daemon, awake: float, period_s: float) -> Iterator[None]:
    def throttle() -> None:
        while not is_over.wait(awake * period_s):
            peer.freeze()
            time.sleep((1 - awake) * period_s)
            peer.wake()

    is_over, thread = threading.Event(), threading.Thread(target=throttle)
    thread.start()
    try:
        yield
    finally:
        is_over.set()
        thread.join()


@contextmanager
def real_office(pcs: Sequence[Pc]) -> Iterator[Timer]:
    def proved_s(lines: Sequence[Line]) -> float:
        began_s, peer = time.perf_counter(), peers[_best(pcs)]
        for job_id in [submit(peer, line) for line in lines]:
            *_, job = peer.stub.WatchJob(pb.WatchJobRequest(job_id=job_id, omit_line=True))
            if not job.optimal:
                raise click.ClickException(f"{job.name} was not proved")
        return time.perf_counter() - began_s

    with daemons(pcs) as peers:
        yield proved_s


@contextmanager
def simulated_office(pcs: Sequence[Pc]) -> Iterator[Timer]:
    def throttle(process: Process, awake: float) -> None:
        process.asleep_until_s = world.clock.now_s + (1 - awake) * THROTTLE_PERIOD_S
        world.clock.at(world.clock.now_s + THROTTLE_PERIOD_S, throttle, process, awake)

    def proved_s(lines: Sequence[Line]) -> float:
        began_s, process = world.clock.now_s, world.processes[_best(pcs)]
        for line, number in zip(lines, numbers, strict=False):
            process.handle(Submit(number, f"job{number}", Spec(line, Question(line.cycle_time)), 0))
        world.clock.run(inf, lambda: not process.peer.catalog.unfinished)
        return world.clock.now_s - began_s

    ensure_compiled()
    world, numbers = World([[pc.speed] for pc in pcs], SearchWorker), count()
    for pc, machine in zip(pcs, world.machines, strict=True):
        machine.memory_bytes = pc.memory_bytes * 7 // 8
    world.start_joined()
    for pc, process in zip(pcs, world.processes, strict=True):
        if pc.awake < 1:
            throttle(process, pc.awake)
    yield proved_s


office_option = click.option(
    "--simulated",
    "office",
    is_flag=True,
    callback=lambda _context, _option, is_simulated: simulated_office if is_simulated else real_office,
    help="In virtual time, which no other load disturbs.",
)


@click.group(help=__doc__)
def main() -> None:
    exit_on_signals()


@main.command()
def short_job() -> None:
    """`submit --wait` of a small line, start-up included, behind two endless jobs on two daemons."""
    with daemons([Pc()] * 2) as peers:
        for peer in peers:
            submit(peer, ENDLESS_LINE)
        took_s = []
        for peer in peers * 5:
            time.sleep(0.7)
            command = "submit", str(SMALL_LINE), "--wait", "--peer", peer.address
            began_s = time.perf_counter()
            subprocess.run([sys.executable, "-m", "salbp_client", *command], check=True, capture_output=True)
            took_s.append(time.perf_counter() - began_s)
    click.echo(f"Of {len(took_s)} runs: median {statistics.median(took_s):.2f} s, worst {max(took_s):.2f} s")


@main.command()
@click.argument("proofs", nargs=2, type=read_proof)
@click.option(
    "--memory-mb", default=2048, show_default=True, help="Of each peer. With less, jobs are parked."
)
@office_option
def two_proofs(proofs: tuple[Line, Line], memory_mb: int, office: Office) -> None:
    """Each alone and then both at once, on two peers."""
    with office([Pc(memory_mb * 2**20)] * 2) as proved_s:
        first_s, second_s, both_s = proved_s(proofs[:1]), proved_s(proofs[1:]), proved_s(proofs)
    ratio = both_s / (first_s + second_s)
    click.echo(
        f"Alone {first_s:.2f} and {second_s:.2f} s, together {both_s:.2f} s: {ratio:.2f} times the sum"
    )


@main.command()
@click.argument("proof", type=read_proof)
@click.option("--runs", default=3, show_default=True, help="Their median counts.")
@office_option
def odd_peer(proof: Line, runs: int, office: Office) -> None:
    """One peer with 2G, and then with a small or a slow one beside it."""

    def median_s(pcs: Sequence[Pc]) -> float:
        with office(pcs) as proved_s:
            return statistics.median(proved_s([proof]) for _ in range(runs))

    alone_s = median_s([Pc()])
    click.echo(f"Alone: {alone_s:.2f} s")
    for name, odd in ODD_PCS.items():
        for place, pcs in {"root": [odd, Pc()], "leaf": [Pc(), odd]}.items():
            click.echo(f"With a {place}, {name}: {median_s(pcs) / alone_s:.2f} times as long")


if __name__ == "__main__":
    main()
