"""Making a plan, cheap things first. Most trials are settled on the way."""

import random
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from salbpd.model.line import Balance
from salbpd.search.explore.beam import run_beam
from salbpd.search.explore.engine import whole_line, whole_line_width
from salbpd.search.findings import Errand, Findings
from salbpd.search.kernel.graph import MOVE
from salbpd.search.kernel.greedy import fill_greedily
from salbpd.search.kernel.native import ROWS
from salbpd.search.kernel.station import new_stations
from salbpd.search.plan import serialization
from salbpd.search.plan.plan import BACKWARD, FORWARD, PLAN_STEPS_PER_TASK, Plan, first_plan
from salbpd.search.plan.prices import Pricing
from salbpd.search.plan.values import BY_PRICE, Recipe
from salbpd.search.plan.weight_rows import Rows
from salbpd.search.prepare.ends import probe
from salbpd.search.prepare.relaxation import Relaxation
from salbpd.search.sweep.share import SweepShare
from salbpd.work.orders import PackedPlan, Prepare, Report

Stage = Generator[int, None, Plan]
_SHORT_SWEEP_STEPS, _LONGER_SWEEP_STEPS = 300_000, 2_500_000
_HOPEFUL_GROWTH = 10
_CLIMBED_TASKS, _CLIMB_STEPS = 200, 8_000_000
"""The bound of a tight line is mostly right. On a long one, trying to raise it costs more than climbing."""
_PROBE_WIDTH = 600
_PROBE_LIMIT_TASKS = 2000
_SAMPLED_STATES = 1000
_ROWS_A_SWEEP = 4
_MOVES_BEAM_TASKS = 100_000
"""The first beam's width times tasks squared."""


def greedy_balance(plan: Plan, direction: int) -> Balance | None:
    graph, station_of = plan.graph(direction), np.zeros(len(plan.times), np.int32)
    station = new_stations(graph)
    station.remaining[:] = plan.root
    return plan.balance(direction, station_of) if fill_greedily(graph, station, station_of) else None


