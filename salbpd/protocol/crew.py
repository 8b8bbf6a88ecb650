"""This peer's workers. Their orders and their memory outlive an epoch."""

from salbpd.protocol.context import Context
from salbpd.protocol.events import Interrupt, Release, Run
from salbpd.work import Order, Sweep

OVERTIME_S = 0.25
"""A sweep goes on while the round is exchanged, but not for long if no next round comes."""


class Crew:
    def __init__(self, context: Context) -> None:
        self._context = context
        self.busy: set[int] = set()
        self.job_id = ""
        """The job that the workers' orders and memory belong to, if any."""
        self._idle_since_s = 0.0

    def run(self, worker: int, job_id: str, order: Order, seconds: float) -> None:
        if job_id != self.job_id:
            # What a worker has already reported for one job, it would keep from an equal one.
            self._release()
            self.job_id = job_id
        self.busy.add(worker)
        self._context.act(Run(worker, order, seconds, OVERTIME_S if isinstance(order, Sweep) else 0.0))

    def interrupt(self) -> None:
        if self.busy:
            self._context.act(Interrupt())

    def reported(self, worker: int) -> None:
        self.busy.remove(worker)
        self._idle_since_s = self._context.now_s

    def rest(self) -> None:
        """While no job waits."""
        if not self.busy and self._context.now_s >= self._idle_since_s + self._context.tuning.release_after_s:
            self._release()

    def _release(self) -> None:
        if self.job_id:
            self.job_id = ""
            self._context.act(Release())
