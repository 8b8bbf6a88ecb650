"""One job's course through the rounds of one epoch.

It changes only by what the root's messages say, so every peer holds the same course.
"""

from collections.abc import Sequence

from salbpd.model.line import Balance
from salbpd.model.moves import match
from salbpd.model.question import Aim, Standing, measure
from salbpd.protocol.commission.ledger import Ledger
from salbpd.protocol.commission.pacing import next_round_us
from salbpd.protocol.course.attempt import SWEEPS, Attempt, Kind, SweepState
from salbpd.protocol.course.crew import Crew
from salbpd.protocol.course.next_round import SOLO_ROUND_S, next_round
from salbpd.protocol.course.residence import Residence
from salbpd.protocol.course.sweep_copies import unload
from salbpd.protocol.course.sweeps import Sweeps
from salbpd.protocol.course.trials import Goal, Trials
from salbpd.protocol.messages import Member, Products, Start, Summary
from salbpd.protocol.records import Checkpoint, Spec, State
from salbpd.work.orders import (
    Commission,
    Descend,
    Distribute,
    Dive,
    Explain,
    Explore,
    Order,
    Prepare,
    Smooth,
    Sweep,
)

SHORTEST_SOLO_S = 0.01
SEARCH_PER_PREPARE = 3
"""A trial is not given up before it has searched this many times as long as its plan took."""


