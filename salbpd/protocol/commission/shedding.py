"""Keeps the ledger close behind the workers, so that a fault costs seconds of a depth-first search.

A triple records progress only at the highest level where loads remain. A worker may spend hours under one
load there, and all of that would be searched again after a fault. So a worker whose commission has not moved
for a while gives the rest of that level up as an orphan, and its triples then speak of the next level down.
"""

from collections.abc import Sequence

from salbpd.protocol.commission.ledger import Ledger
from salbpd.work.commissions import split
from salbpd.work.orders import Commission, Triple

SHED_EVERY_S = 3.0
SHED_EVERY_ROUNDS = 40
"""A worker that finishes a piece idles for half a round, so pieces must be many rounds long."""
ORPHANS_PER_WORKER = 64


class Shedding:
    def __init__(self) -> None:
        self._marks: tuple[Commission | None, ...] = ()
        self._seconds = 0.0
        self._rounds = 0

    def after_round(self, ledger: Ledger, triples: Sequence[Triple | None], seconds: float) -> Ledger:
        """`ledger` has just been updated by these triples."""
        self._seconds += seconds
        self._rounds += 1
        if self._seconds < SHED_EVERY_S or self._rounds < SHED_EVERY_ROUNDS:
            return ledger
        if len(ledger.orphans) < ORPHANS_PER_WORKER * len(ledger.commissions):
            ledger = self._shed(ledger, triples)
        self._marks, self._seconds, self._rounds = ledger.commissions, 0.0, 0
        return ledger

    def _shed(self, ledger: Ledger, triples: Sequence[Triple | None]) -> Ledger:
        held, orphans = list(ledger.commissions), list(ledger.orphans)
        starts = [ledger.start(worker) for worker in range(len(held))]
        for worker, mark in enumerate(self._marks):
            commission, triple = held[worker], triples[worker]
            can_give = triple and triple.open_level and starts[worker] == "resume"
            if can_give and commission and mark and commission.skips == mark.skips:
                held[worker], rest = split(commission)
                starts[worker] = "donated"
                # The deepest orphan is handed out first, which keeps the search depth first.
                orphans.insert(0, rest)
        return Ledger(tuple(held), tuple(orphans), tuple(starts))
