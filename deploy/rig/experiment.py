"""One job on a real cluster, the things that can be done to its peers, and the verdict on its outcome."""

import random
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import click

from deploy.rig.lines import has_ended, submit
from deploy.rig.network import Network
from deploy.rig.peers import Daemon, RigError, wait_for, wait_until_joined
from salbpd.model.check import broken_rules
from salbpd.model.line import Line
from salbpd.protocol.tuning import Tuning
from salbpd.v1 import client_pb2 as pb
from salbpd.wire.lines import decode_balance
from salbpd.work.orders import Engine


@dataclass(frozen=True)
class Reference:
    """What an undisturbed run made of a line."""

    line: Line
    engine: Engine
    stations: int
    seconds: float
    nodes: int


@dataclass
class Bench:
    """The cluster that all experiments share, and every job that it has accepted."""

    peers: Sequence[Daemon]
    network: Network | None
    accepted: dict[str, Reference] = field(default_factory=dict)
    started_s: float = field(default_factory=time.monotonic)

    def note(self, text: str) -> None:
        click.echo(f"{time.monotonic() - self.started_s:7.1f} s  {text}")

    def let_workers_forget(self, engine: Engine) -> None:
        """A table of states kept from the last job would shorten the proof, and hide lost work."""
        if engine != "sweep":
            time.sleep(Tuning.release_after_s + 0.3)

    def undisturbed(self, line: Line, engine: Engine, time_limit_s: float) -> Reference | None:
        """None if the time did not suffice for a proof."""
        peer = self.peers[0]
        job_id = submit(peer, line, engine, time_limit_s)
        wait_for(lambda: has_ended(peer.glance(job_id)), "the undisturbed run", time_limit_s + 120)
        job = peer.glance(job_id)
        if job.state != pb.Job.STATE_DONE:
            raise RigError(f"the undisturbed run failed: {job.failure}")
        self.note(f"undisturbed {engine} on {line.name}: {describe(job)} after {job.seconds:.1f} s")
        return (
            Reference(line, engine, len(job.standing.balance.stations), job.seconds, job.nodes)
            if job.optimal
            else None
        )


def describe(job: pb.Job) -> str:
    proof = "proved" if job.optimal else f"bound {job.standing.stations_bound}"
    return f"{len(job.standing.balance.stations)} stations, {proof}"


def complaint(job: pb.Job, reference: Reference) -> str | None:
    """What is wrong with a job as a peer shows it, at any moment of its life."""
    balance = decode_balance(job.standing.balance)
    if job.standing.stations_bound > reference.stations:
        return f"has a bound of {job.standing.stations_bound}, above the optimum of {reference.stations}"
    if balance and (broken := broken_rules(reference.line, balance, reference.line.cycle_time)):
        return f"has an invalid balance: {broken[0]}"
    if balance and len(balance) < reference.stations:
        return f"has {len(balance)} stations, so the undisturbed proof of {reference.stations} was false"
    if job.optimal and len(balance) != reference.stations:
        return f"calls {len(balance)} stations optimal, but {reference.stations} suffice"
    if has_ended(job) and not job.optimal:
        return f"ended without a proof: {job.failure or describe(job)}"
    return None


class Experiment:
    def __init__(self, bench: Bench, reference: Reference, chance: random.Random, lateness: float) -> None:
        """The fault is due at `lateness` of the undisturbed run's time or states, whichever comes first."""
        self.bench = bench
        self.chance = chance
        self.peers = chance.sample(bench.peers, len(bench.peers))
        """In the seed's order. The first one takes the job."""
        self.in_mid_proof = False
        """Whether the job was still unfinished when the fault struck."""
        self._reference = reference
        self._due_s = lateness * reference.seconds
        self._due_nodes = lateness * reference.nodes
        self._deadline_s = 180 + 30 * reference.seconds
        bench.let_workers_forget(reference.engine)
        self.job_id = self.submit(self.peers[0])

    @property
    def network(self) -> Network:
        assert self.bench.network is not None
        return self.bench.network

    def submit(self, peer: Daemon) -> str:
        job_id = submit(peer, self._reference.line, self._reference.engine)
        self.bench.accepted[job_id] = self._reference
        self.bench.note(f"  {peer.name} accepted job {job_id}")
        return job_id

    def look(self, peer: Daemon, job_id: str | None = None) -> pb.Job:
        job_id = job_id or self.job_id
        job = peer.glance(job_id)
        if wrong := complaint(job, self.bench.accepted[job_id]):
            raise RigError(f"at {peer.name}, job {job_id} {wrong}")
        return job

    def reach_mid_proof(self) -> None:
        def due() -> pb.Job | None:
            job = self.look(self.peers[0])
            is_late = job.seconds >= self._due_s or job.nodes >= self._due_nodes
            is_shared = job.engine not in ("", "prepare")
            return job if has_ended(job) or (is_shared and is_late) else None

        job = wait_for(due, "the search to get under way", self._deadline_s)
        self.in_mid_proof = not has_ended(job)
        self.bench.note(
            f"  {job.engine or 'ended'}, round {job.round}, {job.nodes:,} states: {describe(job)}"
        )

    def tree(self) -> list[Daemon]:
        """The root first and a leaf last."""
        by_address = {peer.address: peer for peer in self.peers}
        members = wait_for(lambda: self.peers[0].view().peers, "the list of peers")
        return [by_address[member.address] for member in members]

    def others(self, *excluded: Daemon) -> list[Daemon]:
        return [peer for peer in self.peers if peer not in excluded]

    def kill(self, *victims: Daemon) -> None:
        for peer in victims:
            peer.process.kill()
        for peer in victims:
            peer.process.wait()
        self.bench.note(f"  kill -9 {names(victims)}")

    def start(self, *peers: Daemon) -> None:
        for peer in peers:
            peer.start()
        self.bench.note(f"  start {names(peers)}")

    def expect_cluster(self, *peers: Daemon) -> None:
        wait_until_joined(*peers)
        self.bench.note(f"  epoch {peers[0].view().epoch}: {names(peers)}")

    def await_proof(self, peer: Daemon, job_id: str | None = None) -> None:
        what = f"{peer.name} to show job {job_id or self.job_id} proved"
        wait_for(lambda: has_ended(self.look(peer, job_id)), what, self._deadline_s)

    def conclude(self) -> None:
        """The survivors must prove the job. Then the dead return, and every peer must hold every job."""
        survivors = [peer for peer in self.peers if peer.running]
        for peer in survivors:
            self.await_proof(peer)
        self.bench.note(f"  {describe(self.look(survivors[0]))}, as undisturbed")
        if dead := self.others(*survivors):
            self.start(*dead)
        wait_until_joined(*self.peers)
        for peer in self.peers:
            for job_id in self.bench.accepted:
                self.await_proof(peer, job_id)
            if "Traceback" in peer.log():
                raise RigError(f"{peer.name} logged a traceback")


def names(peers: Sequence[Daemon]) -> str:
    return ", ".join(sorted(peer.name for peer in peers))
