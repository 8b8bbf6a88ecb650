"""The links between the members of one epoch.

A link delivers each message once and in order, whatever the network does, or else falls silent, which
ends the epoch. All that is built on links relies on that order: a job arrives before its start, and an
incumbent before the round that prunes by it.
"""

from collections import deque
from itertools import islice

from salbpd.protocol.context import Context
from salbpd.protocol.events import Send
from salbpd.protocol.membership.tree import Tree
from salbpd.protocol.messages import Ack, Envelope, Epoch, Member, Message, Ping

WINDOW = 256
"""The most messages under way on one link."""


class Link:
    """One lane to one other member."""

    def __init__(self, context: Context, epoch: Epoch, address: str, bulk: bool) -> None:
        self._context, self._epoch, self._address, self._bulk = context, epoch, address, bulk
        self._unacknowledged: deque[Message] = deque()
        self._acknowledged = 0
        self._sent = 0
        self._received = 0
        self._told = 0
        self._early: dict[int, Message] = {}
        self._ack_due = False
        self._may_resend = True
        self.quiet_beats = 0
        """Silence is counted in heartbeats, not seconds, so a peer that slept blames nobody for it."""

    def send(self, body: Message) -> None:
        self._unacknowledged.append(body)
        self._transmit()

    def receive(self, envelope: Envelope) -> list[Message]:
        """The messages that are now due, in order."""
        due = []
        if envelope.sequence:
            self._ack_due = True
            if self._received < envelope.sequence <= self._received + WINDOW:
                self._early[envelope.sequence] = envelope.body
            while self._received + 1 in self._early:
                self._received += 1
                due.append(self._early.pop(self._received))
        while self._acknowledged < min(envelope.acknowledged, self._sent):
            self._unacknowledged.popleft()
            self._acknowledged += 1
            self.quiet_beats = 0
        if isinstance(envelope.body, Ack) and envelope.body.gap and self._may_resend:
            self._sent, self._may_resend = self._acknowledged, False
        self._transmit()
        if self._received - self._told >= WINDOW // 4:
            self._post(Ack())
        return due

    def beat(self, watched: bool) -> None:
        """A ping shows the other side a gap, if there is one, and draws an acknowledgement."""
        self._may_resend = True
        if self._unacknowledged:
            self.quiet_beats += 1
        if self.quiet_beats > 1 and len(self._unacknowledged) >= WINDOW:
            self._post(self._unacknowledged[WINDOW - 1], self._sent)
        elif watched or self.quiet_beats > 1:
            self.send(Ping())
        if self._early or self._ack_due:
            self._post(Ack(gap=bool(self._early)))

    def _transmit(self) -> None:
        under_way = self._sent - self._acknowledged
        if under_way < len(self._unacknowledged):
            for body in islice(self._unacknowledged, under_way, WINDOW):
                self._sent += 1
                self._post(body, self._sent)

    def _post(self, body: Message, sequence: int = 0) -> None:
        me = self._context.me
        self._told, self._ack_due = self._received, False
        envelope = Envelope(me.address, me.incarnation, self._epoch, body, sequence, self._told, self._bulk)
        self._context.act(Send(self._address, envelope))


class Overlay:
    """The members of one epoch, this peer's place in their tree, and its links to them."""

    def __init__(self, context: Context, epoch: Epoch, members: tuple[Member, ...], degree: int) -> None:
        self._context = context
        self.epoch = epoch
        self.members = members
        self.ranks = {member.address: rank for rank, member in enumerate(members)}
        self.rank = self.ranks[context.me.address]
        self.tree = Tree(len(members), degree)
        parent = self.tree.parent(self.rank)
        self.parent = None if parent is None else members[parent].address
        self.children = tuple(members[child].address for child in self.tree.children(self.rank))
        self.neighbours = self.children if self.parent is None else (self.parent, *self.children)
        self._links: dict[tuple[str, bool], Link] = {}
        for address in self.neighbours:
            self._link(address, bulk=False)

    def member(self, address: str) -> Member:
        return self.members[self.ranks[address]]

    def holds(self, address: str, incarnation: int) -> bool:
        return address in self.ranks and self.member(address).incarnation == incarnation

    def send(self, address: str, body: Message, bulk: bool = False) -> None:
        self._link(address, bulk).send(body)

    def receive(self, envelope: Envelope) -> list[Message]:
        return self._link(envelope.sender, envelope.bulk).receive(envelope)

    def beat(self) -> list[str]:
        """One heartbeat. Returns the members that have been silent for too long."""
        tuning = self._context.tuning
        silent = []
        for (address, bulk), link in self._links.items():
            link.beat(watched=not bulk and address in self.neighbours)
            if link.quiet_beats * tuning.heartbeat_s >= tuning.silence_timeout_s:
                silent.append(address)
        return silent

    def _link(self, address: str, bulk: bool) -> Link:
        if (address, bulk) not in self._links:
            self._links[address, bulk] = Link(self._context, self.epoch, address, bulk)
        return self._links[address, bulk]
