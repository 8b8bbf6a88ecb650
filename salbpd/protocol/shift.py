"""One peer's computing in one round: its workers' reports, and what they add up to."""

from dataclasses import dataclass, field, replace

from salbpd.protocol.messages import Effort
from salbpd.work import Report, Triple


@dataclass
class Shift:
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