class Course:
    def __init__(self, spec: Spec, start: Start, members: Sequence[Member], salt: str) -> None:
        """`salt` sets this course's sweeps apart from all earlier ones."""
        self.spec = spec
        self.job_id = start.job_id
        self.bound = start.bound
        self.seconds = start.seconds
        self.rounds = 0
        self.crew = Crew(members, start)
        self.homes = self.crew.homes
        self.residence = Residence()
        self._soloists = self.crew.soloists()
        self.kind = Kind.PREPARE
        self.round_s = 0.0
        self.state = State.RUNNING
        self.over = False
        self._sweeps = Sweeps(self.crew, salt, start.mark_every_s)
        self._trials = Trials(spec)
        self.attempt: Attempt | None = None if start.checkpoint is None else self._resume(start.checkpoint)
        if self.attempt is not None:
            self.attempt.resumptions = {SWEEPS[one.copy.backward]: one for one in start.resumptions}
        self._plan_round()

    @property
    def upper(self) -> int:
        assert self.attempt is not None
        return self._trials.upper(self.attempt.goal, self.bound)

    @property
    def sweep(self) -> SweepState | None:
        """The sweep that this round belongs to."""
        return self.attempt.sweeps.get(self.kind) if self.attempt else None

    @property
    def mailing_sweep(self) -> SweepState | None:
        """The same, unless this round only follows a trail."""
        return None if self.attempt and self.attempt.trail else self.sweep

    @property
    def is_race(self) -> bool:
        """A plan that takes more than a round is made on several peers, in case the first is a slow one."""
        if self.attempt is None or self.kind is not Kind.PREPARE:
            return False
        return len(self._soloists) > 1 and self.attempt.spent[Kind.PREPARE].rounds > 0

    @property
    def ledger_digest(self) -> bytes:
        return self.attempt.ledger.digest if self.attempt and self.attempt.ledger else b""

    def checkpoint(self, version: str, standing: Standing) -> Checkpoint | None:
        if self.attempt is None or self.attempt.plan is None:
            return None
        goal, ledger = self.attempt.goal, self.attempt.ledger
        work = None if ledger is None else (*filter(None, ledger.commissions), *ledger.orphans)
        search = goal.cycle, goal.enough, self.attempt.plan, self.attempt.backward_first, work
        rest = self.attempt.copies, self.spec.question.aims.index(goal.aim), goal.moves
        return Checkpoint(self.job_id, version, standing, self.seconds, *search, *rest)

    def order(self, worker: int, leads: bool, incumbent: Balance | None) -> Order | None:
        """What a worker of the cluster does in this round. `leads` marks the first worker of a peer."""
        is_soloist = worker in self._soloists[: None if self.is_race else 1]
        if self.kind is Kind.EXPLAIN:
            return Explain(self.spec.line, self.spec.question) if is_soloist else None
        if self.kind is Kind.SMOOTH:
            return self._smoothing(incumbent) if is_soloist and incumbent is not None else None
        attempt, upper = self.attempt, self.upper
        assert attempt is not None
        if attempt.plan is None:
            return Prepare(attempt.trial, self.spec.method) if is_soloist else None
        if sweep := self.sweep:
            if (place := sweep.places.get(worker)) is None:
                return None
            which = sweep.serial, self.kind is Kind.BACKWARD, place, *sweep.owners
            return Sweep(
                attempt.plan,
                upper,
                *which,
                trail=attempt.trail,
                marks=sweep.marks,
                wants_piece=bool(sweep.copying) and not (attempt.trail or attempt.disk_lags),
                from_root=sweep.resumption is None,
                loading=sweep.loading,
                other_is_over=all(other is sweep or other.over for other in attempt.sweeps.values()),
                is_compact=attempt.has_slow_links,
            )
        if self.kind is Kind.EXPLORE:
            fits = self._fits(attempt, incumbent)
            return Explore(attempt.plan, upper, worker, incumbent if fits else None, len(self.homes))
        if self.kind is Kind.DIVE:
            return Dive(attempt.plan, upper, worker, len(self.homes))
        if attempt.ledger is None:
            return Distribute(attempt.plan, attempt.distribute_upper, len(self.homes)) if leads else None
        commission = attempt.ledger.commission(worker)
        if commission is None:
            return None
        return Descend(attempt.plan, upper, commission, attempt.ledger.start(worker))

    def _fits(self, attempt: Attempt, incumbent: Balance | None) -> bool:
        """Whether exploring can start from the incumbent, which gossip may just have changed."""
        if incumbent is None or attempt.goal.aim == "peak":
            return False
        line, question, goal = self.spec.line, self.spec.question, attempt.goal
        if question.cycle_time is None and measure(line, question, incumbent, "peak") > goal.cycle:
            return False
        if goal.aim == "moves":
            return len(incumbent) <= goal.enough
        return attempt.trial.moves is None and len(incumbent) == self.upper

    def _smoothing(self, incumbent: Balance) -> Smooth | None:
        trial = self._trials.smoothing_trial(self.bound)
        continues = () if trial.moves is None else match(self.spec.line, incumbent).continues
        return Smooth(trial, incumbent, trial.enough, continues) if len(incumbent) <= trial.enough else None

    def take_turn(self, park: bool) -> None:
        self.residence.come_back()
        if park and not self.residence.is_parking:
            self.residence.begin_parking()
            if self.attempt is not None:
                self._sweeps.ask_for_copies(self.attempt)
            self._plan_round()

    def advance(self, summary: Summary, distributed: tuple[Commission, ...] | None) -> None:
        """Take in a round. `distributed` is what this peer's worker has made of `Distribute`."""
        self.seconds += summary.seconds
        self.rounds += 1
        is_loading = bool(self.sweep and self.sweep.loading)
        self.residence.count(summary.seconds, summary.effort.memory_used, is_loading)
        if self.round_s and not (is_loading or self.kind is Kind.PREPARE):
            self.crew.speeds.measure(summary.effort)
        elif self.is_race:
            self.crew.race_speeds.measure(summary.effort)
            if self.crew.knows_speeds:
                self._soloists = self.crew.soloists()
        if summary.stop:
            self.over = True
        elif self.attempt is None:
            self.bound = summary.bound
            if summary.effort.finished or self.seconds >= self._trials.until_s("over"):
                self._finish()
        else:
            self._advance_attempt(self.attempt, summary, distributed)
        if not self.over:
            self._plan_round()

    def _advance_attempt(
        self, attempt: Attempt, summary: Summary, distributed: tuple[Commission, ...] | None
    ) -> None:
        ordered_upper, self.bound = self.upper, summary.bound
        spent = attempt.spent[self.kind]
        spent.seconds += summary.seconds
        spent.rounds += 1
        spent.busy_s += summary.effort.longest_s
        attempt.exchange_s = max(summary.seconds - summary.effort.longest_s, 0)
        if improved := self.upper < ordered_upper:
            attempt.improved_at_s = attempt.seconds
        exhausted = False
        if self.kind is Kind.PREPARE:
            products = summary.products or Products()
            attempt.plan, attempt.backward_first = products.plan, products.backward_first
        elif self.kind in SWEEPS:
            exhausted = self._sweeps.advance(attempt, self.kind, summary, improved)
        elif self.kind is not Kind.EXPLORE:
            self._advance_descent(attempt, summary, ordered_upper, distributed)
            exhausted = attempt.ledger is not None and attempt.ledger.finished
        # A trial that has found its balance stops early, so its workers' silence proves nothing.
        if exhausted and self._trials.is_open(attempt.goal, self.bound):
            self.bound = attempt.goal.refuted(self.bound, self.upper)

    def _advance_descent(
        self, attempt: Attempt, summary: Summary, upper: int, distributed: tuple[Commission, ...] | None
    ) -> None:
        """The paper's three phases."""
        if self.kind is Kind.DIVE:
            attempt.dived, attempt.distribute_upper = True, self.upper
        elif attempt.ledger is None:
            if distributed is None and summary.products is not None:
                distributed = summary.products.commissions
            if distributed is not None and summary.effort.finished:
                attempt.ledger = Ledger.dealt(distributed, len(self.homes))
        else:
            triples = summary.effort.triples
            ledger = attempt.ledger.after_round(triples, upper)
            attempt.ledger = attempt.shedding.after_round(ledger, triples, summary.seconds)
            busy, tasks = sum(triple is not None for triple in triples), len(attempt.trial.times)
            exchange_us = round(attempt.exchange_s * 1e6)
            attempt.descend_us = next_round_us(attempt.descend_us, exchange_us, busy, len(triples), tasks)

    def _plan_round(self) -> None:
        trials, earlier = self._trials, self.attempt
        self.bound = trials.with_cheap_bounds(self.bound)
        stage = trials.stage(self.bound, self.seconds)
        left_s = trials.until_s(stage if self.bound.stations else "over") - self.seconds
        if stage == "over":
            self._finish()
        elif stage == "smooth" or stage == "explain":
            self.attempt, self.kind = None, Kind(stage)
            if self.residence.is_parking:
                self._park()
            self.round_s = max(min(SOLO_ROUND_S, left_s), SHORTEST_SOLO_S)
        else:
            self.attempt = self._attempt_for(stage)
            self.kind, round_s = self._next_round(self.attempt)
            self.round_s = min(round_s, left_s)
        if self.attempt is not earlier:
            self._soloists = self.crew.soloists()

    def _park(self) -> None:
        """The workers are about to lose all that they hold of this job."""
        attempt, lost_s = self.attempt, 0.0
        if attempt is not None:
            going = [kind for kind, sweep in attempt.sweeps.items() if not sweep.over]
            lost_s = sum(unload(attempt, kind) for kind in going) if attempt.plan else attempt.seconds
            if attempt.ledger is not None:
                attempt.ledger = attempt.ledger.resized(range(len(self.homes)))
        self.residence.park(lost_s)

    def _attempt_for(self, aim: Aim) -> Attempt:
        attempt, trials = self.attempt, self._trials
        if attempt is not None and attempt.goal.aim == aim and trials.is_open(attempt.goal, self.bound):
            prepare_s = attempt.spent[Kind.PREPARE].seconds
            budget_s = max(trials.budget_s(attempt.goal, self.bound), SEARCH_PER_PREPARE * prepare_s)
            searched_s = attempt.seconds - prepare_s
            if attempt.trail or searched_s < budget_s:
                return attempt
            trials.give_up(attempt.goal, searched_s)
        goal = trials.next_goal(aim, self.bound)
        return Attempt(goal, trials.trial(goal, self.bound))

    def _next_round(self, attempt: Attempt) -> tuple[Kind, float]:
        if attempt.trail:
            return self.kind, 0.0
        self._sweeps.fit_to_memory(attempt, self.residence.memory_used)
        if (attempt.awaits_new_shares or self.residence.is_parking) and attempt.uncopied:
            return attempt.uncopied, 0.0
        if self.residence.is_parking:
            self._park()
        if attempt.plan is None:
            return Kind.PREPARE, SOLO_ROUND_S
        lower = self.bound.stations_bound - attempt.goal.extra_operators
        gap = 1 if attempt.goal.enough else self.upper - lower
        kind, round_s = next_round(attempt, self.spec.method.fitted_to(attempt.trial), len(self.homes), gap)
        if kind in SWEEPS and kind not in attempt.sweeps:
            self._sweeps.begin(attempt, kind, self.rounds)
        return kind, round_s

    def _resume(self, checkpoint: Checkpoint) -> Attempt:
        aims = self.spec.question.aims
        goal = Goal(
            aims[checkpoint.aim % len(aims)],
            checkpoint.cycle,
            checkpoint.enough,
            checkpoint.moves,
            self._trials.extra_operators,
        )
        trial = self._trials.trial(goal, self.bound)
        attempt = Attempt(goal, trial, checkpoint.plan, checkpoint.backward_first, copies=checkpoint.copies)
        if checkpoint.commissions is not None:
            attempt.ledger = Ledger.dealt(checkpoint.commissions, len(self.homes))
        return attempt

    def _finish(self) -> None:
        self.over = True
        if self._trials.is_impossible(self.bound):
            self.state = State.FAILED
        else:
            self.state = State.PROVED if self._trials.is_proved(self.bound) else State.TIMED_OUT
