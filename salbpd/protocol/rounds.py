"""The rounds of one epoch: compute, tally up the tree, and take in the summary that comes down."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from salbpd.commissions import is_well_formed
from salbpd.protocol.attempt import SWEEPS, Kind
from salbpd.protocol.catalog import Catalog
from salbpd.protocol.context import Context
from salbpd.protocol.copies import resumptions
from salbpd.protocol.course import Course, with_lower
from salbpd.protocol.crew import Crew
from salbpd.protocol.events import Reported
from salbpd.protocol.freight import Freight, Supplies
from salbpd.protocol.gossip import Gossip
from salbpd.protocol.jobs import Checkpoint, Job, Piece
from salbpd.protocol.journal import Journal
from salbpd.protocol.links import Circle
from salbpd.protocol.messages import Batch, Halt, Offer, RoundMessage, Start, Summary, Tally
from salbpd.protocol.pacing import is_worth_ending
from salbpd.protocol.shelf import Shelf
from salbpd.protocol.shift import Shift, void
from salbpd.protocol.trials import plain_balance
from salbpd.work import Commission, Report, Sweep

OFFERED_CHECKPOINTS = 2
PRUNING = (Kind.EXPLORE, Kind.DESCEND, *SWEEPS)
"""The rounds that a better incumbent cuts short."""


class RoundError(Exception):
    """A round's message does not fit what this peer holds. Only a new epoch can mend that."""


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise RoundError(str(error)) from error


