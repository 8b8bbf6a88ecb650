"""Seeded fault schedules: `python -m tests.simulator.schedules FIRST [LAST]` runs those seeds.

A seed fixes the cluster, the jobs and the faults. The timeouts are a hundred times shorter than in the
product, so that failures are detected, and overlap, within a search of a few dozen rounds.
"""

import gc
import random
import sys
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import inf
from multiprocessing import Pool
from unittest.mock import patch

import click

from benchmarks.simulator.costs import Costs
from benchmarks.simulator.machine import Process
from benchmarks.simulator.network import Cables
from benchmarks.simulator.world import World
from salbpd.model.question import is_impossible
from salbpd.protocol import events
from salbpd.protocol.commission import shedding
from salbpd.protocol.course import next_round, residence, speeds
from salbpd.protocol.records import Job, State
from salbpd.protocol.rounds import scheduler
from salbpd.protocol.tuning import Tuning
from salbpd.work.orders import Sweep
from tests.lines import UnaidedWorker
from tests.simulator.faults import Faults
from tests.simulator.invariants import Invariants, is_true_optimum
from tests.simulator.kernel_jobs import MEMORY_BYTES, kernel_job
from tests.simulator.questions import random_job
from tests.simulator.toy import Audit, ToyWorker

QUICK_TUNING = Tuning(
    heartbeat_s=0.0125, silence_timeout_s=0.05, token_timeout_s=0.01, probe_s=0.02, checkpoint_s=0.01
)
LIGHT_COSTS = Costs(steps_per_s=1, budget_s=0.002, order_s=2e-5, event_s=1e-5, envelope_s=1e-5, effort_s=0)
SEARCH_S = 0.1
"""About how long a job takes when nothing goes wrong."""
FAULTS_END_S = 0.25
HASTE = 50
"""Once the faults have ended, the workers are this much faster. What is left to do then shows nothing new."""
SETTLE_S = 10.0
BATCH = 20
AMPLE_STATES = 10**6
TOY_MEMORIES = ((AMPLE_STATES,), (AMPLE_STATES,), (5,), (40,), (100,), (5, AMPLE_STATES), (40, 100, 1000))
"""In states. A cluster draws one entry, and each of its PCs one value of that."""
KERNEL_MEMORIES = ((MEMORY_BYTES,), (MEMORY_BYTES, 2**21))
TALLIED_LOGS = {
    "job parked on disk": "with a job parked",
    "peer sits out of the sweeps": "with a small or slow peer sitting out",
    "worker failed; this peer sits out": "with a failed worker",
    "cannot write the store; carrying on in memory": "with a full disk",
}


