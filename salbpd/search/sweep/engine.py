"""Carrying out `Sweep` orders: a worker's shares of the forward and of the backward sweep."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from salbpd.search.plan.plan import Plan
from salbpd.search.sweep.mail import Mail
from salbpd.search.sweep.share import SweepShare
from salbpd.work.orders import Report, Sweep

_SPARE_STEPS_A_PEER = 4000
_MOST_SPARE_STEPS = 150_000
"""A worker with next to nothing to do expands its children itself, for about half as long as an exchange
would take. Their owners may repeat that work, but thin layers then need no round each."""


@dataclass
class _Side:
    serial: int
    share: SweepShare
    goal: bytes = b""
    """The trail of a balance that was reached. It is reported until the order's upper is as good: only one
    trail is followed at a time, and a forgotten one would make a false proof."""
    reported_nodes: int = 0
    seeds: deque[Mail] = field(default_factory=deque)
    marks: int = 0
    pieces: Iterator[tuple[bytes, int]] | None = None
    """What remains to be copied of the last mark."""


class SweepEngine:
    def __init__(self, plan: Plan, memory_bytes: int) -> None:
        self._plan, self._memory_bytes = plan, memory_bytes
        self._sides: dict[bool, _Side] = {}
        self._unpaid_steps = 0

    @property
    def used_bytes(self) -> int:
        return sum(side.share.used_bytes for side in self._sides.values())

    def begin(self, order: Sweep) -> None:
        if order.backward not in self._sides or self._sides[order.backward].serial != order.serial:
            place = order.me, order.shares, order.from_root
            share = SweepShare(self._plan, int(order.backward), self._memory_bytes, *place)
            self._sides[order.backward] = _Side(order.serial, share)
        if order.other_is_over:
            self._sides.pop(not order.backward, None)
        self._order, side, other = order, self._sides[order.backward], self._sides.get(not order.backward)
        side.share.memory_bytes = self._memory_bytes - (other.share.used_bytes if other else 0)
        if side.goal and side.share.stations_of(side.goal) >= order.upper:
            side.goal = b""
        self._piece, side.share.codec.is_compact = b"", order.is_compact
        self._unpaid_steps += side.share.receive(order.inbox)
        self._spare_steps = min(_SPARE_STEPS_A_PEER * order.homes[-1], _MOST_SPARE_STEPS)
        self._seed(side)
        self._copy(side)

    def advance(self, steps: int) -> tuple[int, bool]:
        order, side = self._order, self._sides[self._order.backward]
        spent, self._unpaid_steps, share = self._unpaid_steps, 0, side.share
        if order.trail or order.loading or side.goal:
            return spent, True
        searched, side.goal = share.advance(order.upper - 1, steps - spent)
        self._spare_steps -= searched
        if not (side.goal or share.open_states) and self._spare_steps > 0:
            share.keep_outbox(self._spare_steps)
        return spent + searched, bool(side.goal) or not share.open_states or share.outbox_is_full

    def report(self) -> Report:
        order, side = self._order, self._sides[self._order.backward]
        share = side.share
        trail = share.extend(order.trail) if order.trail else side.goal
        balance = share.balance(trail) if trail else None
        nodes, side.reported_nodes = share.nodes - side.reported_nodes, share.nodes
        outbox, steps = ((), 0) if order.trail else share.send(order.homes)
        self._unpaid_steps += steps
        return Report(
            nodes=nodes,
            balance=balance if balance is not None and len(balance) < order.upper else None,
            outbox=outbox,
            open_states=share.open_states + bool(side.goal),
            seeding=bool(side.seeds),
            piece=self._piece,
            copied=side.pieces is None,
            cut=share.is_cut,
            trail=b"" if balance else trail,
        )

    def _seed(self, side: _Side) -> None:
        if self._order.seeds:
            side.seeds.append(Mail(self._order.seeds))
        if side.seeds:
            self._unpaid_steps += side.share.seed(side.seeds[0])
            if side.seeds[0].is_read or side.share.is_cut:
                side.seeds.popleft()

    def _copy(self, side: _Side) -> None:
        if self._order.marks > side.marks:
            side.marks, side.pieces = self._order.marks, side.share.mark()
        if side.pieces is not None and self._order.wants_piece:
            if drawn := next(side.pieces, None):
                self._piece, steps = drawn
                self._unpaid_steps += steps
            else:
                side.pieces = None
