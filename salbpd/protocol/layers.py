"""Copies of a sweep's finished layers, from which it resumes after a fault.

Each peer keeps its own share of the layer and its predecessor's, in memory and on disk. The checkpoint only
names a copy, so a copy is never used without its plan and the incumbent that it was pruned by.
"""

from collections.abc import Collection, Iterable, Sequence

from salbpd.protocol.attempt import Attempt, Kind, SweepState
from salbpd.protocol.catalog import Catalog
from salbpd.protocol.jobs import LayerCopy, LayerShare
from salbpd.protocol.links import Circle
from salbpd.protocol.messages import Effort, Holding, Piece
from salbpd.work import LAST_LAYER, Report

COPY_EVERY_S = 4.0
"""Of the sweep's own time. Shorter sweeps pay nothing."""
SETTLED_ROUNDS = 3
"""A round's mail is taken in two rounds later at most, so these cover every state that is still open."""


def advance_copy(attempt: Attempt, kind: Kind, efforts: Sequence[Effort], name: int) -> None:
    """After a sweep's round: end the copy under way, or begin one called `name` if it is time."""
    sweep = attempt.sweeps[kind]
    sweep.open_layers.append(min(effort.open_layer for effort in efforts))
    del sweep.open_layers[:-SETTLED_ROUNDS]
    if sweep.over or any(effort.copy_refused for effort in efforts):
        sweep.copying = None
    elif sweep.copying is not None:
        if all(effort.copied for effort in efforts):
            attempt.copies, sweep.copying = (sweep.copying, *attempt.copies[:1]), None
    elif _is_due(attempt, kind, sweep):
        sweep.copied_layer, sweep.copied_at_s = min(sweep.open_layers), sweep.seconds
        sweep.copying = LayerCopy(name, kind is Kind.BACKWARD, sweep.copied_layer, len(efforts))
        attempt.copies, attempt.resume_from = attempt.copies[:1], None


def _is_due(attempt: Attempt, kind: Kind, sweep: SweepState) -> bool:
    if len(sweep.open_layers) < SETTLED_ROUNDS or sweep.seconds < sweep.copied_at_s + COPY_EVERY_S:
        return False
    others = [other for other in attempt.sweeps.values() if other is not sweep and not other.over]
    if any(other.copying or other.seconds > sweep.seconds for other in others):
        return False
    # A peer that is back before the others must not replace a later layer with an early one.
    held = [copy.layer for copy in attempt.copies[:1] if copy.backward == (kind is Kind.BACKWARD)]
    # A resumed sweep holds nothing below its first layer: an empty copy from there would prove anything.
    return max([sweep.copied_layer, sweep.first_layer, *held]) < min(sweep.open_layers) < LAST_LAYER


def whole_copy(
    copies: Iterable[LayerCopy], holdings: Collection[Holding]
) -> tuple[LayerCopy | None, tuple[int, ...]]:
    """The first of these copies that has lost no share, and for each share the rank of a holder."""
    for copy in copies:
        holders = {one.share: one.holder for one in holdings if one.name == copy.name}
        if all(share in holders for share in range(copy.shares)):
            return copy, tuple(holders[share] for share in range(copy.shares))
    return None, ()


class Copier:
    """This peer's part in the copies of one epoch."""

    def __init__(self, catalog: Catalog, circle: Circle, limit_bytes: int) -> None:
        self._catalog, self._circle, self._limit_bytes = catalog, circle, limit_bytes
        self._growing: dict[int, tuple[int, list[bytes] | None]] = {}
        """By share: the copy's name, and its pieces so far. None once it is whole, or too large."""

    def holdings(self) -> list[Holding]:
        return [Holding(name, share, self._circle.rank) for name, share in self._catalog.shares]

    def seeds(self, copy: LayerCopy, seeders: Sequence[int]) -> list[bytes]:
        keys = [(copy.name, share) for share, rank in enumerate(seeders) if rank == self._circle.rank]
        if len(seeders) != copy.shares or any(key not in self._catalog.shares for key in keys):
            raise ValueError("a share of the copied layer is not held")
        return [piece for key in keys for piece in self._catalog.shares[key].pieces]

    def gather(self, job_id: str, copy: LayerCopy, reports: Collection[Report]) -> tuple[bool, bool]:
        """Keep one round's pieces, and pass them on. Returns whether the share is whole, or too large."""
        circle = self._circle
        successor = circle.members[(circle.rank + 1) % len(circle.members)].address
        pieces = [Piece(job_id, copy.name, report.copy) for report in reports if report.copy]
        if reports and all(report.copied for report in reports):
            pieces.append(Piece(job_id, copy.name, b"", last=True))
        for piece in pieces:
            if self.take(circle.rank, piece) and len(circle.members) > 1:
                circle.send(successor, piece, bulk=True)
        is_whole = (copy.name, circle.rank) in self._catalog.shares
        return is_whole, not is_whole and self._growing.get(circle.rank) == (copy.name, None)

    def take(self, share: int, piece: Piece) -> bool:
        """Links keep their order, so a share is whole when its last piece comes."""
        name, pieces = self._growing.get(share, (None, None))
        if name != piece.name:
            pieces = []
        if pieces is not None and sum(map(len, pieces)) + len(piece.states) > self._limit_bytes:
            pieces = None
        self._growing[share] = piece.name, None if piece.last else pieces
        if pieces is None:
            return False
        if piece.last:
            self._catalog.keep_share(LayerShare(piece.job_id, piece.name, share, tuple(pieces)))
        else:
            pieces.append(piece.states)
        return True