class Schedule:
    def __init__(self, seed: int, kernel: bool = False) -> None:
        """Without `kernel` the workers are toys."""
        rng = random.Random(seed)
        count = rng.choice((1, 1, 2) if kernel else (1, 1, 2, 2, 3, 4))
        jobs = [(kernel_job if kernel else random_job)(rng) for _ in range(count)]
        self._specs = {f"job{number}": spec for number, (spec, _, _) in enumerate(jobs)}
        self._truths = {f"job{number}": truth for number, (_, truth, _) in enumerate(jobs)}
        audit = Audit(prepare_steps=rng.choice((0, 0, 4)))
        by_peer = [
            [rng.choice((1, 1, 1, 1, 0.3, 0.1))] * rng.choice((1, 1, 2)) for _ in range(_cluster_size(rng))
        ]
        steps_per_s = sum(steps for _, _, steps in jobs) / sum(map(sum, by_peer)) / SEARCH_S
        self.world = world = World(
            by_peer,
            UnaidedWorker if kernel else partial(ToyWorker, audit),
            seed,
            replace(
                QUICK_TUNING, tree_degree=rng.choice((2, 3, 16)), finished_jobs_limit=rng.choice((1, 9, 9))
            ),
            replace(LIGHT_COSTS, steps_per_s=max(steps_per_s, 500)),
            Cables(latency_s=rng.choice((0.0005, 0.002)), jitter_s=rng.choice((0.0001, 0.002))),
        )
        memories = rng.choice(KERNEL_MEMORIES if kernel else TOY_MEMORIES)
        for machine in world.machines:
            machine.memory_bytes = rng.choice(memories)
        world.decodes = world.charges_bytes = rng.random() < 0.05 or kernel
        world.refuses_connections = rng.random() < 0.5
        self._invariants = Invariants(world, self._truths, None if kernel else audit)
        world.watchers += [self._invariants, self._count]
        self._faults = Faults(world, FAULTS_END_S)
        self._cancelled: set[str] = set()
        self._poisoned = {job_id for job_id in self._specs if rng.random() < 0.04}
        self._expected: set[tuple[Process, str]] = set()
        """Each process with each job that it has held unfinished, and so must try before the job may fail."""
        self.tally: Counter[str] = Counter({"schedules": 1, f"of up to {_size_class(len(by_peer))} peers": 1})

    @patch.multiple(shedding, SHED_EVERY_S=0.01, SHED_EVERY_ROUNDS=1)
    @patch.multiple(speeds, TRUSTED_AFTER_S=0.005, FEWEST_SAMPLES=3)
    @patch.multiple(scheduler, TURN_S=0.01, SHORTEST_TURN_S=0.004)
    @patch.multiple(residence, FIRST_STAY_S=0.01, STAY_PER_CHANGEOVER=2)
    @patch.multiple(next_round, SOLO_ROUND_S=0.004)
    def run(self) -> None:
        world, rng = self.world, self.world.rng
        self._start()
        for number, job_id in enumerate(self._specs):
            world.clock.at(number and FAULTS_END_S * rng.random() ** 3, self._submit, job_id)
            if job_id in self._poisoned:
                self._faults.poison(job_id)
            if rng.random() < 0.1:
                world.clock.at(rng.uniform(0, FAULTS_END_S), self._cancel, job_id)
        for _ in range(rng.randint(1, 5)):
            world.clock.at(FAULTS_END_S * rng.random() ** 2, self._strike, rng.choice(self._faults.kinds))
        world.clock.run(FAULTS_END_S)
        self._faults.cease()
        world.clock.run(FAULTS_END_S + QUICK_TUNING.heartbeat_s)
        self._revive_enough()
        for machine in world.machines:
            machine.speeds = tuple(HASTE * speed for speed in machine.speeds)
        while not self._has_settled():
            assert world.clock.now_s < SETTLE_S, "the cluster did not settle once the faults had stopped"
            world.clock.run(world.clock.now_s + QUICK_TUNING.heartbeat_s)
        self._check_outcome()

    def _start(self) -> None:
        world = self.world
        for machine in world.machines:
            machine.clock_rate = world.rng.choice((1, 1, 0.8, 1.25))
            machine.seeds = tuple(other.address for other in world.machines[:2])
        if len(world.machines) > 8 or world.rng.random() < 0.7:
            world.start_joined()
        else:
            for machine in world.machines:
                world.start(machine)

    def _strike(self, fault: Callable[[], None]) -> None:
        searching = any(process.peer.rounds.running for process in self.world.processes)
        self.tally["faults in mid-search" if searching else "other faults"] += 1
        self._invariants.disks_have_failed |= fault == self._faults.fill_a_disk
        fault()

    def _submit(self, job_id: str) -> None:
        """As a client does, it tries again, at any peer, until it has an answer."""
        if job_id in self._invariants.accepted or self._is_forgotten(job_id):
            return
        request = len(self._invariants.submitted) + 1
        self._invariants.submitted[request] = job_id
        if processes := self.world.processes:
            submit = events.Submit(request, job_id, self._specs[job_id], self.world.rng.randrange(1000))
            self.world.rng.choice(processes).handle(submit)
        self.world.clock.at(self.world.clock.now_s + QUICK_TUNING.silence_timeout_s, self._submit, job_id)

    def _cancel(self, job_id: str) -> None:
        if processes := self.world.processes:
            self._cancelled.add(job_id)
            self.world.rng.choice(processes).handle(events.Cancel(0, job_id))

    def _revive_enough(self) -> None:
        """Some PCs stay off for good, but not a seed, and not all that hold an accepted job."""
        machines = self.world.machines
        for job_id in self._invariants.accepted:
            if not any(self._holds(process, job_id) for process in self.world.processes):
                holders = [one for one in machines if job_id in one.disk.jobs or job_id in one.disk.forgotten]
                assert holders, "an accepted job is lost"
                self._faults.revive(holders[-1])
        self._faults.revive(machines[0])

    def _has_settled(self) -> bool:
        processes = self.world.processes
        members = tuple(process.member for process in processes)
        if any(process.peer.ring.overlay.members != members for process in processes):
            return False
        is_sick = any(member.fault for member in processes[0].peer.ring.overlay.members)
        return not is_sick and all(self._has_ended(job_id) for job_id in self._specs)

    def _has_ended(self, job_id: str) -> bool:
        """Alike on every peer that has not forgotten it."""
        held = [process.peer.job(job_id) for process in self.world.processes]
        progresses = [job.progress for job in held if job is not None]
        outcomes = {(one.state, one.standing, frozenset(one.failures)) for one in progresses}
        if self._is_forgotten(job_id):
            return all(state.ended for state, *_ in outcomes)
        return None not in held and len(outcomes) == 1 and outcomes.pop()[0].ended

    def _check_outcome(self) -> None:
        for job_id in self._specs.keys() - self._cancelled:
            if job := self.world.processes[0].peer.job(job_id):
                self.tally[self._judged(job)] += 1
                self.tally["jobs with rules"] += bool(job.spec.line.rules)
                self.tally["jobs with moves"] += job.spec.question.counts_moves

    def _judged(self, job: Job) -> str:
        spec, progress, truth = job.spec, job.progress, self._truths[job.id]
        if progress.state is State.PROVED:
            assert is_true_optimum(spec, progress.standing, truth), "a false optimum"
            return "jobs proved"
        assert progress.state is State.FAILED, f"{job.id} ended as {progress.state.name}"
        if is_impossible(spec.line, spec.question, progress.standing):
            assert truth is None, "a false proof that there is no balance"
            assert progress.error, "a job failed without a word"
            return "jobs without a balance"
        expected = {one.member.address for one in self.world.processes if (one, job.id) in self._expected}
        assert progress.failures.keys() >= expected, "a job failed although a peer had not tried it"
        return "jobs failed everywhere"

    def _is_forgotten(self, job_id: str) -> bool:
        return any(process.peer.was_forgotten(job_id) for process in self.world.processes)

    def _holds(self, process: Process, job_id: str) -> bool:
        return job_id in process.peer.catalog.jobs or process.peer.was_forgotten(job_id)

    def _count(self, process: Process, event: events.Event, actions: list[events.Action]) -> None:
        self.tally["events"] += 1
        for action in actions:
            match action:
                case events.Send() if getattr(action.envelope.body, "hop", 1) > 1:
                    self.tally["with relayed mail"] = 1
                case events.Run(order=Sweep(seeds=seeds)) if seeds:
                    self.tally["with a sweep resumed from a copy"] = 1
                case events.Save():
                    self._expected.update((process, job_id) for job_id in process.peer.catalog.unfinished)
                case events.Log() if action.event in TALLIED_LOGS:
                    self.tally[TALLIED_LOGS[action.event]] = 1


