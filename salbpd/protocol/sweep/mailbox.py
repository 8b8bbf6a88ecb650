"""The sweeps' mail between peers.

The peers form groups of consecutive ranks. A peer sends one batch to each group, whose member passes it on
within the group. Groups of one are direct mail. Groups of √p need 2√p batches in place of p, but carry each
byte twice.

Every peer mails in every round of a sweep, if only an empty batch. So a peer knows each batch that it is
owed by its round and its sender, and no proof rests on a count.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from salbpd.protocol.membership.links import Overlay
from salbpd.protocol.messages import Batch
from salbpd.work.orders import MAIL_LIMIT_BYTES

T = TypeVar("T")
Row = tuple[bytes, ...]
"""Mail for each of some peers, `MAIL_LIMIT_BYTES` at most in all."""


@dataclass
class _Hop:
    rows: list[Row] = field(default_factory=list)
    senders: set[int] = field(default_factory=set)
    """Those whose batch is whole."""


@dataclass
class _Delivery:
    """One round's mail."""

    to_relay: _Hop = field(default_factory=_Hop)
    relayed: _Hop = field(default_factory=_Hop)
    group: range = range(0)
    """This peer's. It is known once this peer has mailed."""
    senders: set[int] = field(default_factory=set)
    """Those for which this peer has yet to relay."""


class Mailbox:
    def __init__(self, overlay: Overlay) -> None:
        self._overlay = overlay
        self._deliveries: defaultdict[int, _Delivery] = defaultdict(_Delivery)
        self._owed: dict[int, int] = {}
        """By a sweep's serial: the round whose mail it has yet to take in."""
        self._closed_round = 0

    def post(self, number: int, outboxes: Sequence[Row], group_size: int) -> None:
        """Send this peer's mail of a round. Each outbox has an entry for every peer."""
        me, ranks = self._overlay.rank, range(len(self._overlay.members))
        groups = [ranks[first : first + group_size] for first in ranks[::group_size]]
        delivery, own = self._deliveries[number], me // group_size
        delivery.group = groups[own]
        delivery.senders = {rank for rank in ranks if _relay(delivery.group, rank, group_size) == me}
        for group in _in_turn(groups, own):
            rows = (outbox[group.start : group.stop] for outbox in outboxes)
            self._send(_relay(group, me, group_size), number, rows, relay=True)

    def put(self, sender: int, batch: Batch) -> None:
        # No peer is more than one round ahead of this one.
        if batch.round not in self._deliveries and not 0 < batch.round - self._closed_round <= 2:
            return
        delivery = self._deliveries[batch.round]
        hop = delivery.to_relay if batch.relay else delivery.relayed
        if sender not in hop.senders:
            hop.rows += [batch.mail] if batch.mail else []
            hop.senders |= {sender} if batch.last else set()
        if delivery.senders and delivery.senders <= delivery.to_relay.senders:
            self._pass_on(batch.round, delivery)

    def close_round(self, number: int, serial: int | None) -> None:
        """`serial` is that of the sweep whose next round needs this round's mail, if any does."""
        self._closed_round = number
        if serial is None:
            self._deliveries.pop(number, None)
        else:
            self._owed[serial] = number

    def drop(self, serials: Collection[int]) -> None:
        for serial in self._owed.keys() & serials:
            del self._deliveries[self._owed.pop(serial)]

    def is_ready(self, serial: int) -> bool:
        if serial not in self._owed:
            return True
        delivery = self._deliveries[self._owed[serial]]
        return delivery.relayed.senders.issuperset(delivery.group)

    def take(self, serial: int) -> tuple[bytes, ...]:
        if serial not in self._owed:
            return ()
        return tuple(
            mail for row in self._deliveries.pop(self._owed.pop(serial)).relayed.rows for mail in row
        )

    def _pass_on(self, number: int, delivery: _Delivery) -> None:
        group, rows = delivery.group, delivery.to_relay.rows
        if any(len(row) != len(group) for row in rows):
            raise ValueError("a batch was packed for another group")
        delivery.senders, delivery.to_relay.rows = set(), []
        for rank in _in_turn(group, group.index(self._overlay.rank)):
            self._send(rank, number, ((row[group.index(rank)],) for row in rows), relay=False)

    def _send(self, rank: int, number: int, rows: Iterable[Row], relay: bool) -> None:
        parts = list(_joined(rows)) or [()]
        for count, part in enumerate(parts, start=1):
            batch = Batch(number, part, count == len(parts), relay)
            if rank == self._overlay.rank:
                self.put(rank, batch)
            else:
                self._overlay.send(self._overlay.members[rank].address, batch, bulk=True)


def _relay(group: range, sender: int, group_size: int) -> int:
    """The last group may be short."""
    return group[sender % group_size % len(group)]


def _in_turn(items: Sequence[T], own: int) -> Iterator[T]:
    """Each peer starts with its successor, so that no peer is sent to by all at once."""
    yield from items[own + 1 :]
    yield from items[: own + 1]


def _joined(rows: Iterable[Row]) -> Iterator[Row]:
    """The same mail in fewer rows."""
    waiting: list[Row] = []
    room = MAIL_LIMIT_BYTES
    for row in filter(any, rows):
        size = sum(map(len, row))
        if waiting and size > room:
            yield tuple(map(b"".join, zip(*waiting, strict=True)))
            waiting, room = [], MAIL_LIMIT_BYTES
        waiting.append(row)
        room -= size
    if waiting:
        yield tuple(map(b"".join, zip(*waiting, strict=True)))
