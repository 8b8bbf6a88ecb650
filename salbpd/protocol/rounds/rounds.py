"""The rounds of one epoch: compute, tally up the tree, and take in the summary that comes down."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from salbpd.protocol.commission.pacing import is_worth_ending
from salbpd.protocol.context import Context
from salbpd.protocol.course.attempt import SWEEPS, Kind
from salbpd.protocol.course.course import Course
from salbpd.protocol.course.residence import Residence
from salbpd.protocol.events import Reported
from salbpd.protocol.jobs.catalog import Catalog
from salbpd.protocol.jobs.gossip import Gossip
from salbpd.protocol.membership.links import Overlay
from salbpd.protocol.messages import Batch, Halt, Offer, Products, RoundMessage, Start, Summary, Tally, Turn
from salbpd.protocol.records import Piece
from salbpd.protocol.rounds.checkpointing import RunningJob
from salbpd.protocol.rounds.opening import Opening
from salbpd.protocol.rounds.scheduler import Scheduler
from salbpd.protocol.sweep.saved_shares import SavedShares
from salbpd.protocol.sweep.state_exchange import StateExchange, Supplies
from salbpd.protocol.workers import LocalRound, Workers, combined, gathered, void
from salbpd.work.orders import Sweep

PRUNING = (Kind.EXPLORE, Kind.DESCEND, *SWEEPS)
"""The rounds that a better incumbent cuts short."""


class RoundError(Exception):
    """A round's message does not fit what this peer holds. Only a new epoch can mend that."""


class ForgottenJobError(RoundError):
    """No fault: a peer that was long away brought the job back, and the root has yet to hear of its end."""


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise RoundError(str(error)) from error