class Rounds:
    def __init__(
        self, context: Context, catalog: Catalog, shelf: Shelf, circle: Circle, gossip: Gossip, crew: Crew
    ) -> None:
        self._context, self._catalog, self._circle, self._gossip = context, catalog, circle, gossip
        self._crew = crew
        self._first_worker = sum(member.workers for member in circle.members[: circle.rank])
        self._unoffered = set(circle.children)
        self._open = False
        self.freight = Freight(context, shelf, circle)
        self._holdings = self.freight.holdings()
        self.number = 1
        """Of the round under way. It counts on from job to job."""
        self.journal: Journal | None = None
        self._began_s = 0.0
        self._shift = Shift()
        self._tallies: dict[str, Tally] = {}
        self._distributed: tuple[Commission, ...] | None = None

    def receive(self, sender: str, body: RoundMessage) -> None:
        circle, journal = self._circle, self.journal
        match body:
            case Batch() | Piece():
                with _refusing():
                    self.freight.receive(sender, body)
            case Offer() if sender in self._unoffered:
                self._holdings += body.holdings
                self._unoffered.remove(sender)
                for checkpoint in filter(self._is_usable, body.checkpoints):
                    self._catalog.keep(checkpoint)
            case Start() if sender == circle.parent and journal is None:
                self._start(body)
            case Halt():
                if body.round == self.number:
                    self._halt(sender)
            case Tally() if journal and sender in circle.children and body.round == self.number:
                self._take_tally(journal, sender, body)
            case Summary() if journal and sender == circle.parent and self._shift.told:
                self._take_summary(journal, body)
            case _:
                raise RoundError(f"{type(body).__name__} from {sender} is out of turn")

    def reported(self, event: Reported) -> None:
        """Reports that answer an earlier epoch's orders are no part of any round."""
        shift, report = self._shift, event.report
        if self.journal is None or event.worker not in shift.working:
            return
        shift.working.remove(event.worker)
        shift.reports[event.worker] = report
        shift.seconds.append(event.seconds)
        course = self.journal.course
        if course.attempt is not None:
            self.journal.raise_bounds(with_lower(course.bound, course.attempt.trial, report.lower))
            # Stopping early with states open, a sweeping worker has a trail or a full outbox.
            is_stuck = report.trail or (report.open_states and event.seconds < course.round_s)
            left_s, exchange_s = course.round_s - event.seconds, course.attempt.exchange_s
            is_idle = course.kind is Kind.DESCEND and report.triple is None
            wants_work = is_idle and is_worth_ending(left_s, exchange_s, len(course.homes))
            searches = course.mailing_sweep is not None and not course.mailing_sweep.loading
            if report.lower >= course.upper or wants_work or (is_stuck and searches):
                self._halt()
        if report.commissions is not None:
            self._distributed = report.commissions

    def proceed(self) -> None:
        """Do all that is now possible. A lone peer's rounds follow each other without any message."""
        if not self._open:
            self._offer()
        while self._open and self._step():
            pass

    def _step(self) -> bool:
        journal, shift = self.journal, self._shift
        if journal is None:
            job = self._catalog.next_job() if self._circle.parent is None else None
            if job is not None:
                self._start(self._opening(job))
            return job is not None
        outdated = journal.course.kind in PRUNING and journal.has_better_incumbent
        if not shift.halted and (outdated or journal.is_stopped):
            self._interrupt()
        if not shift.begun:
            self._begin(journal)
        if shift.done and not shift.mailed:
            shift.mailed = True
            with _refusing():
                self.freight.ship(self.number, journal.course, shift)
        if shift.done and not shift.told and len(self._tallies) == len(self._circle.children):
            self._tell(journal)
            return self._circle.parent is None
        return False

    # Opening an epoch, and a job.

    def _offer(self) -> None:
        if self._unoffered or not self._gossip.in_step:
            return
        self._open = True
        if self._circle.parent is not None:
            usable = filter(self._is_usable, self._catalog.checkpoints.values())
            first = sorted(usable, key=lambda one: (self._catalog.unfinished[one.job_id], one.job_id))
            offer = Offer(tuple(first[:OFFERED_CHECKPOINTS]), tuple(self._holdings))
            self._circle.send(self._circle.parent, offer)

    def _is_usable(self, checkpoint: Checkpoint) -> bool:
        commissions = checkpoint.commissions or ()
        return checkpoint.version == self._context.me.version and all(map(is_well_formed, commissions))

    def _opening(self, job: Job) -> Start:
        checkpoint = self._catalog.checkpoints.get(job.id)
        if checkpoint is not None and not (self._is_usable(checkpoint) and self._adopt_incumbent(checkpoint)):
            checkpoint = None
        if job.spec.question.stations is not None or job.progress.seconds:
            self._ensure_balance(job.id)
        job = self._catalog.jobs[job.id]
        seconds = max(job.progress.seconds, checkpoint.seconds if checkpoint else 0)
        tuning = self._context.tuning
        mark_every_s = tuning.checkpoint_s if tuning.copies_sweeps else 0.0
        resuming = resumptions(checkpoint.copies if checkpoint else (), self._holdings)
        return Start(job.id, Journal.bound_of(job), seconds, checkpoint, mark_every_s, resuming)

    def _adopt_incumbent(self, checkpoint: Checkpoint) -> bool:
        """A ledger is void without the incumbent that it was pruned by."""
        balance = checkpoint.standing.balance
        return balance is None or self._gossip.offer(checkpoint.job_id, balance)

    def _ensure_balance(self, job_id: str) -> None:
        job = self._catalog.jobs.get(job_id)
        if job is not None and job.progress.standing.balance is None:
            self._gossip.offer(job_id, plain_balance(job.spec.line, job.spec.question))

    def _start(self, start: Start) -> None:
        circle = self._circle
        job = self._catalog.jobs.get(start.job_id)
        if job is None or not Journal.holds(job, start.bound):
            raise RoundError(f"job {start.job_id} or its incumbent is not held")
        if start.checkpoint is not None and not self._is_usable(start.checkpoint):
            raise RoundError("the checkpoint is of another version, or malformed")
        if any(rank >= len(circle.members) for one in start.resumptions for rank in one.seeders):
            raise RoundError("a share of a copy has no holder")
        self._down(start)
        workers = tuple(member.workers for member in circle.members)
        course = Course(
            job.spec, start, workers, f"{circle.epoch.number} {circle.epoch.founder} {self.number}"
        )
        self.journal = Journal(
            self._context, self._catalog, circle, job, course, start.checkpoint is not None
        )
        self._next_round(self.journal)

    # One round.

    def _begin(self, journal: Journal) -> None:
        course, shift = journal.course, self._shift
        if self._crew.busy:
            return
        with _refusing():
            supplies = Supplies() if journal.is_stopped else self.freight.supplies(course)
        if supplies is None:
            return
        shift.begun = True
        if journal.is_stopped or (course.kind is Kind.DISTRIBUTE and self._distributed is not None):
            return
        for worker in range(self._context.me.workers):
            order = course.order(self._first_worker + worker, worker == 0, journal.incumbent)
            if isinstance(order, Sweep):
                order = replace(order, inbox=supplies.inbox, seeds=supplies.seeds.get(worker, b""))
            if order is not None:
                shift.working.add(worker)
                self._crew.run(worker, course.job_id, order, 0.0 if shift.halted else course.round_s)

    def _halt(self, source: str = "") -> None:
        if not self._shift.halted:
            self._interrupt()
            for address in self._circle.neighbours:
                if address != source:
                    self._circle.send(address, Halt(self.number))

    def _interrupt(self) -> None:
        self._shift.halted = True
        self._crew.interrupt()

    def _take_tally(self, journal: Journal, sender: str, tally: Tally) -> None:
        subtree = self._circle.tree.subtree(self._circle.ranks[sender])
        if [effort.rank for effort in tally.efforts] != list(subtree):
            raise RoundError(f"the tally from {sender} does not cover its subtree")
        if tally.ledger_digest != journal.course.ledger_digest:
            raise RoundError(f"{sender} holds another ledger")
        if not journal.covers(tally.bound):
            raise RoundError(f"{sender} prunes by an incumbent that is not held")
        journal.raise_bounds(tally.bound)
        self._tallies[sender] = tally

    def _tell(self, journal: Journal) -> None:
        circle, course, shift = self._circle, journal.course, self._shift
        shift.told = True
        tallies = [self._tallies[child] for child in circle.children]
        own = shift.effort(circle.rank, self._context.me.workers if course.kind is Kind.DESCEND else 0)
        if journal.is_stopped:
            own = void(own)
        efforts = (own, *(effort for tally in tallies for effort in tally.efforts))
        trails = [report.trail for report in shift.reports.values()] + [tally.trail for tally in tallies]
        trail = max(trails, key=lambda trail: (len(trail), trail), default=b"")
        if circle.parent is not None:
            circle.send(
                circle.parent, Tally(self.number, journal.bound, efforts, course.ledger_digest, trail)
            )
            return
        self._ensure_balance(course.job_id)
        first = shift.reports.get(0) or Report()
        seconds = self._context.now_s - self._began_s
        plan = (first.plan, first.backward_first) if course.kind is Kind.PREPARE else (None, False)
        self._take_summary(
            journal, Summary(self.number, journal.bound, efforts, seconds, journal.is_stopped, trail, *plan)
        )

    def _take_summary(self, journal: Journal, summary: Summary) -> None:
        course = journal.course
        if summary.round != self.number or len(summary.efforts) != len(self._circle.members):
            raise RoundError("the summary is not of this round")
        if not journal.covers(summary.bound):
            raise RoundError("the summary prunes by an incumbent that is not held")
        self._down(summary)
        with _refusing():
            self.freight.close_round(course.mailing_sweep, summary)
            course.advance(summary, self._distributed)
        self.number += 1
        journal.count(summary)
        self._next_round(journal)

    def _next_round(self, journal: Journal) -> None:
        course = journal.course
        self._began_s, self._shift, self._tallies = self._context.now_s, Shift(), {}
        journal.record()
        attempt = None if course.over else course.attempt
        self.freight.open_round(course)
        if attempt is None or attempt.ledger is not None or not attempt.dived:
            self._distributed = None
        if course.over:
            self.journal = None

    def _down(self, body: Start | Summary) -> None:
        for address in self._circle.children:
            self._circle.send(address, body)