class _Priced:
    """A plan that owes nothing to its budget of moves, with prices that improve only as far as needed."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.pricing = plan, Pricing(plan.groups, plan.times)
        self.ascent = self.pricing.improve(plan.upper - 1)

    @property
    def fewest_moves(self) -> int:
        bound = -(-self.pricing.best.bound(self.plan.upper - 1) // MOVE)
        return min(max(bound, 0), len(self.plan.trial.times) + 1)


class Preparation:
    """Carries out a `Prepare` order. Its errand is dropped as soon as the bounds meet."""

    def __init__(self, order: Prepare, memory_bytes: int, earlier: "Preparation | None" = None) -> None:
        """Of an `earlier` one that differs only in its moves, the prices are kept."""
        self.order, self._memory_bytes = order, memory_bytes
        self._findings = Findings(order.trial.upper, order.trial.enough)
        self._errand = self._prepare()
        self._packed: PackedPlan | None = None
        self._backward_first = False
        self._priced: _Priced | None = None
        if earlier and order.trial.moves is not None:
            moves = earlier.order.trial.moves
            is_alike = replace(order, trial=replace(order.trial, moves=moves)) == earlier.order
            self._priced = earlier._priced if is_alike else None

    def advance(self, steps: int) -> tuple[int, bool]:
        return self._findings.run(self._errand, steps)

    def report(self) -> Report:
        report = self._findings.report(self.order.trial.upper)
        if self._priced:
            report = replace(report, moves_lower=self._priced.fewest_moves)
        if self._packed is None:
            return report
        return replace(report, finished=True, plan=self._packed, backward_first=self._backward_first)

    def _prepare(self) -> Errand:
        trial = self.order.trial
        plan = (
            replace(self._priced.plan, trial=trial) if self._priced else first_plan(trial, self.order.method)
        )
        plan = yield from self._for_moves(plan) if plan.counts_moves else self._for_stations(plan)
        self._backward_first = plan.directions[0] == BACKWARD
        self._packed = serialization.pack(self._current(plan))

    def _for_stations(self, plan: Plan) -> Stage:
        findings = self._findings
        findings.offer(greedy_balance(plan, plan.directions[0]))
        plan = yield from self._bounded(plan)
        plan = yield from self._bounded(plan.lifted())
        yield from self._beams(plan, 1, Recipe())
        climbs = _CLIMBED_TASKS < len(plan.times) <= _PROBE_LIMIT_TASKS and plan.is_tight(findings.upper)
        if climbs:
            plan = yield from self._probed(plan)
            yield from self._climbs(plan)
        else:
            yield from self._beams(plan, 4, BY_PRICE)
        if not whole_line_width(plan, findings, self._memory_bytes // 2):
            return plan
        plan, relaxation = yield from self._relaxed(plan)
        if relaxation and not climbs:
            yield from self._beams(plan, 16, BY_PRICE)
        plan = yield from self._swept(plan, relaxation)
        return (yield from self._probed(plan))

    def _for_moves(self, plan: Plan) -> Stage:
        """Prices suit one number of stations, so they are made again whenever a beam saves one."""
        if self._priced is None:
            plan = yield from self._bounded(plan)
            plan = yield from self._bounded(plan.lifted())
            plan, _ = yield from self._relaxed(plan)
            self._priced = _Priced(plan)
            # The first prices cost next to nothing, and settle most short lines.
            yield next(self._priced.ascent)
            roughly_priced = yield from self._bounded(replace(plan, prices=self._priced.pricing.best))
            yield from self._swept(roughly_priced, None)
        priced = self._priced
        while True:
            while priced.fewest_moves <= (plan.trial.moves or 0) and (spent := next(priced.ascent, 0)):
                yield spent
            plan = yield from self._bounded(replace(plan, prices=priced.pricing.best))
            yield from self._beams(plan, min(2 + _MOVES_BEAM_TASKS // len(plan.times) ** 2, 16), Recipe())
            if self._findings.upper >= priced.plan.upper:
                return (yield from self._swept(plan, None))
            plan = self._current(plan)
            priced = _Priced(plan)

    def _relaxed(self, plan: Plan) -> Generator[int, None, tuple[Plan, Relaxation | None]]:
        """Lifted once more, within the windows that the incumbent leaves, and with the LP's row."""
        if len(plan.times) > _PROBE_LIMIT_TASKS:
            return plan, None
        plan = yield from self._bounded(self._current(plan).lifted())
        if relaxation := Relaxation.of(plan):
            row = yield from relaxation.row(np.ones(len(plan.times)))
            plan = yield from self._bounded(replace(plan, rows=plan.rows + row))
        return plan, relaxation

    def _current(self, plan: Plan) -> Plan:
        return plan.within(self._findings.lower, self._findings.upper)

    def _bounded(self, plan: Plan) -> Stage:
        plan = self._current(plan)
        self._findings.prove(plan.bound())
        yield PLAN_STEPS_PER_TASK * len(plan.times)
        return plan

    def _beams(self, plan: Plan, width: int, recipe: Recipe) -> Errand:
        for direction in plan.directions:
            if width <= whole_line_width(plan, self._findings, self._memory_bytes // 2):
                yield from run_beam(plan, self._findings, direction, recipe, width)

    def _climbs(self, plan: Plan) -> Errand:
        climbs = whole_line(plan, self._findings, random.Random(-1), self._memory_bytes // 2)
        left = _CLIMB_STEPS
        while left > 0:
            left -= (spent := next(climbs))
            yield spent

    def _swept(self, plan: Plan, relaxation: Relaxation | None) -> Stage:
        """Short sweeps each way, and a longer one the better way, whose deeper states suggest other rows."""
        growths = {}
        for direction in plan.directions:
            plan, growths[direction] = yield from self._refined(
                plan, relaxation, direction, _SHORT_SWEEP_STEPS
            )
        direction = min(growths, key=growths.__getitem__)
        if relaxation and relaxation.can_refute and growths[direction] < _HOPEFUL_GROWTH:
            plan, _ = yield from self._refined(plan, relaxation, direction, _LONGER_SWEEP_STEPS)
        return plan

    def _refined(
        self, plan: Plan, relaxation: Relaxation | None, direction: int, steps: int
    ) -> Generator[int, None, tuple[Plan, float]]:
        """While the LP refutes states that a sweep met, its rows are added and the sweep runs again.

        Returns the open states for each one expanded, too.
        """
        while True:
            plan = self._current(plan)
            share = yield from self._short_sweep(plan, direction, steps)
            rows: list[Rows] = []
            if relaxation and relaxation.can_refute and not share.is_cut:
                remaining, layers = share.sample(_SAMPLED_STATES)
                wanted = min(_ROWS_A_SWEEP, ROWS - len(plan.rows.capacities))
                rows = yield from relaxation.refuting_rows(
                    remaining, self._findings.upper - 1 - layers, wanted
                )
            if not rows:
                return plan, share.open_states / max(share.nodes, 1)
            plan = yield from self._bounded(replace(plan, rows=sum(rows, plan.rows)))

    def _short_sweep(self, plan: Plan, direction: int, steps: int) -> Generator[int, None, SweepShare]:
        findings, share = self._findings, SweepShare(plan, direction, self._memory_bytes // 2)
        spent, trail = share.advance(findings.upper - 1, steps)
        findings.nodes += share.nodes
        if trail:
            findings.offer(share.balance(trail))
        elif not (share.open_states or share.is_cut or plan.method.wants_commissions):
            findings.prove(findings.upper)
        yield spent
        return share

    def _probed(self, plan: Plan) -> Stage:
        if len(plan.times) > _PROBE_LIMIT_TASKS or plan.is_tagged:
            return plan
        depths = []
        for direction in (FORWARD, BACKWARD):
            plan, depth = yield from probe(self._current(plan), self._findings, direction, _PROBE_WIDTH)
            depths.append(depth)
        return (yield from self._bounded(replace(plan, backward_first=depths[BACKWARD] > depths[FORWARD])))
