"""Whose turn it is. Only the root asks, and tells the others, so no choice made here can harm a proof.

The job that has had the least time for its priority goes first, which answers a short job at once. So that a
stream of new jobs starves nobody, a fifth of the time goes to whichever job has waited longest.
"""

from collections.abc import Callable, Mapping
from itertools import count

from salbpd.protocol.course.residence import Residence
from salbpd.protocol.jobs.catalog import Catalog
from salbpd.protocol.messages import Turn
from salbpd.protocol.records import Job, Priority

TURN_S = 0.5
"""A job that has had less than this is *new*. It cuts short the turn of one that has had twice as much."""
SHORTEST_TURN_S = 0.1
"""Most jobs end within this."""
WEIGHTS = {Priority.LOW: 1, Priority.NORMAL: 3, Priority.HIGH: 9}
OWED_PER_SECOND = 0.25
MEMORY_LIMIT = 7 / 8
"""Of all jobs together. The rest is kept for new ones."""


class Scheduler:
    def __init__(
        self, catalog: Catalog, residences: Mapping[str, Residence], can_start: Callable[[Job], object]
    ) -> None:
        """`residences` are those of the jobs that have had a turn in this epoch, and are not over."""
        self._catalog, self._residences, self._can_start = catalog, residences, can_start
        self._numbers = count()
        self._waits_since: dict[str, int] = {}
        self._turn_s = self._owed_s = 0.0
        self._is_owed_turn = False

    def next_turn(self) -> Turn | None:
        self._turn_s, self._is_owed_turn = 0.0, False
        if ended := self._ended():
            return Turn(ended)
        if not (ready := self._ready()):
            return None
        number = next(self._numbers)
        self._waits_since = {job.id: self._waits_since.get(job.id, number) for job in ready}
        self._is_owed_turn = self._owed_s >= TURN_S
        job = min(ready, key=self._by_waiting if self._is_owed_turn else _by_service)
        if in_the_way := self._in_the_way(job):
            return Turn(in_the_way, park=True)
        self._waits_since[job.id] = next(self._numbers)
        return Turn(job.id)

    def ends_turn(self, job: Job, round_s: float) -> bool:
        """Asked at the end of each round."""
        self._turn_s += round_s
        if len(self._catalog.unfinished) <= 1 and len(self._residences) <= 1:
            return False
        owed_s = -round_s if self._is_owed_turn else OWED_PER_SECOND * round_s
        self._owed_s = min(max(self._owed_s + owed_s, 0.0), TURN_S)
        if self._turn_s >= TURN_S or self._ended():
            return True
        if self._residences[job.id].is_parking:
            return False
        return self._gives_way(job) or self._in_the_way(job) is not None

    def _gives_way(self, job: Job) -> bool:
        if self._is_owed_turn or job.progress.seconds < SHORTEST_TURN_S:
            return False
        least = min(self._ready(), key=_by_service, default=job)
        return _is_new(least) and 2 * least.progress.seconds < job.progress.seconds

    def _ended(self) -> str | None:
        """A job that was ended while it waited gets one more round, in which every peer lets go of it."""
        return next((job_id for job_id in self._residences if job_id not in self._catalog.unfinished), None)

    def _ready(self) -> list[Job]:
        """Not those that would be parked again at once."""
        protected = sum(one.memory_needed for one in self._residences.values() if one.is_protected)

        def is_ready(job: Job) -> object:
            if (residence := self._residences.get(job.id)) is None:
                return self._can_start(job)
            return not (
                residence.is_parked and protected and protected + residence.memory_needed > MEMORY_LIMIT
            )

        return list(filter(is_ready, map(self._catalog.jobs.__getitem__, self._catalog.unfinished)))

    def _in_the_way(self, job: Job) -> str | None:
        """The job to park before this one goes on. Where all others are protected, it may be this one."""
        present = {job_id: one for job_id, one in self._residences.items() if not one.is_parked}
        used = sum(one.memory_used for one in present.values())
        if len(present) < 2 or used <= (1 if _is_new(job) else MEMORY_LIMIT):
            return None

        def reluctance(job_id: str) -> tuple[object, ...]:
            one = present[job_id]
            size = one.memory_used if one.is_protected else -one.memory_used
            return not one.is_parking, one.is_protected, job_id == job.id and not one.is_protected, size

        return min(present, key=reluctance)

    def _by_waiting(self, job: Job) -> tuple[object, ...]:
        return self._waits_since[job.id], job.progress.submitted_ms, job.id


def _by_service(job: Job) -> tuple[object, ...]:
    weight = WEIGHTS[job.spec.priority]
    return job.progress.seconds / weight, -weight, job.progress.submitted_ms, job.id


def _is_new(job: Job) -> bool:
    return job.progress.seconds < TURN_S
