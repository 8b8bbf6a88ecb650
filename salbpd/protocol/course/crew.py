"""The workers of the cluster as one job sees them: who works, how fast, and with which share."""

from collections.abc import Sequence
from itertools import islice

from salbpd.protocol.course.shares import limit_of, parts_by_memory, shares_for
from salbpd.protocol.course.speeds import GLARING, Speeds
from salbpd.protocol.messages import Member, Start

WORTHWHILE_ROOM = 1.2
"""Shares are fitted to the memories only if the sweeps can then grow this many times as large."""
MOST_SOLOISTS = 3


class Crew:
    def __init__(self, members: Sequence[Member], start: Start) -> None:
        resting = set(start.resting)
        self.workers = tuple(0 if rank in resting else one.workers for rank, one in enumerate(members))
        """How many each peer has at work."""
        self.homes = tuple(rank for rank, count in enumerate(self.workers) for _ in range(count))
        """For each worker, the rank of its peer."""
        self.speeds = Speeds(self.workers)
        self.race_speeds = Speeds(self.workers, alike=GLARING)
        """At making a plan, whose steps differ so much in cost that only a glaring difference counts."""
        self.is_cramped = False
        """A small peer has filled up. Until then, a peer's memory does not limit its share."""
        self._memories = [member.memory_bytes for member in members]
        self._soloist = start.soloist

    @property
    def knows_speeds(self) -> bool:
        return self.speeds.are_trusted or self.race_speeds.are_glaring

    def soloist(self) -> int:
        """The rank of a peer that is among the fastest, and of those has the most memory."""
        if not self.knows_speeds:
            return self._soloist
        parts = self._parts()
        return max(dict.fromkeys(self.homes), key=lambda rank: (parts[rank], self._memories[rank]))

    def soloists(self) -> list[int]:
        """The first worker of that peer. While the speeds are unknown, those of a few others follow."""
        ranks = dict.fromkeys((self.soloist(), *(() if self.knows_speeds else self.homes)))
        return [self.homes.index(rank) for rank in islice(ranks, MOST_SOLOISTS)]

    def shares(self) -> tuple[int, ...]:
        """For each worker."""
        return self._shares(self.is_cramped)

    def misfit(self, shares: Sequence[int]) -> float:
        """How many times as long a sweep takes with these shares as with fitting ones."""
        speeds = self._by_worker(self._parts())
        return limit_of(self.shares(), speeds) / limit_of(shares, speeds)

    def has_more_room_than(self, shares: Sequence[int]) -> bool:
        memories = self._by_worker(self._memories)
        return limit_of(self._shares(True), memories) > WORTHWHILE_ROOM * limit_of(shares, memories)

    def handicap(self, rank: int) -> str:
        """Why a peer's share is small."""
        is_small = parts_by_memory(self.workers, self._memories)[rank] < self._parts()[rank]
        return "too little memory" if self.is_cramped and is_small else "too slow"

    def _parts(self) -> list[float]:
        by_race = self.race_speeds.are_glaring and not self.speeds.are_trusted
        return (self.race_speeds if by_race else self.speeds).parts()

    def _shares(self, by_memory: bool) -> tuple[int, ...]:
        parts = self._parts()
        if by_memory:
            parts = list(map(min, parts, parts_by_memory(self.workers, self._memories)))
        return shares_for(self.workers, parts)

    def _by_worker(self, by_peer: Sequence[float]) -> list[float]:
        return [by_peer[rank] for rank in self.homes]
