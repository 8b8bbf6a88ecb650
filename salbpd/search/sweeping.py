"""Carrying out `Sweep` orders: a worker's shares of the forward and of the backward sweep."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from salbpd.search.plan import Plan
from salbpd.search.sweep import SweepShare
from salbpd.work import Report, Sweep


@dataclass
class _Side:
    serial: int
    share: SweepShare
    goal: bytes = b""
    """The trail of a balance that was reached. It is reported until the order's upper is as good: only one
    trail is followed at a time, and a forgotten one would make a false proof."""
    seeds: deque[bytes] = field(default_factory=deque)
    copy_layer: int = 0
    pieces: Iterator[bytes] = field(default_factory=lambda: iter(()))


class Sweeping:
    def __init__(self, plan: Plan, memory_bytes: int) -> None:
        self._plan, self._memory_bytes = plan, memory_bytes
        self._sides: dict[bool, _Side] = {}

    def begin(self, order: Sweep) -> None:
        if order.backward not in self._sides or self._sides[order.backward].serial != order.serial:
            place = order.me, order.shares, order.from_root
            share = SweepShare(self._plan, int(order.backward), self._memory_bytes, *place)
            self._sides[order.backward] = _Side(order.serial, share)
        self._order, side, other = order, self._sides[order.backward], self._sides.get(not order.backward)
        side.share.memory_bytes = self._memory_bytes - (other.share.used_bytes if other else 0)
        self._nodes_before = side.share.nodes
        self._unpaid_steps = side.share.receive(order.inbox)
        side.seeds.extend(order.seeds)
        if side.goal and side.share.stations_of(side.goal) >= order.upper:
            side.goal = b""
        if order.copy_layer and order.copy_layer != side.copy_layer:
            side.copy_layer, side.pieces = order.copy_layer, side.share.copy(order.copy_layer)

    def advance(self, steps: int) -> tuple[int, bool]:
        side = self._sides[self._order.backward]
        spent, self._unpaid_steps, share = self._unpaid_steps, 0, side.share
        if self._order.trail or side.goal:
            return spent, True
        if side.seeds:
            piece = side.seeds.popleft()
            if rest := share.seed(piece):
                side.seeds.appendleft(rest)
            return spent + (len(piece) - len(rest)) // 4, share.outbox_is_full
        searched, side.goal = share.advance(self._order.upper - 1, steps)
        return spent + searched, bool(side.goal) or not share.open_states or share.outbox_is_full

    def report(self) -> Report:
        order, side = self._order, self._sides[self._order.backward]
        share, pending = side.share, bool(side.goal) + len(side.seeds)
        trail = share.extend(order.trail) if order.trail else side.goal
        balance = share.balance(trail) if trail else None
        open_layer = 0 if pending or share.is_cut else share.open_layer
        piece = next(side.pieces, None) if order.copy_layer and not share.is_cut else b""
        return Report(
            nodes=share.nodes - self._nodes_before,
            balance=balance if balance is not None and len(balance) < order.upper else None,
            outbox=share.send(order.homes),
            open_states=share.open_states + pending,
            open_layer=open_layer,
            copy=piece or b"",
            copied=piece is None,
            cut=share.is_cut,
            trail=b"" if balance else trail,
        )
