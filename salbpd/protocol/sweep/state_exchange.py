"""The states that sweeps move in one epoch, between this peer's workers, the other peers and the disk.

A ValueError says that something does not fit what this peer holds.
"""

from dataclasses import dataclass, field

from salbpd.protocol.context import Context
from salbpd.protocol.course.attempt import SweepState
from salbpd.protocol.course.course import Course
from salbpd.protocol.course.next_round import mail_groups
from salbpd.protocol.membership.links import Overlay
from salbpd.protocol.messages import Batch, Holding, Resumption, Summary
from salbpd.protocol.records import Piece, ShareKey
from salbpd.protocol.sweep.copier import Copier, Loader
from salbpd.protocol.sweep.mailbox import Mailbox
from salbpd.protocol.sweep.saved_shares import SavedShares
from salbpd.protocol.workers import LocalRound


@dataclass(frozen=True)
class Supplies:
    inbox: tuple[bytes, ...] = ()
    seeds: dict[int, bytes] = field(default_factory=dict)
    """By the worker."""


class StateExchange:
    def __init__(self, context: Context, saved_shares: SavedShares, overlay: Overlay) -> None:
        self._context, self._saved_shares, self._overlay = context, saved_shares, overlay
        self._mailbox = Mailbox(overlay)
        self._copier = Copier(saved_shares, overlay)
        self._loaders: dict[int, Loader] = {}
        """By the serial of a sweep that is loading."""
        self._serials: dict[str, set[int]] = {}
        """Of the sweeps that go on, by their job. Their mail is kept while the job waits for its turn."""

    def holdings(self) -> list[Holding]:
        rank = self._overlay.rank
        return [
            Holding(key.name, key.share, rank, share.marks)
            for key, share in self._saved_shares.shares.items()
        ]

    def receive(self, sender: str, body: Batch | Piece) -> None:
        if isinstance(body, Batch):
            self._mailbox.put(self._overlay.ranks[sender], body)
        else:
            self._saved_shares.put(body)

    def fetched(self, piece: Piece) -> None:
        for loader in self._loaders.values():
            loader.fetched(piece)

    def supplies(self, course: Course) -> Supplies | None:
        """What the workers need for this round; None while some of it is still under way."""
        if (sweep := course.mailing_sweep) is None:
            return Supplies()
        if sweep.resumption and sweep.loading and sweep.serial not in self._loaders:
            self._loaders[sweep.serial] = self._new_loader(course.job_id, sweep.resumption)
        loader = self._loaders.get(sweep.serial)
        if not self._mailbox.is_ready(sweep.serial) or (loader and loader.waits):
            return None
        return Supplies(self._mailbox.take(sweep.serial), loader.deal() if loader else {})

    def ship(self, number: int, course: Course, local: LocalRound) -> None:
        """Send off what the workers have reported in a round, and note in the local what remains."""
        if (sweep := course.mailing_sweep) is None:
            return
        peers = len(self._overlay.members)
        # An outbox ends with the last peer that takes part.
        outboxes = [outbox + (b"",) * (peers - len(outbox)) for outbox in local.outboxes]
        self._mailbox.post(number, outboxes, mail_groups(sweep, peers))
        if loader := self._loaders.get(sweep.serial):
            local.seeding = loader.has_more(local.reports)
        if sweep.copying:
            self._copier.gather(course.job_id, sweep, local)
        local.disk_lags = self._saved_shares.lags

    def close_round(self, sweep: SweepState | None, summary: Summary) -> None:
        has_mail = summary.effort.mail_bytes > 0
        if has_mail and sweep is None:
            raise ValueError("there is mail in a round that has none")
        self._mailbox.close_round(summary.round, sweep.serial if sweep and has_mail else None)

    def open_round(self, course: Course) -> None:
        sweeps = course.attempt.sweeps if course.attempt and not course.over else {}
        running = {sweep.serial: kind for kind, sweep in sweeps.items() if not sweep.over}
        earlier = self._serials.pop(course.job_id, set())
        if running:
            self._serials[course.job_id] = set(running)
        self._mailbox.drop(earlier - running.keys())
        for serial in sorted(earlier & self._loaders.keys()):
            kind = running.get(serial)
            if kind is None:
                del self._loaders[serial]
            elif not sweeps[kind].loading:
                del self._loaders[serial]
                self._context.log(
                    "info", "copy loaded", job=course.job_id, engine=kind.value, nodes=sweeps[kind].nodes
                )

    def _new_loader(self, job_id: str, resumption: Resumption) -> Loader:
        copy, held = resumption.copy, self._saved_shares.shares
        own = [share for share, rank in enumerate(resumption.seeders) if rank == self._overlay.rank]
        keys = [ShareKey(job_id, copy.name, share) for share in own]
        if any(key not in held or held[key].marks < copy.marks for key in keys):
            raise ValueError("a share of a copy is not held")
        return Loader(self._context, [held[key] for key in keys], copy.marks)
