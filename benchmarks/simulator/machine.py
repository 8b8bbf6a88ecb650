"""One simulated PC: a peer, its workers and its disk."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from random import Random
from typing import Protocol

from benchmarks.simulator.clock import Clock
from benchmarks.simulator.costs import Costs
from benchmarks.simulator.disk import Disk
from benchmarks.simulator.network import Network
from salbpd.driver.slices import OVERTIME_BUDGET_S
from salbpd.protocol import events
from salbpd.protocol.messages import Envelope, Member
from salbpd.protocol.peer import Peer
from salbpd.protocol.tuning import Tuning
from salbpd.work.orders import Worker

SAVE_S = 0.002
FIRST_BUDGET_STEPS = 20_000


@dataclass
class Machine:
    address: str
    speeds: tuple[float, ...]
    """One for each worker."""
    seeds: tuple[str, ...] = ()
    clock_rate: float = 1.0
    memory_bytes: int = 64 * 2**20
    """Of each worker."""
    fails_on: Callable[[events.Run], bool] = lambda _run: False
    """Whether an order ends in an error, in place of its report."""
    failed_jobs: set[str] = field(default_factory=set)
    disk: Disk = field(default_factory=Disk)
    process: "Process | None" = None


@dataclass
class Slice:
    run: events.Run
    began_s: float
    budget: int
    interrupted_at_s: float = inf
    due: bool = False


class Surroundings(Protocol):
    """What a process needs of the simulated world."""

    clock: Clock
    costs: Costs
    network: Network
    rng: Random
    tuning: Tuning
    make_worker: Callable[[int], Worker]
    workers: int
    steps: int

    def crash(self, machine: Machine) -> None: ...

    def watch(self, process: "Process", event: events.Event, actions: list[events.Action]) -> None: ...

    def size_of(self, envelope: Envelope) -> int: ...


class Process:
    """One life of a machine's daemon."""

    def __init__(self, world: Surroundings, machine: Machine) -> None:
        self._world, self._clock, self._costs = world, world.clock, world.costs
        self.machine = machine
        incarnation = world.rng.randrange(1, 2**63)
        self.member = Member(machine.address, incarnation, len(machine.speeds), "", machine.memory_bytes)
        self.peer = Peer(self.member, world.tuning, machine.seeds, machine.disk.read())
        self.workers: dict[tuple[str, int], Worker] = {}
        """By the job and the thread."""
        self._slices: dict[int, Slice] = {}
        self._overtime: dict[int, events.Run] = {}
        self._worker_free_at_s = [0.0] * len(machine.speeds)
        self._disk_free_at_s = 0.0
        self.asleep_until_s = 0.0
        self.dies_after_actions: int | None = None
        """So that a crash can come between any two actions of one event."""
        self._free_at_s = 0.0
        self._stolen_s = 0.0
        """The protocol has no core of its own: what it does while workers search, they lose."""
        self._tick_at_s = inf
        self._last_sent: object = None

    @property
    def alive(self) -> bool:
        return self.machine.process is self

    def handle(self, event: events.Event, cost_s: float = 0.0) -> None:
        if not self.alive:
            return
        if self._clock.now_s < self.asleep_until_s:
            self._clock.at(self.asleep_until_s, self.handle, event, cost_s)
            return
        began_s = max(self._clock.now_s, self._free_at_s)
        self._free_at_s = began_s + cost_s + self._costs.event_s
        searching, ledger = bool(self._slices or self._overtime), self._ledger()
        actions = self.peer.handle(event, self._free_at_s * self.machine.clock_rate)
        if self._ledger() is not ledger:
            self._free_at_s += self._costs.ledger_s * self._world.workers
        for action in actions:
            if self.dies_after_actions == 0:
                self._world.crash(self.machine)
            if not self.alive:
                return
            if self.dies_after_actions is not None:
                self.dies_after_actions -= 1
            self._perform(action)
        if searching:
            self._stolen_s += self._free_at_s - began_s
        self._world.watch(self, event, actions)
        wake_at_s = self.peer.wake_at_s / self.machine.clock_rate
        if wake_at_s < self._tick_at_s:
            self._tick_at_s = wake_at_s
            self._clock.at(wake_at_s, self._tick, wake_at_s)

    def _ledger(self) -> object:
        running = self.peer.rounds.running
        return running and running.course.attempt and running.course.attempt.ledger

    def _tick(self, due_s: float) -> None:
        if due_s == self._tick_at_s:
            self._tick_at_s = inf
            self.handle(events.Tick())

    def _perform(self, action: events.Action) -> None:
        match action:
            case events.Send():
                size = self._world.size_of(action.envelope)
                body = action.envelope.body
                self._free_at_s += self._costs.passing_s(body, size, again=body is self._last_sent)
                self._last_sent = body
                self._world.network.send(self._free_at_s, action.address, action.envelope, size)
            case events.Run():
                assert action.worker not in self._slices, "a busy worker was given an order"
                self._free_at_s += self._costs.order_s
                if (key := (action.job_id, action.worker)) not in self.workers:
                    self.workers[key] = self._world.make_worker(self.machine.memory_bytes)
                self.workers[key].begin(action.order)
                budget = min(FIRST_BUDGET_STEPS, self._steps_in(self._costs.budget_s, action.worker))
                self._overtime.pop(action.worker, None)
                began_s = max(self._free_at_s, self._worker_free_at_s[action.worker])
                self._slices[action.worker] = Slice(action, began_s, budget)
                self._clock.at(began_s, self._advance, self._slices[action.worker])
            case events.Interrupt():
                for one in self._slices.values():
                    one.interrupted_at_s = min(one.interrupted_at_s, self._free_at_s)
            case events.Release():
                self._release(action.job_id)
            case events.Save():
                self._clock.at(self._free_at_s + SAVE_S / 2, self._write, action)
            case events.SavePiece() | events.Fetch() | events.Discard():
                size = len(action.piece.states) if isinstance(action, events.SavePiece) else 0
                self._free_at_s += self._costs.order_s
                self._stolen_s += size * self._costs.piece_saved_byte_s
                took_s = SAVE_S / 8 + size / self._costs.disk_bytes_per_s
                self._disk_free_at_s = max(self._disk_free_at_s, self._free_at_s) + took_s
                self._clock.at(self._disk_free_at_s, self._use_disk, action)
            case events.Left():
                self._world.crash(self.machine)

    def _release(self, job_id: str) -> None:
        assert all(one.run.job_id != job_id for one in self._slices.values()), "a busy worker was released"
        self._overtime.clear()
        self.workers = {key: worker for key, worker in self.workers.items() if key[0] != job_id}

    def _write(self, save: events.Save) -> None:
        if self.alive:
            disk = self.machine.disk
            if not disk.full:
                disk.write(save)
            answer = events.SaveFailed("the disk is full") if disk.full else events.Saved()
            self._clock.at(self._clock.now_s + SAVE_S / 2, self.handle, answer)

    def _use_disk(self, action: events.SavePiece | events.Fetch | events.Discard) -> None:
        if self.alive and (answer := self.machine.disk.perform(action)):
            self.handle(answer)

    def _advance(self, one: Slice) -> None:
        """As `run_slice` does. A worker runs no more than one budget ahead of the clock."""
        done_s, one.due = self._search(one.run, one.budget)
        self._clock.at(done_s, self._look_up, one)

    def _search(self, run: events.Run, budget: int) -> tuple[float, bool]:
        """Returns when the budget is spent, and whether the report is due."""
        spent, is_due = self.workers[run.job_id, run.worker].advance(budget)
        self._world.steps += spent
        took_s = max(spent, 1) / (self._costs.steps_per_s * self.machine.speeds[run.worker]) + self._stolen_s
        self._stolen_s = 0.0
        return self._clock.now_s + took_s, is_due

    def _look_up(self, one: Slice) -> None:
        now_s, worker, rate = self._clock.now_s, one.run.worker, self.machine.clock_rate
        left_s = one.began_s + one.run.seconds / rate - now_s
        if not self.alive:
            return
        if now_s < self.asleep_until_s:
            self._clock.at(self.asleep_until_s, self._look_up, one)
        elif one.due or left_s <= 0 or now_s >= one.interrupted_at_s:
            del self._slices[worker]
            if self.machine.fails_on(one.run):
                del self.workers[one.run.job_id, worker]
                self.machine.failed_jobs.add(one.run.job_id)
                self.handle(events.WorkerFailed(worker, "MemoryError: simulated"))
                return
            report = self.workers[one.run.job_id, worker].report()
            reported = events.Reported(worker, report, (now_s - one.began_s) * rate)
            if one.run.overtime_s:
                self._overtime[worker] = one.run
                self._work_overtime(one.run, now_s + one.run.overtime_s / rate)
            self.handle(reported)
        else:
            one.budget = min(4 * one.budget, self._steps_in(min(self._costs.budget_s, left_s), worker))
            self._advance(one)

    def _work_overtime(self, run: events.Run, until_s: float) -> None:
        if not self.alive or self._overtime.get(run.worker) is not run:
            return
        if self.asleep_until_s <= self._clock.now_s < until_s:
            done_s, is_due = self._search(run, self._steps_in(OVERTIME_BUDGET_S, run.worker))
            self._worker_free_at_s[run.worker] = done_s
            self._clock.at(done_s, self._work_overtime, run, 0.0 if is_due else until_s)
        else:
            del self._overtime[run.worker]

    def _steps_in(self, seconds: float, worker: int) -> int:
        return int(seconds * self._costs.steps_per_s * self.machine.speeds[worker]) + 1
