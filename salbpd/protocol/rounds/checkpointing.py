"""Joins a running job's course to its record in the catalog, which gossip may change at any moment."""

from dataclasses import replace

from salbpd.model.line import Balance
from salbpd.model.question import Standing, is_impossible, measure
from salbpd.model.rules.conflict import no_balance_error
from salbpd.protocol.context import Context
from salbpd.protocol.course.attempt import Kind
from salbpd.protocol.course.course import Course
from salbpd.protocol.course.shares import FULL_SHARE
from salbpd.protocol.jobs.catalog import Catalog
from salbpd.protocol.membership.links import Overlay
from salbpd.protocol.messages import Bound, Summary
from salbpd.protocol.records import Job, Progress, Spec, State
from salbpd.work.orders import Commission


class RunningJob:
    def __init__(
        self, context: Context, catalog: Catalog, overlay: Overlay, job: Job, course: Course, resumed: bool
    ) -> None:
        self._context, self._catalog, self._overlay = context, catalog, overlay
        self.course = course
        self.distributed: tuple[Commission, ...] | None = None
        """What this peer's worker has made of `Distribute`."""
        self._handicapped: set[int] = set()
        self._sweeps_seen: dict[Kind, int] = {}
        self._last_seen = job
        self._measured = job.progress.standing, self.bound_of(job)
        self._earlier_rounds = job.progress.rounds
        self._nodes = dict(job.progress.nodes_by_peer)
        self._saved_at_s = context.now_s
        self._saved_copies = course.attempt.copies if course.attempt else ()
        context.log(
            "info", "job resumed" if resumed else "job started", job=job.id, peers=len(overlay.members)
        )

    @staticmethod
    def bound_of(job: Job) -> Bound:
        line, question, standing = job.spec.line, job.spec.question, job.progress.standing
        stations, peak = (
            measure(line, question, standing.balance or (), aim) for aim in ("stations", "peak")
        )
        moves = measure(line, question, standing.balance or (), "moves") if question.counts_moves else 0
        return Bound(
            stations, peak, standing.stations_bound, standing.peak_bound, moves, standing.moves_bound
        )

    @staticmethod
    def holds(job: Job, bound: Bound) -> bool:
        return not _is_better(job.spec, bound, RunningJob.bound_of(job))

    @property
    def job(self) -> Job:
        """As last seen, if it has been forgotten since."""
        self._last_seen = self._catalog.jobs.get(self.course.job_id, self._last_seen)
        return self._last_seen

    @property
    def incumbent(self) -> Balance | None:
        return self.job.progress.standing.balance

    @property
    def bound(self) -> Bound:
        job = self.job
        if job.progress.standing is not self._measured[0]:
            self._measured = job.progress.standing, self.bound_of(job)
        return self._measured[1]

    @property
    def is_stopped(self) -> bool:
        return self.course.job_id not in self._catalog.unfinished

    @property
    def has_better_incumbent(self) -> bool:
        return _is_better(self.course.spec, self.bound, self.course.bound)

    def covers(self, bound: Bound) -> bool:
        """Whether this peer holds an incumbent as good as the one that `bound` describes."""
        return self.is_stopped or not _is_better(self.course.spec, bound, self.bound)

    def raise_bounds(self, bound: Bound) -> None:
        progress = self.job.progress
        standing = _raised(progress.standing, bound)
        if standing is not progress.standing:
            self._put(replace(progress, standing=standing), save=True)

    def count(self, summary: Summary) -> None:
        for member, nodes in zip(self._overlay.members, summary.effort.nodes, strict=True):
            if nodes:
                self._nodes[member.address] = self._nodes.get(member.address, 0) + nodes

    def has_just_left_the_sweeps(self) -> bool:
        """Whether a sweep begins without this peer, whose workers then hold nothing that a proof needs."""
        course, attempt, sweep = self.course, self.course.attempt, self.course.sweep
        if attempt is None or sweep is None or self._sweeps_seen.get(course.kind) == sweep.serial:
            return False
        self._sweeps_seen[course.kind] = sweep.serial
        self._log_small_shares(dict(zip(course.homes, sweep.shares, strict=True)))
        going = (one for one in attempt.sweeps.values() if not one.over)
        return attempt.ledger is None and all(self._overlay.rank not in one.peers for one in going)

    def _log_small_shares(self, shares: dict[int, int]) -> None:
        for rank, share in shares.items():
            if share < FULL_SHARE // 2 and rank not in self._handicapped:
                self._handicapped.add(rank)
                event = "peer gets a small share of the sweeps" if share else "peer sits out of the sweeps"
                peer, cause = self._overlay.members[rank].address, self.course.crew.handicap(rank)
                self._context.log("warning", event, job=self.course.job_id, peer=peer, cause=cause)

    def record(self) -> None:
        """At the end of a round."""
        course, before = self.course, self.job.progress
        state = max(before.state, course.state)
        standing = _raised(before.standing, course.bound)
        progress = Progress(
            before.submitted_ms,
            state,
            standing,
            max(before.seconds, course.seconds),
            max(before.rounds, self._earlier_rounds + course.rounds),
            {**before.nodes_by_peer, **self._nodes},
            _failure(course.spec, standing) or before.error if state is State.FAILED else "",
            before.failures,
            before.retries,
        )
        news = state is not before.state or progress.standing is not before.standing
        self._put(progress, save=news or course.over)
        if course.over:
            fields = {"job": course.job_id, "round": progress.rounds, "seconds": round(progress.seconds, 3)}
            self._context.log("info", "job ended", outcome=state.name.lower(), **fields)
            return
        copies = course.attempt.copies if course.attempt else ()
        is_due = self._context.now_s >= self._saved_at_s + self._context.tuning.checkpoint_s
        if is_due or copies != self._saved_copies:
            if copies and copies != self._saved_copies:
                self._context.log("debug", "sweep copied", job=course.job_id, nodes=copies[0].nodes)
            self._saved_copies = copies
            self.checkpoint()

    def checkpoint(self) -> None:
        self._saved_at_s = self._context.now_s
        progress = self.job.progress
        self._put(progress, save=True)
        if checkpoint := self.course.checkpoint(self._context.me.version, progress.standing):
            self._catalog.keep(checkpoint)

    def _put(self, progress: Progress, save: bool) -> None:
        if self.course.job_id in self._catalog.jobs:
            self._catalog.put(Job(self.course.job_id, self.course.spec, progress), save)


def _raised(standing: Standing, bound: Bound) -> Standing:
    """The very same standing if the bound adds nothing."""
    raised = replace(
        standing,
        stations_bound=max(standing.stations_bound, bound.stations_bound),
        peak_bound=max(standing.peak_bound, bound.peak_bound),
        moves_bound=max(standing.moves_bound, bound.moves_bound),
    )
    return standing if raised == standing else raised


def _failure(spec: Spec, standing: Standing) -> str:
    if not is_impossible(spec.line, spec.question, standing):
        return ""
    return str(no_balance_error(spec.line, spec.question, standing.conflict))


def _is_better(spec: Spec, one: Bound, other: Bound) -> bool:
    """Whether the first incumbent would let a search prune more than the second."""
    if not (one.stations and other.stations):
        return one.stations > 0
    if one == other:
        return False
    aims = spec.question.aims
    return [one.value(aim) for aim in aims] < [other.value(aim) for aim in aims]
