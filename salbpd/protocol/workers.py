"""This peer's workers, and what their reports of one round add up to."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

from salbpd.protocol.context import Context
from salbpd.protocol.events import Interrupt, Release, Run
from salbpd.protocol.messages import Effort, Products
from salbpd.work.orders import Order, Report, Sweep, Triple

OVERTIME_S = 0.25
"""A sweep, or a race for a plan, goes on while the round is exchanged, but not for long if none follows."""


class Workers:
    """Their orders and their memory outlive an epoch."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.busy: dict[int, str] = {}
        """For each worker that has an order, its job."""
        self._memory_used: dict[str, dict[int, float]] = {}
        """For each job that they hold states of, by the worker."""
        self._idle_since_s = 0.0

    def run(self, worker: int, job_id: str, order: Order, seconds: float, is_race: bool = False) -> None:
        self.busy[worker] = job_id
        self._memory_used.setdefault(job_id, {})
        overtime_s = OVERTIME_S if (is_race or isinstance(order, Sweep)) and seconds else 0.0
        self._context.act(Run(worker, order, seconds, overtime_s, job_id))

    def interrupt(self) -> None:
        if self.busy:
            self._context.act(Interrupt())

    def reported(self, worker: int, memory_used: float) -> None:
        self._memory_used[self.busy.pop(worker)][worker] = memory_used
        self._idle_since_s = self._context.now_s

    def memory_used(self, job_id: str) -> float:
        return max(self._memory_used.get(job_id, {}).values(), default=0.0)

    def release(self, job_id: str) -> None:
        if job_id in self._memory_used and job_id not in self.busy.values():
            del self._memory_used[job_id]
            self._context.act(Release(job_id))

    def keep_only(self, job_ids: Collection[str]) -> None:
        for job_id in [job_id for job_id in self._memory_used if job_id not in job_ids]:
            self.release(job_id)

    def rest(self) -> None:
        """While no job waits."""
        if self._context.now_s >= self._idle_since_s + self._context.tuning.release_after_s:
            self.keep_only(())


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

    def effort(self, triples_of: int, memory_used: float) -> Effort:
        """`triples_of` is the number of workers whose triples are wanted."""
        reports = self.reports.values()
        busy_s, longest_s = sum(self.seconds), max(self.seconds, default=0.0)
        rate = math.ceil(sum(report.steps for report in reports) / busy_s) if busy_s else 0
        return Effort(
            nodes=(sum(report.nodes for report in reports),),
            rates=(rate,),
            shortest_s=longest_s if rate else 0.0,
            longest_s=longest_s,
            open_states=sum(report.open_states for report in reports),
            finished=all(report.finished for report in reports),
            cut=any(report.cut for report in reports),
            mail_bytes=sum(sum(map(len, outbox)) for outbox in self.outboxes),
            seeding=self.seeding,
            copied=self.copied,
            disk_lags=self.disk_lags,
            copy_refused=self.copy_refused,
            memory_used=memory_used,
            triples=tuple(
                self.reports[worker].triple if worker in self.reports else None
                for worker in range(triples_of)
            ),
        )


def combined(efforts: Sequence[Effort]) -> Effort:
    """Of consecutive runs of peers."""
    if len(efforts) == 1:
        return efforts[0]
    return Effort(
        nodes=sum((one.nodes for one in efforts), ()),
        rates=sum((one.rates for one in efforts), ()),
        triples=sum((one.triples for one in efforts), ()),
        shortest_s=min((one.shortest_s for one in efforts if one.shortest_s), default=0.0),
        longest_s=max(one.longest_s for one in efforts),
        open_states=sum(one.open_states for one in efforts),
        finished=all(one.finished for one in efforts),
        cut=any(one.cut for one in efforts),
        mail_bytes=max(one.mail_bytes for one in efforts),
        seeding=any(one.seeding for one in efforts),
        copied=all(one.copied for one in efforts),
        disk_lags=any(one.disk_lags for one in efforts),
        copy_refused=any(one.copy_refused for one in efforts),
        memory_used=max(one.memory_used for one in efforts),
    )


def gathered(products: Iterable[Products | None]) -> Products | None:
    """The longest trail, and the plan or the commissions of whoever comes first."""
    made = [one for one in products if one is not None]
    trail = max((one.trail for one in made), key=lambda trail: (len(trail), trail), default=b"")
    whole = next((one for one in made if one.plan or one.commissions is not None), None)
    return replace(whole, trail=trail) if whole else Products(trail) if trail else None


def void(effort: Effort) -> Effort:
    """For a peer that has stopped working on the job: its idleness must not look like work done."""
    return replace(effort, finished=False, cut=True, triples=(Triple(0, 0, 0),) * len(effort.triples))
