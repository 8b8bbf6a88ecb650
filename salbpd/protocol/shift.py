"""One peer's computing in one round: its workers' reports, and what they add up to."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from salbpd.protocol.messages import Batch, Effort
from salbpd.work import MAIL_LIMIT_BYTES, Report, Triple


@dataclass
class Shift:
    begun: bool = False
    halted: bool = False
    told: bool = False
    """The tally has gone up the tree."""
    mailed: bool = False
    awaits_mail: bool = False
    copied: bool = False
    copy_refused: bool = False
    working: set[int] = field(default_factory=set)
    reports: dict[int, Report] = field(default_factory=dict)
    seconds: list[float] = field(default_factory=list)

    @property
    def done(self) -> bool:
        return self.begun and not self.working

    @property
    def has_mail(self) -> bool:
        return any(any(report.outbox) for report in self.reports.values())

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
            mailed=self.has_mail,
            awaits_mail=self.awaits_mail,
            open_layer=min((report.open_layer for report in reports), default=0),
            copied=self.copied,
            copy_refused=self.copy_refused,
            triples=tuple(
                self.reports[worker].triple if worker in self.reports else None
                for worker in range(triples_of)
            ),
        )

    def batch(self, number: int, rank: int) -> Iterator[Batch]:
        """The parts of this round's batch for one peer. There is one even without mail."""
        pieces: list[bytes] = []
        size = 0
        for _, report in sorted(self.reports.items()):
            piece = report.outbox[rank] if report.outbox else b""
            if pieces and size + len(piece) > MAIL_LIMIT_BYTES:
                yield Batch(number, b"".join(pieces), last=False)
                pieces, size = [], 0
            pieces.append(piece)
            size += len(piece)
        yield Batch(number, b"".join(pieces))


def void(effort: Effort) -> Effort:
    """For a peer that has stopped working on the job: its idleness must not look like work done."""
    return replace(effort, finished=False, cut=True, triples=(Triple(0, 0, 0),) * len(effort.triples))
