"""Runs a job in this process: the same peer as in a daemon, alone, with no network and no store."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue

from salbpd.driver.pool import WorkerPool
from salbpd.model.line import Line
from salbpd.model.question import Question, Standing, is_impossible
from salbpd.protocol.events import Cancel, Changed, Event, Interrupt, Run, Save, Saved, Tick
from salbpd.protocol.messages import Member
from salbpd.protocol.peer import Peer
from salbpd.protocol.records import Job, Progress, Spec, State, Stored
from salbpd.protocol.tuning import Tuning
from salbpd.system.priority import local_priority, lower_local_priority
from salbpd.work.orders import Method, Worker

_JOB_ID = "local"
_STOP_POLL_S = 0.02
_TUNING = Tuning(copies_sweeps=False)
"""Nothing outlives this process, so copying sweeps would be waste."""


class SearchError(RuntimeError):
    """A worker failed."""


@dataclass(frozen=True)
class Outcome:
    standing: Standing
    seconds: float
    nodes: int


def solve_job(
    line: Line,
    question: Question,
    method: Method,
    *,
    time_limit_s: float | None,
    workers: int,
    memory_bytes: int,
    start: Standing | None = None,
    on_progress: Callable[[Standing], None] | None = None,
    on_cold: Callable[[], None] | None = None,
    stop: threading.Event | None = None,
) -> Outcome:
    """Search until the question is settled, the time is up or `stop` is set. The line must be valid."""
    from salbpd.search.compilation import ensure_compiled
    from salbpd.search.worker import SearchWorker

    ensure_compiled(on_cold)
    spec = Spec(line, question, method, time_limit_s or 0.0)
    driver = LocalDriver(spec, start or Standing(), workers, lambda: SearchWorker(memory_bytes // workers))
    return driver.run(on_progress, stop or threading.Event())


class LocalDriver:
    def __init__(self, spec: Spec, start: Standing, workers: int, make_worker: Callable[[], Worker]) -> None:
        job = Job(_JOB_ID, spec, Progress(0, standing=start))
        self._peer = Peer(Member("local", 1, workers), _TUNING, stored=Stored((job,)))
        self._reports: SimpleQueue[Event] = SimpleQueue()
        self._pool = WorkerPool(workers, make_worker, self._reports.put, lower_local_priority)
        self._events: deque[Event] = deque([Tick()])
        self._runs: list[Run] = []
        self._cancelled = False

    def run(self, on_progress: Callable[[Standing], None] | None, stop: threading.Event) -> Outcome:
        began_s = time.perf_counter()
        try:
            while True:
                if self._drain() and on_progress and self._progress.standing.balance is not None:
                    on_progress(self._progress.standing)
                if self._peer.rounds.running is None:
                    break
                self._work(stop)
        finally:
            self._pool.close()
        progress, spec = self._progress, self._peer.catalog.jobs[_JOB_ID].spec
        if progress.state is State.FAILED and not is_impossible(spec.line, spec.question, progress.standing):
            raise SearchError(progress.error)
        return Outcome(progress.standing, time.perf_counter() - began_s, sum(progress.nodes_by_peer.values()))

    @property
    def _progress(self) -> Progress:
        return self._peer.catalog.jobs[_JOB_ID].progress

    def _drain(self) -> bool:
        """Hand the peer all waiting events. Returns whether the job has changed."""
        changed = False
        while self._events:
            for action in self._peer.handle(self._events.popleft(), time.perf_counter()):
                match action:
                    case Run():
                        self._runs.append(action)
                    case Save():
                        self._events.append(Saved())
                    case Interrupt():
                        self._hand_out()
                        self._pool.interrupt()
                    case Changed():
                        changed = True
        return changed

    def _work(self, stop: threading.Event) -> None:
        """Wait for one report. A round with a single order needs no other thread."""
        if len(self._runs) == 1 and not self._pool.has_thread(self._runs[0].worker):
            with local_priority():
                self._events.append(self._pool.run_here(self._runs.pop(), stop))
        else:
            self._hand_out()
            with suppress(Empty):
                self._events.append(self._reports.get(timeout=_STOP_POLL_S))
        if stop.is_set() and not self._cancelled:
            self._cancelled = True
            self._events.appendleft(Cancel(0, _JOB_ID))

    def _hand_out(self) -> None:
        for run in self._runs:
            self._pool.run(run)
        self._runs.clear()
