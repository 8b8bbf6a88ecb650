"""The states that sweeps move in one epoch, between this peer's workers, the other peers and the disk.

A ValueError says that something does not fit what this peer holds.
"""

from dataclasses import dataclass, field

from salbpd.protocol.attempt import SweepState
from salbpd.protocol.context import Context
from salbpd.protocol.copier import Copier, Loader
from salbpd.protocol.course import Course
from salbpd.protocol.jobs import Piece, ShareKey
from salbpd.protocol.links import Circle
from salbpd.protocol.mailbox import Mailbox
from salbpd.protocol.messages import Batch, Holding, Resumption, Summary
from salbpd.protocol.schedule import group_size
from salbpd.protocol.shelf import Shelf
from salbpd.protocol.shift import Shift


@dataclass(frozen=True)
class Supplies:
    inbox: tuple[bytes, ...] = ()
    seeds: dict[int, bytes] = field(default_factory=dict)
    """By the worker."""


class Freight:
    def __init__(self, context: Context, shelf: Shelf, circle: Circle) -> None:
        self._context, self._shelf, self._circle = context, shelf, circle
        self._mailbox = Mailbox(circle)
        self._copier = Copier(shelf, circle)
        self._loaders: dict[int, Loader] = {}
        """By the serial of a sweep that is loading."""

    def holdings(self) -> list[Holding]:
        rank = self._circle.rank
        return [Holding(key.name, key.share, rank, share.marks) for key, share in self._shelf.shares.items()]

    def receive(self, sender: str, body: Batch | Piece) -> None:
        if isinstance(body, Batch):
            self._mailbox.put(self._circle.ranks[sender], body)
        else:
            self._shelf.put(body)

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

    def ship(self, number: int, course: Course, shift: Shift) -> None:
        """Send off what the workers have reported in a round, and note in the shift what remains."""
        if (sweep := course.mailing_sweep) is None:
            return
        self._mailbox.post(number, shift.outboxes, group_size(sweep, len(self._circle.members)))
        if loader := self._loaders.get(sweep.serial):
            shift.seeding = loader.has_more(shift.reports)
        if sweep.copying:
            shift.copied = self._copier.gather(course.job_id, sweep.copying, shift.reports.values())
            shift.copy_refused = (
                ShareKey(course.job_id, sweep.serial, self._circle.rank) in self._shelf.refused
            )
        shift.disk_lags = self._shelf.lags

    def close_round(self, sweep: SweepState | None, summary: Summary) -> None:
        has_mail = any(effort.mail_bytes for effort in summary.efforts)
        if has_mail and sweep is None:
            raise ValueError("there is mail in a round that has none")
        self._mailbox.close_round(summary.round, sweep.serial if sweep and has_mail else None)

    def open_round(self, course: Course) -> None:
        sweeps = course.attempt.sweeps if course.attempt and not course.over else {}
        running = {sweep.serial: kind for kind, sweep in sweeps.items() if not sweep.over}
        self._mailbox.keep_only(running)
        for serial in list(self._loaders):
            kind = running.get(serial)
            if kind is None:
                del self._loaders[serial]
            elif not sweeps[kind].loading:
                del self._loaders[serial]
                self._context.log(
                    "info", "copy loaded", job=course.job_id, engine=kind.value, nodes=sweeps[kind].nodes
                )

    def _new_loader(self, job_id: str, resumption: Resumption) -> Loader:
        copy, held = resumption.copy, self._shelf.shares
        own = [share for share, rank in enumerate(resumption.seeders) if rank == self._circle.rank]
        keys = [ShareKey(job_id, copy.name, share) for share in own]
        if any(key not in held or held[key].marks < copy.marks for key in keys):
            raise ValueError("a share of a copy is not held")
        return Loader(self._context, [held[key] for key in keys], copy.marks)
