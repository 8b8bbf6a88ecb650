"""Carrying out `Sweep` orders: a worker's shares of the forward and of the backward sweep."""

from salbpd.line.model import Balance
from salbpd.search.plan import Plan
from salbpd.search.sweep import SweepShare
from salbpd.work import Report, Sweep


class Sweeping:
    def __init__(self, plan: Plan, memory_bytes: int) -> None:
        self._plan, self._memory_bytes = plan, memory_bytes
        self._shares: dict[bool, SweepShare] = {}
        self._serials: dict[bool, int] = {}
        self._goals: dict[bool, tuple[int, bytes]] = {}
        """The stations and the trail of a balance that was reached. It is reported until the order's upper is
        as good: only one trail is followed at a time, and a forgotten one would make a false proof."""

    def begin(self, order: Sweep) -> None:
        self._order, side = order, order.backward
        if self._serials.get(side) != order.serial:
            self._serials[side] = order.serial
            self._shares.pop(side, None)
            self._goals.pop(side, None)
            self._shares[side] = SweepShare(self._plan, int(side), self._memory_bytes, order.me, order.shares)
        self._share = self._shares[side]
        other = self._shares.get(not side)
        self._share.memory_bytes = self._memory_bytes - (other.used_bytes if other else 0)
        self._nodes_before = self._share.nodes
        self._unpaid_steps = self._share.receive(order.inbox)
        if side in self._goals and self._goals[side][0] >= order.upper:
            del self._goals[side]

    def advance(self, steps: int) -> tuple[int, bool]:
        order, share = self._order, self._share
        spent, self._unpaid_steps = self._unpaid_steps, 0
        if order.trail or order.backward in self._goals:
            return spent, True
        searched, trail = share.advance(order.upper - 1, steps)
        if trail:
            self._goals[order.backward] = share.stations_of(trail), trail
        return spent + searched, bool(trail) or not share.open_states or share.outbox_is_full

    def report(self) -> Report:
        order, share = self._order, self._share
        trail = share.extend(order.trail) if order.trail else self._goals.get(order.backward, (0, b""))[1]
        balance: Balance | None = share.balance(trail) if trail else None
        return Report(
            nodes=share.nodes - self._nodes_before,
            balance=balance if balance is not None and len(balance) < order.upper else None,
            outbox=share.send(order.homes),
            open_states=share.open_states + (order.backward in self._goals),
            cut=share.is_cut,
            trail=b"" if balance else trail,
        )
