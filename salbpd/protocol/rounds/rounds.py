"""The rounds of one epoch: compute, tally up the tree, and take in the summary that comes down."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from salbpd.protocol.commission.pacing import is_worth_ending
from salbpd.protocol.context import Context
from salbpd.protocol.course.attempt import SWEEPS, Kind
from salbpd.protocol.course.course import Course
from salbpd.protocol.course.first_balance import first_balance
from salbpd.protocol.course.sweep_copies import resumptions
from salbpd.protocol.events import Reported
from salbpd.protocol.jobs.catalog import Catalog
from salbpd.protocol.jobs.gossip import Gossip
from salbpd.protocol.membership.links import Overlay
from salbpd.protocol.messages import Batch, Halt, Offer, RoundMessage, Start, Summary, Tally
from salbpd.protocol.records import Checkpoint, Job, Piece
from salbpd.protocol.rounds.checkpointing import RunningJob
from salbpd.protocol.sweep.saved_shares import SavedShares
from salbpd.protocol.sweep.state_exchange import StateExchange, Supplies
from salbpd.protocol.workers import LocalRound, Workers, void
from salbpd.work.commissions import is_well_formed
from salbpd.work.orders import Commission, Report, Sweep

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
        self._first_worker = sum(member.workers for member in overlay.members[: overlay.rank])
        self._unoffered = set(overlay.children)
        self._open = False
        self.exchange = StateExchange(context, saved_shares, overlay)
        self._holdings = self.exchange.holdings()
        self.number = 1
        """Of the round under way. It counts on from job to job."""
        self.running: RunningJob | None = None
        self._began_s = 0.0
        self._local = LocalRound()
        self._tallies: dict[str, Tally] = {}
        self._distributed: tuple[Commission, ...] | None = None

    def receive(self, sender: str, body: RoundMessage) -> None:
        overlay, running = self._overlay, self.running
        match body:
            case Batch() | Piece():
                with _refusing():
                    self.exchange.receive(sender, body)
            case Offer() if sender in self._unoffered:
                self._holdings += body.holdings
                self._unoffered.remove(sender)
                for checkpoint in filter(self._is_usable, body.checkpoints):
                    self._catalog.keep(checkpoint)
            case Start() if sender == overlay.parent and running is None:
                self._start(body)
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
            if report.lower >= course.upper or wants_work or (is_stuck and searches):
                self._halt()
        if report.conflict is not None:
            self._gossip.explain(course.job_id, report.conflict)
        if report.commissions is not None:
            self._distributed = report.commissions

    def proceed(self) -> None:
        """Do all that is now possible. A lone peer's rounds follow each other without any message."""
        if not self._open:
            self._offer()
        while self._open and self._step():
            pass

    def _step(self) -> bool:
        running, local = self.running, self._local
        if running is None:
            job = self._catalog.next_job() if self._overlay.parent is None else None
            if job is not None:
                self._start(self._opening(job))
            return job is not None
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

    # Opening an epoch, and a job.

    def _offer(self) -> None:
        if self._unoffered or not self._gossip.in_step:
            return
        self._open = True
        if self._overlay.parent is not None:
            usable = filter(self._is_usable, self._catalog.checkpoints.values())
            first = sorted(usable, key=lambda one: (self._catalog.unfinished[one.job_id], one.job_id))
            offer = Offer(tuple(first[:OFFERED_CHECKPOINTS]), tuple(self._holdings))
            self._overlay.send(self._overlay.parent, offer)

    def _is_usable(self, checkpoint: Checkpoint) -> bool:
        commissions = checkpoint.commissions or ()
        return checkpoint.version == self._context.me.version and all(map(is_well_formed, commissions))

    def _opening(self, job: Job) -> Start:
        checkpoint = self._catalog.checkpoints.get(job.id)
        if checkpoint is not None and not (self._is_usable(checkpoint) and self._adopt_incumbent(checkpoint)):
            checkpoint = None
        question = job.spec.question
        if question.stations is not None or question.counts_moves or job.progress.seconds:
            self._ensure_balance(job.id)
        job = self._catalog.jobs[job.id]
        seconds = max(job.progress.seconds, checkpoint.seconds if checkpoint else 0)
        tuning = self._context.tuning
        mark_every_s = tuning.checkpoint_s if tuning.copies_sweeps else 0.0
        resuming = resumptions(checkpoint.copies if checkpoint else (), self._holdings)
        return Start(job.id, RunningJob.bound_of(job), seconds, checkpoint, mark_every_s, resuming)

    def _adopt_incumbent(self, checkpoint: Checkpoint) -> bool:
        """A ledger is void without the incumbent that it was pruned by."""
        balance = checkpoint.standing.balance
        return balance is None or self._gossip.offer(checkpoint.job_id, balance)

    def _ensure_balance(self, job_id: str) -> None:
        job = self._catalog.jobs.get(job_id)
        if job is None or job.progress.standing.balance is not None:
            return
        if balance := first_balance(job.spec.line, job.spec.question):
            self._gossip.offer(job_id, balance)

    def _start(self, start: Start) -> None:
        overlay = self._overlay
        job = self._catalog.jobs.get(start.job_id)
        if job is None or not RunningJob.holds(job, start.bound):
            raise RoundError(f"job {start.job_id} or its incumbent is not held")
        if start.checkpoint is not None and not self._is_usable(start.checkpoint):
            raise RoundError("the checkpoint is of another version, or malformed")
        if any(rank >= len(overlay.members) for one in start.resumptions for rank in one.seeders):
            raise RoundError("a share of a copy has no holder")
        self._down(start)
        workers = tuple(member.workers for member in overlay.members)
        course = Course(
            job.spec, start, workers, f"{overlay.epoch.number} {overlay.epoch.founder} {self.number}"
        )
        self.running = RunningJob(
            self._context, self._catalog, overlay, job, course, start.checkpoint is not None
        )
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
        if running.is_stopped or (course.kind is Kind.DISTRIBUTE and self._distributed is not None):
            return
        for worker in range(self._context.me.workers):
            order = course.order(self._first_worker + worker, worker == 0, running.incumbent)
            if isinstance(order, Sweep):
                order = replace(order, inbox=supplies.inbox, seeds=supplies.seeds.get(worker, b""))
            if order is not None:
                local.working.add(worker)
                self._workers.run(worker, course.job_id, order, 0.0 if local.halted else course.round_s)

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
        if [effort.rank for effort in tally.efforts] != list(subtree):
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
        own = local.effort(overlay.rank, self._context.me.workers if course.kind is Kind.DESCEND else 0)
        if running.is_stopped:
            own = void(own)
        efforts = (own, *(effort for tally in tallies for effort in tally.efforts))
        trails = [report.trail for report in local.reports.values()] + [tally.trail for tally in tallies]
        trail = max(trails, key=lambda trail: (len(trail), trail), default=b"")
        if overlay.parent is not None:
            overlay.send(
                overlay.parent, Tally(self.number, running.bound, efforts, course.ledger_digest, trail)
            )
            return
        if not course.rounds:
            self._ensure_balance(course.job_id)
        first = local.reports.get(0) or Report()
        seconds = self._context.now_s - self._began_s
        plan = (first.plan, first.backward_first) if course.kind is Kind.PREPARE else (None, False)
        self._take_summary(
            running, Summary(self.number, running.bound, efforts, seconds, running.is_stopped, trail, *plan)
        )

    def _take_summary(self, running: RunningJob, summary: Summary) -> None:
        course = running.course
        if summary.round != self.number or len(summary.efforts) != len(self._overlay.members):
            raise RoundError("the summary is not of this round")
        if not running.covers(summary.bound):
            raise RoundError("the summary prunes by an incumbent that is not held")
        self._down(summary)
        with _refusing():
            self.exchange.close_round(course.mailing_sweep, summary)
            course.advance(summary, self._distributed)
        self.number += 1
        running.count(summary)
        self._next_round(running)

    def _next_round(self, running: RunningJob) -> None:
        course = running.course
        self._began_s, self._local, self._tallies = self._context.now_s, LocalRound(), {}
        running.record()
        attempt = None if course.over else course.attempt
        self.exchange.open_round(course)
        if attempt is None or attempt.ledger is not None or not attempt.dived:
            self._distributed = None
        if course.over:
            self.running = None

    def _down(self, body: Start | Summary) -> None:
        for address in self._overlay.children:
            self._overlay.send(address, body)
