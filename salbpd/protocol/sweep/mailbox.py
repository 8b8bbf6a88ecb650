"""The sweeps' mail between peers.

The peers are divided into groups of consecutive ranks. A peer sends one batch to each group, whose member
divides that group likewise and passes the mail on, until the groups are single peers. So k hops need about
k times the k-th root of p batches in place of p, but carry each byte k times.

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

    hops: defaultdict[int, _Hop] = field(default_factory=lambda: defaultdict(_Hop))
    groups: int = 0
    hop: int = 0
    """The last that this peer has sent. The rest is known from the first on."""
    group: range = range(0)
    """The peers for which it gets mail in that hop."""
    senders: frozenset[int] = frozenset()

    @property
    def is_whole(self) -> bool:
        return self.hop > 0 and self.senders <= self.hops[self.hop].senders


class Mailbox:
    def __init__(self, overlay: Overlay) -> None:
        self._overlay = overlay
        self._deliveries: defaultdict[int, _Delivery] = defaultdict(_Delivery)
        self._owed: dict[int, int] = {}
        """By a sweep's serial: the round whose mail it has yet to take in."""
        self._closed_round = 0

    def post(self, number: int, outboxes: Sequence[Row], groups: int) -> None:
        """Send this peer's mail of a round. Each outbox has an entry for every peer."""
        delivery = self._deliveries[number]
        delivery.groups, delivery.group = groups, range(len(self._overlay.members))
        self._pass_on(number, delivery, outboxes)

    def put(self, sender: int, batch: Batch) -> None:
        # No peer is more than one round ahead of this one.
        if batch.round not in self._deliveries and not 0 < batch.round - self._closed_round <= 2:
            return
        delivery = self._deliveries[batch.round]
        hop = delivery.hops[batch.hop]
        if sender not in hop.senders:
            hop.rows += [batch.mail] if batch.mail else []
            hop.senders |= {sender} if batch.last else set()
        if batch.hop == delivery.hop and delivery.is_whole:
            if any(len(row) != len(delivery.group) for row in hop.rows):
                raise ValueError("a batch was packed for another group")
            if len(delivery.group) > 1:
                rows, hop.rows = hop.rows, []
                self._pass_on(batch.round, delivery, rows)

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
        return delivery.is_whole and len(delivery.group) == 1

    def take(self, serial: int) -> tuple[bytes, ...]:
        if serial not in self._owed:
            return ()
        delivery = self._deliveries.pop(self._owed.pop(serial))
        return tuple(mail for (mail,) in delivery.hops[delivery.hop].rows)

    def _pass_on(self, number: int, delivery: _Delivery, rows: Sequence[Row]) -> None:
        """Each peer sends to those that have its own place in their groups."""
        whole, count = delivery.group, min(delivery.groups, len(delivery.group))
        spans = [slice(len(whole) * one // count, len(whole) * (one + 1) // count) for one in range(count)]
        own = next(span for span in spans if self._overlay.rank in whole[span])
        delivery.hop, delivery.group = delivery.hop + 1, whole[own]
        place, size = delivery.group.index(self._overlay.rank), len(delivery.group)
        delivery.senders = frozenset(rank for span in spans for rank in whole[span][place::size])
        for span in _in_turn(spans, spans.index(own)):
            group = whole[span]
            self._send(group[place % len(group)], number, (row[span] for row in rows), delivery.hop)

    def _send(self, rank: int, number: int, rows: Iterable[Row], hop: int) -> None:
        parts = list(_joined(rows)) or [()]
        for count, part in enumerate(parts, start=1):
            batch = Batch(number, part, count == len(parts), hop)
            if rank == self._overlay.rank:
                self.put(rank, batch)
            else:
                self._overlay.send(self._overlay.members[rank].address, batch, bulk=True)


def _in_turn(items: Sequence[T], own: int) -> Iterator[T]:
    """Each peer starts with its successor, so that no peer is sent to by all at once. Its own is last."""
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
