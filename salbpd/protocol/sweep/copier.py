"""One peer's part in the copies of one epoch: from its workers to two disks, and from its disk back."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import islice

from salbpd.protocol.context import Context
from salbpd.protocol.course.attempt import SweepState
from salbpd.protocol.events import Fetch
from salbpd.protocol.membership.links import Overlay
from salbpd.protocol.records import Piece, Share, ShareKey
from salbpd.protocol.sweep.saved_shares import SavedShares
from salbpd.protocol.workers import LocalRound
from salbpd.work.orders import Report


class Copier:
    """A peer keeps its own share of a copy, and that of the sweep's peer before it in the ring."""

    def __init__(self, saved_shares: SavedShares, overlay: Overlay) -> None:
        self._saved_shares, self._overlay = saved_shares, overlay
        self._pieces = Counter[ShareKey]()
        self._whole_marks = Counter[ShareKey]()

    def gather(self, job_id: str, sweep: SweepState, local: LocalRound) -> None:
        """Take one round's pieces, and note in `local` whether the disk has answered for the whole mark."""
        if self._overlay.rank not in sweep.peers:
            local.copied = True
            return
        key, reports = ShareKey(job_id, sweep.serial, sweep.peers.index(self._overlay.rank)), local.reports
        local.copy_refused = key in self._saved_shares.refused
        if self._whole_marks[key] == sweep.marks:
            local.copied = not self._saved_shares.is_writing(key)
            return
        for report in reports.values():
            if report.piece:
                self._keep(key, sweep, report.piece, last=False)
        if reports and all(report.copied for report in reports.values()):
            self._keep(key, sweep, b"", last=True)
            self._whole_marks[key] = sweep.marks

    def _keep(self, key: ShareKey, sweep: SweepState, states: bytes, last: bool) -> None:
        self._pieces[key] += 1
        piece, peers = Piece(key, self._pieces[key], sweep.marks, states, last), sweep.peers
        self._saved_shares.put(piece)
        if len(peers) > 1:
            self._overlay.send(
                self._overlay.members[peers[(key.share + 1) % len(peers)]].address, piece, bulk=True
            )


class Loader:
    """Feeds some shares of a copy, up to one mark, to this peer's workers. It reads one round ahead."""

    def __init__(self, context: Context, shares: Sequence[Share], marks: int) -> None:
        self._context, self._marks = context, marks
        # The newest first, so that few states are queued as open before it turns out that they are not.
        wanted = [Fetch(share.key, number) for share in shares for number in range(1, share.pieces + 1)]
        self._unasked = iter(sorted(wanted, key=lambda fetch: -fetch.number))
        self._awaited: set[Fetch] = set()
        self._ready: list[bytes] = []
        self._free = list(range(context.me.workers))
        self._read_ahead()

    @property
    def waits(self) -> bool:
        return bool(self._awaited)

    def fetched(self, piece: Piece) -> None:
        if (fetch := Fetch(piece.key, piece.number)) in self._awaited:
            self._awaited.remove(fetch)
            if piece.states and piece.mark <= self._marks:
                self._ready.append(piece.states)
            self._read_ahead()

    def deal(self) -> dict[int, bytes]:
        """A piece for each worker that has posted its last."""
        seeds = {worker: self._ready.pop(0) for worker in self._free if self._ready}
        self._read_ahead()
        return seeds

    def has_more(self, reports: Mapping[int, Report]) -> bool:
        self._free = [worker for worker, report in sorted(reports.items()) if not report.seeding]
        return bool(self._awaited or self._ready) or len(self._free) < len(reports)

    def _read_ahead(self) -> None:
        for fetch in islice(self._unasked, self._context.me.workers - len(self._ready) - len(self._awaited)):
            self._awaited.add(fetch)
            self._context.act(fetch)
