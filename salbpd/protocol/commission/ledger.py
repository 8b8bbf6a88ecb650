"""Every worker's commission, as every peer holds it (sections 3.3.3 and 3.4 of the paper).

The commissions and the orphans together are all the work that is not known to be done. Each peer derives
the next ledger from the same triples, so no commission is ever sent during a round.
"""

import struct
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import blake2b
from typing import Literal

from salbpd.work.commissions import split, updated
from salbpd.work.orders import Commission, Triple

Start = Literal["fresh", "resume", "donated"]


@dataclass(frozen=True)
class Ledger:
    commissions: tuple[Commission | None, ...]
    """By worker; None for an idle one."""
    orphans: tuple[Commission, ...] = ()
    """Work that no worker holds. It is handed out before anything is split."""
    _starts: tuple[Start, ...] = field(default=(), compare=False)

    @classmethod
    def dealt(cls, commissions: Iterable[Commission], workers: int) -> "Ledger":
        """The first ledger of a search. Commissions beyond `workers` wait as orphans."""
        return cls((), tuple(commissions)).resized([None] * workers)

    def commission(self, worker: int) -> Commission | None:
        return self.commissions[worker]

    def start(self, worker: int) -> Start:
        """How the worker's stack relates to its commission. Only `after_round` lets a stack be kept."""
        return self._starts[worker] if self._starts else "fresh"

    @property
    def finished(self) -> bool:
        """No work is left: nothing has fewer stations than the least upper that a round was run with."""
        return not self.orphans and not any(self.commissions)

    @cached_property
    def digest(self) -> bytes:
        """8 bytes that cover the commissions, their holders and the orphans."""
        numbers = [len(self.commissions)]
        for commission in (*self.commissions, *self.orphans):
            numbers += (len(commission.skips), *commission.skips, *commission.uppers) if commission else (0,)
        return blake2b(struct.pack(f"<{len(numbers)}q", *numbers), digest_size=8).digest()

    def after_round(self, triples: Sequence[Triple | None], upper: int) -> "Ledger":
        """Update every commission, then find work for the idle workers.

        `triples` holds each worker's report, None where it finished or had nothing. `upper` is the one in
        the orders that they answer, even if the round has found a better balance.
        """
        held = [
            updated(commission, triple, upper) if commission and triple else None
            for commission, triple in zip(self.commissions, triples, strict=True)
        ]
        starts: list[Start] = ["resume" if commission else "fresh" for commission in held]
        idle = [worker for worker, commission in enumerate(held) if commission is None]
        by_quality = sorted(
            (triple.quality, worker)
            for worker, triple in enumerate(triples)
            if triple and triple.open_level and held[worker]
        )
        donors = deque(worker for _, worker in by_quality)
        for worker, orphan in zip(idle, self.orphans, strict=False):
            held[worker] = orphan
        for receiver in idle[len(self.orphans) :] if donors else ():
            donor = donors.popleft()
            commission = held[donor]
            assert commission is not None
            held[donor], held[receiver] = split(commission)
            if starts[donor] == "resume":
                starts[donor] = "donated"
            donors.append(receiver)
        return Ledger(tuple(held), self.orphans[len(idle) :], tuple(starts))

    def resized(self, former: Sequence[int | None]) -> "Ledger":
        """The ledger of a new membership, in which every worker starts afresh.

        `former` gives for each worker its place in this ledger, or None for a newcomer. The commissions of
        those who are gone become orphans, and idle workers take orphans at once.
        """
        staying = [place for place in former if place is not None]
        gone = sorted(set(range(len(self.commissions))).difference(staying))
        if len(gone) + len(staying) != len(self.commissions):
            raise ValueError("a place in the ledger is unknown or taken twice")
        orphans = deque([*self.orphans, *filter(None, (self.commissions[place] for place in gone))])
        held = [None if place is None else self.commissions[place] for place in former]
        held = [commission or (orphans.popleft() if orphans else None) for commission in held]
        return Ledger(tuple(held), tuple(orphans))