class Rounds:
    def __init__(
        self,
        context: Context,
        catalog: Catalog,
        saved_shares: SavedShares,
        overlay: Overlay,
        gossip: Gossip,
        workers: Workers,
    ) -> None:
        self._context, self._catalog, self._overlay, self._gossip = context, catalog, overlay, gossip
        self._workers = workers
        self.exchange = StateExchange(context, saved_shares, overlay)
        self._opening = Opening(context, catalog, overlay, gossip, self.exchange.holdings())
        self.started: dict[str, RunningJob] = {}
        """The job whose turn it is, and those that wait for their next."""
        self._residences: dict[str, Residence] = {}
        self._scheduler = Scheduler(catalog, self._residences, self._opening.crew)
        self.number = 1
        """Of the round under way. It counts on from job to job."""
        self.running: RunningJob | None = None
        self._began_s = 0.0
        self._local = LocalRound()
        self._tallies: dict[str, Tally] = {}

    def receive(self, sender: str, body: RoundMessage) -> None:
        overlay, running = self._overlay, self.running
        match body:
            case Batch() | Piece():
                with _refusing():
                    self.exchange.receive(sender, body)
            case Offer() if sender in self._opening.unheard:
                self._opening.take(sender, body)
            case Start() if sender == overlay.parent and running is None and body.job_id not in self.started:
                self._start(body)
            case Turn() if sender == overlay.parent and running is None and body.job_id in self.started:
                self._take_turn(body)
            case Halt():
                if body.round == self.number:
                    self._halt(sender)
            case Tally() if running and sender in overlay.children and body.round == self.number:
                self._take_tally(running, sender, body)
            case Summary() if running and sender == overlay.parent and self._local.told:
                self._take_summary(running, body)
            case _:
                raise RoundError(f"{type(body).__name__} from {sender} is out of turn")

    def reported(self, event: Reported) -> None:
        """Reports that answer an earlier epoch's orders are no part of any round."""
        local, report = self._local, event.report
        if self.running is None or event.worker not in local.working:
            return
        local.working.remove(event.worker)
        local.reports[event.worker] = report
        local.seconds.append(event.seconds)
        course = self.running.course
        if course.attempt is not None:
            self.running.raise_bounds(
                course.attempt.goal.refuted(course.bound, report.lower, report.moves_lower)
            )
            # Stopping early with states open, a sweeping worker has a trail or a full outbox.
            is_stuck = report.trail or (report.open_states and event.seconds < course.round_s)
            left_s, exchange_s = course.round_s - event.seconds, course.attempt.exchange_s
            is_idle = course.kind is Kind.DESCEND and report.triple is None
            wants_work = is_idle and is_worth_ending(left_s, exchange_s, len(course.homes))
            searches = course.mailing_sweep is not None and not course.mailing_sweep.loading
            has_won = report.finished and course.is_race
            if report.lower >= course.upper or wants_work or has_won or (is_stuck and searches):
                self._halt()
        if report.conflict is not None:
            self._gossip.explain(course.job_id, report.conflict)
        if report.commissions is not None:
            self.running.distributed = report.commissions

    def proceed(self) -> None:
        """Do all that is now possible. A lone peer's rounds follow each other without any message."""
        self._opening.proceed()
        while self._opening.is_over and self._step():
            pass

    def _step(self) -> bool:
        running, local = self.running, self._local
        if running is None:
            return self._give_turn()
        outdated = running.course.kind in PRUNING and running.has_better_incumbent
        if not local.halted and (outdated or running.is_stopped):
            self._interrupt()
        if not local.begun:
            self._begin(running)
        if local.done and not local.mailed:
            local.mailed = True
            with _refusing():
                self.exchange.ship(self.number, running.course, local)
        if local.done and not local.told and len(self._tallies) == len(self._overlay.children):
            self._tell(running)
            return self._overlay.parent is None
        return False

    # Turns.

    def _give_turn(self) -> bool:
        turn = self._scheduler.next_turn() if self._overlay.parent is None else None
        if turn is not None and turn.job_id in self.started:
            self._take_turn(turn)
        elif turn is not None:
            self._start(self._opening.start(self._catalog.jobs[turn.job_id]))
        return turn is not None

    def _start(self, start: Start) -> None:
        overlay = self._overlay
        job = self._catalog.jobs.get(start.job_id)
        if job is None and start.job_id in self._catalog.forgotten:
            raise ForgottenJobError(f"job {start.job_id} ended long ago")
        if job is None or not RunningJob.holds(job, start.bound):
            raise RoundError(f"job {start.job_id} or its incumbent is not held")
        if start.checkpoint is not None and not self._opening.is_usable(start.checkpoint):
            raise RoundError("the checkpoint is of another version, or malformed")
        needed = {start.soloist, *(rank for one in start.resumptions for rank in one.seeders)}
        if max(needed) >= len(overlay.members) or needed.intersection(start.resting):
            raise RoundError("the soloist or the holder of a copy is not at work")
        self._down(start)
        salt = f"{overlay.epoch.number} {overlay.epoch.founder} {self.number}"
        course = Course(job.spec, start, overlay.members, salt)
        resumed = start.checkpoint is not None
        self.running = RunningJob(self._context, self._catalog, overlay, job, course, resumed)
        self.started[job.id], self._residences[job.id] = self.running, course.residence
        self._next_round(self.running)

    def _take_turn(self, turn: Turn) -> None:
        self._down(turn)
        self.running = self.started[turn.job_id]
        self.running.course.take_turn(turn.park)
        self._next_round(self.running)

    # One round.

    def _begin(self, running: RunningJob) -> None:
        course, local = running.course, self._local
        if self._workers.busy:
            return
        with _refusing():
            supplies = Supplies() if running.is_stopped else self.exchange.supplies(course)
        if supplies is None:
            return
        local.begun = True
        if running.is_stopped or (course.kind is Kind.DISTRIBUTE and running.distributed is not None):
            return
        self._workers.keep_only([job_id for job_id, one in self._residences.items() if not one.is_parked])
        first = sum(course.crew.workers[: self._overlay.rank])
        for worker in range(course.crew.workers[self._overlay.rank]):
            order = course.order(first + worker, worker == 0, running.incumbent)
            if isinstance(order, Sweep):
                order = replace(order, inbox=supplies.inbox, seeds=supplies.seeds.get(worker, b""))
            if order is not None:
                local.working.add(worker)
                seconds = 0.0 if local.halted else course.round_s
                self._workers.run(worker, course.job_id, order, seconds, course.is_race)

    def _halt(self, source: str = "") -> None:
        if not self._local.halted:
            self._interrupt()
            for address in self._overlay.neighbours:
                if address != source:
                    self._overlay.send(address, Halt(self.number))

    def _interrupt(self) -> None:
        self._local.halted = True
        self._workers.interrupt()

    def _take_tally(self, running: RunningJob, sender: str, tally: Tally) -> None:
        subtree = self._overlay.tree.subtree(self._overlay.ranks[sender])
        if len(tally.effort.nodes) != len(subtree):
            raise RoundError(f"the tally from {sender} does not cover its subtree")
        if tally.ledger_digest != running.course.ledger_digest:
            raise RoundError(f"{sender} holds another ledger")
        if not running.covers(tally.bound):
            raise RoundError(f"{sender} prunes by an incumbent that is not held")
        running.raise_bounds(tally.bound)
        self._tallies[sender] = tally

    def _tell(self, running: RunningJob) -> None:
        overlay, course, local = self._overlay, running.course, self._local
        local.told = True
        tallies = [self._tallies[child] for child in overlay.children]
        triples_of = course.crew.workers[overlay.rank] if course.kind is Kind.DESCEND else 0
        own = local.effort(triples_of, self._workers.memory_used(course.job_id))
        if running.is_stopped:
            own = void(own)
        effort = combined([own, *(tally.effort for tally in tallies)])
        made = [Products(one.trail, one.plan, one.backward_first) for one in local.reports.values()]
        if course.kind is Kind.DISTRIBUTE and 0 in course.crew.workers:
            made.append(Products(commissions=running.distributed))
        products = gathered([*made, *(tally.products for tally in tallies)])
        if overlay.parent is not None:
            tally = Tally(self.number, running.bound, effort, course.ledger_digest, products)
            overlay.send(overlay.parent, tally)
            return
        if not course.rounds:
            self._opening.ensure_balance(course.job_id)
        seconds = self._context.now_s - self._began_s
        pause = self._scheduler.ends_turn(running.job, seconds)
        summary = Summary(self.number, running.bound, effort, seconds, running.is_stopped, products, pause)
        self._take_summary(running, summary)

    def _take_summary(self, running: RunningJob, summary: Summary) -> None:
        course = running.course
        if summary.round != self.number or len(summary.effort.nodes) != len(self._overlay.members):
            raise RoundError("the summary is not of this round")
        if not running.covers(summary.bound):
            raise RoundError("the summary prunes by an incumbent that is not held")
        self._down(summary)
        with _refusing():
            self.exchange.close_round(course.mailing_sweep, summary)
            course.advance(summary, running.distributed)
        self.number += 1
        running.count(summary)
        self._next_round(running)
        if summary.pause:
            self.running = None

    def _next_round(self, running: RunningJob) -> None:
        course = running.course
        self._began_s, self._local, self._tallies = self._context.now_s, LocalRound(), {}
        running.record()
        attempt = None if course.over else course.attempt
        self.exchange.open_round(course)
        if attempt is None or attempt.ledger is not None or not attempt.dived:
            running.distributed = None
        if course.over:
            del self.started[course.job_id], self._residences[course.job_id]
            self._opening.soloist, self.running = course.crew.soloist(), None
        elif course.residence.is_parked:
            self._context.log("info", "job parked on disk", job=course.job_id)
            self._workers.release(course.job_id)
            self.running = None
        elif running.has_just_left_the_sweeps():
            self._workers.release(course.job_id)

    def _down(self, body: Start | Turn | Summary) -> None:
        for address in self._overlay.children:
            self._overlay.send(address, body)