def _cluster_size(rng: random.Random) -> int:
    """Most faults show on a few peers, and a large cluster costs as much as a hundred small ones."""
    low, high = rng.choices([(2, 4), (5, 8), (9, 16), (17, 32), (33, 64)], [1800, 180, 16, 3, 1])[0]
    return rng.randint(low, high)


def _size_class(peers: int) -> int:
    return max(4, 1 << (peers - 1).bit_length())


def run_schedule(seed: int, kernel: bool = False) -> Counter[str]:
    try:
        schedule = Schedule(seed, kernel)
        schedule.run()
    except Exception as error:
        error.add_note(f"Replay it with: python -m tests.simulator.schedules {seed}{' --kernel' * kernel}")
        raise
    return schedule.tally


def _run_batch(seeds: range, kernel: bool) -> Counter[str]:
    tally: Counter[str] = Counter()
    for seed in seeds:
        try:
            tally += run_schedule(seed, kernel)
        except Exception as error:
            tally["failures"] += 1
            click.echo(f"{type(error).__name__}: {error}. {error.__notes__[-1]}")
    return tally


@click.command(help=__doc__)
@click.argument("first", type=int)
@click.argument("last", type=int, required=False)
@click.option("--kernel", is_flag=True, help="Search with the kernel in place of the toys.")
@click.option("--processes", default=1, show_default=True)
@click.option("--seconds", default=inf, help="Stop after about this long, and count what has run.")
def main(first: int, last: int | None, kernel: bool, processes: int, seconds: float) -> None:
    tally: Counter[str] = Counter()
    if last is None:
        tally = run_schedule(first, kernel)
    else:
        until_s, seeds = time.monotonic() + seconds, range(first, last + 1)
        batches = [seeds[start : start + BATCH] for start in range(0, len(seeds), BATCH)]
        # The toys' trees are many lasting objects, which the collector need not scan again and again.
        with Pool(processes, gc.set_threshold, (100_000,)) as pool:
            for done in pool.imap(partial(_run_batch, kernel=kernel), batches):
                tally += done
                if time.monotonic() > until_s:
                    break
    click.echo(", ".join(f"{count} {what}" for what, count in sorted(tally.items())))
    sys.exit(bool(tally["failures"]))


if __name__ == "__main__":
    main()
