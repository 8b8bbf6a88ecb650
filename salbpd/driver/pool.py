"""Worker threads that carry out the protocol's orders. The daemon and `solve` share this."""

import threading
import time
from collections.abc import Callable
from queue import SimpleQueue

from salbpd.driver.slices import run_overtime, run_slice
from salbpd.protocol.events import Release, Reported, Run, WorkerFailed
from salbpd.work.orders import Worker

_Errand = tuple[Run, threading.Event] | Release | None


class WorkerPool:
    """One thread drives the pool. A worker's thread starts with its first order, so easy lines start none."""

    def __init__(
        self,
        count: int,
        make_worker: Callable[[], Worker],
        deliver: Callable[[Reported | WorkerFailed], None],
        on_thread_start: Callable[[], None] | None = None,
    ) -> None:
        """`deliver` and `on_thread_start` are called on the worker's thread."""
        self._make_worker = make_worker
        self._workers: list[dict[str, Worker]] = [{} for _ in range(count)]
        """For each thread, one for each job."""
        self._deliver = deliver
        self._on_thread_start = on_thread_start
        self._threads: dict[int, tuple[threading.Thread, SimpleQueue[_Errand]]] = {}
        self._interrupted = threading.Event()

    def run(self, run: Run) -> None:
        if run.worker not in self._threads:
            errands: SimpleQueue[_Errand] = SimpleQueue()
            name = f"search-{run.worker}"
            thread = threading.Thread(target=self._serve, args=(run.worker, errands), name=name, daemon=True)
            thread.start()
            self._threads[run.worker] = thread, errands
        self._threads[run.worker][1].put((run, self._interrupted))

    def has_thread(self, worker: int) -> bool:
        return worker in self._threads

    def run_here(self, run: Run, stop: threading.Event) -> Reported:
        """On the calling thread, and without overtime. No other thread may have the worker."""
        began_s = time.perf_counter()
        report = run_slice(self._worker_for(run), run.order, run.seconds, stop)
        return Reported(run.worker, report, time.perf_counter() - began_s)

    def interrupt(self) -> None:
        """Cut short the orders given so far, and no later one."""
        self._interrupted.set()
        self._interrupted = threading.Event()

    def release(self, job_id: str) -> None:
        for _, errands in self._threads.values():
            errands.put(Release(job_id))

    def close(self, timeout_s: float | None = None) -> None:
        self.interrupt()
        for _, errands in self._threads.values():
            errands.put(None)
        for thread, _ in self._threads.values():
            thread.join(timeout_s)
        self._threads.clear()

    def _serve(self, worker: int, errands: SimpleQueue[_Errand]) -> None:
        if self._on_thread_start is not None:
            self._on_thread_start()
        failures: dict[str, WorkerFailed] = {}
        while (errand := errands.get()) is not None:
            if isinstance(errand, Release):
                self._drop(worker, errand.job_id)
                failures.pop(errand.job_id, None)
            elif errand[0].job_id in failures:
                self._deliver(failures.pop(errand[0].job_id))
            elif failure := self._carry_out(*errand, errands):
                failures[errand[0].job_id] = failure

    def _carry_out(
        self, run: Run, stop: threading.Event, errands: SimpleQueue[_Errand]
    ) -> WorkerFailed | None:
        """Returns a failure in overtime. It answers the job's next order, because states have been lost."""
        try:
            reported = self.run_here(run, stop)
        except Exception as error:
            self._deliver(self._failed(run, error))
            return None
        self._deliver(reported)
        try:
            run_overtime(self._worker_for(run), run.overtime_s, errands.empty)
        except Exception as error:
            return self._failed(run, error)
        return None

    def _worker_for(self, run: Run) -> Worker:
        by_job = self._workers[run.worker]
        if run.job_id not in by_job:
            by_job[run.job_id] = self._make_worker()
        return by_job[run.job_id]

    def _drop(self, worker: int, job_id: str) -> None:
        if job_id in self._workers[worker]:
            self._workers[worker].pop(job_id).release()

    def _failed(self, run: Run, error: Exception) -> WorkerFailed:
        self._drop(run.worker, run.job_id)
        return WorkerFailed(run.worker, f"{type(error).__name__}: {error}")
