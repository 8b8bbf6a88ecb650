"""This peer's workers, and what their reports of one round add up to."""

from dataclasses import dataclass, field, replace

from salbpd.protocol.context import Context
from salbpd.protocol.events import Interrupt, Release, Run
from salbpd.protocol.messages import Effort
from salbpd.work.orders import Order, Report, Sweep, Triple

OVERTIME_S = 0.25
"""A sweep goes on while the round is exchanged, but not for long if no next round comes."""


class Workers:
    """Their orders and their memory outlive an epoch."""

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


@dataclass
class LocalRound:
    begun: bool = False
    halted: bool = False
    told: bool = False
    """The tally has gone up the tree."""
    mailed: bool = False
    seeding: bool = False
    copied: bool = False
    disk_lags: bool = False
    copy_refused: bool = False
    working: set[int] = field(default_factory=set)
    reports: dict[int, Report] = field(default_factory=dict)
    seconds: list[float] = field(default_factory=list)

    @property
    def done(self) -> bool:
        return self.begun and not self.working

    @property
    def outboxes(self) -> list[tuple[bytes, ...]]:
        return [report.outbox for _, report in sorted(self.reports.items()) if report.outbox]

    def effort(self, rank: int, triples_of: int) -> Effort:
        """`triples_of` is the number of workers whose triples are wanted."""
        reports = self.reports.values()
        return Effort(
            rank,
            steps=sum(report.steps for report in reports),
            nodes=sum(report.nodes for report in reports),
            busy_s=sum(self.seconds),
            longest_s=max(self.seconds, default=0.0),
            open_states=sum(report.open_states for report in reports),
            finished=all(report.finished for report in reports),
            cut=any(report.cut for report in reports),
            mail_bytes=sum(sum(map(len, outbox)) for outbox in self.outboxes),
            seeding=self.seeding,
            copied=self.copied,
            disk_lags=self.disk_lags,
            copy_refused=self.copy_refused,
            triples=tuple(
                self.reports[worker].triple if worker in self.reports else None
                for worker in range(triples_of)
            ),
        )


def void(effort: Effort) -> Effort:
    """For a peer that has stopped working on the job: its idleness must not look like work done."""
    return replace(effort, finished=False, cut=True, triples=(Triple(0, 0, 0),) * len(effort.triples))
