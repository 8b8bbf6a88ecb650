"""Making a plan, cheap things first. Most trials are settled on the way."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from salbpd.line.model import Balance
from salbpd.search import shipping
from salbpd.search.ends import probe
from salbpd.search.exploration import Entrant, run_beam
from salbpd.search.findings import Errand, Findings
from salbpd.search.kernel.greedy import fill_greedily
from salbpd.search.kernel.loads import new_stations
from salbpd.search.plan import BACKWARD, FORWARD, Plan, first_plan
from salbpd.search.relaxation import Relaxation
from salbpd.search.sweep import SweepShare
from salbpd.search.values import BY_PRICE, Recipe
from salbpd.work import PackedPlan, Prepare, Report

Stage = Generator[int, None, Plan]
_PLAN_STEPS_PER_TASK = 400
_LP_STEPS_PER_TASK = 2000
"""What the parts outside the kernel cost, for a driver that counts time in steps."""
_SOLO_SWEEP_STEPS = 300_000
_PROBE_WIDTH = 600
_PROBE_LIMIT_TASKS = 2000
_REMAINDER_SHARES = (0.88, 0.72, 0.52, 0.32)


def greedy_balance(plan: Plan, direction: int) -> Balance:
    graph, station_of = plan.graphs[direction], np.zeros(len(plan.times), np.int32)
    station = new_stations(graph)
    station.remaining[:] = plan.all_tasks
    fill_greedily(graph, station, station_of, 0)
    return plan.balance(direction, station_of)


class Preparation:
    """Carries out a `Prepare` order. Its errand is dropped as soon as the bounds meet."""

    def __init__(self, order: Prepare, memory_bytes: int) -> None:
        self.order, self._memory_bytes = order, memory_bytes
        self._findings = Findings(order.trial.upper, order.trial.enough)
        self._errand = self._prepare()
        self._packed: PackedPlan | None = None
        self._backward_first = False

    def advance(self, steps: int) -> tuple[int, bool]:
        return self._findings.run(self._errand, steps)

    def report(self) -> Report:
        report = self._findings.report(self.order.trial.upper)
        if self._packed is None:
            return report
        return replace(report, finished=True, plan=self._packed, backward_first=self._backward_first)

    def _prepare(self) -> Errand:
        plan = first_plan(self.order.trial, self.order.method)
        self._findings.offer(greedy_balance(plan, plan.directions[0]))
        plan = yield from self._bounded(plan)
        plan = yield from self._bounded(plan.lifted())
        yield from self._beams(plan, (1, Recipe()), (4, BY_PRICE))
        relaxation = None
        if len(plan.times) <= _PROBE_LIMIT_TASKS:
            plan = yield from self._bounded(self._current(plan).lifted())
            relaxation = Relaxation.of(plan)
        if relaxation:
            plan = replace(plan, rows=plan.rows + relaxation.row(np.ones(len(plan.times))))
            plan = yield from self._bounded(plan, _LP_STEPS_PER_TASK)
            yield from self._beams(plan, (16, BY_PRICE))
        yield from self._sweeps(self._current(plan))
        if relaxation and relaxation.is_complete:
            plan = yield from self._with_remainder_rows(plan, relaxation)
        if len(plan.times) <= _PROBE_LIMIT_TASKS:
            plan = yield from self._probed(plan)
        self._backward_first = plan.directions[0] == BACKWARD
        self._packed = shipping.pack(self._current(plan))

    def _current(self, plan: Plan) -> Plan:
        return plan.within(self._findings.lower, self._findings.upper)

    def _bounded(self, plan: Plan, steps_per_task: int = _PLAN_STEPS_PER_TASK) -> Stage:
        plan = self._current(plan)
        self._findings.prove(plan.bound())
        yield steps_per_task * len(plan.times)
        return plan

    def _beams(self, plan: Plan, *passes: tuple[int, Recipe]) -> Errand:
        for width, recipe in passes:
            for direction in plan.directions:
                yield from run_beam(plan, self._findings, Entrant(direction, recipe), width)

    def _sweeps(self, plan: Plan) -> Errand:
        findings = self._findings
        for direction in () if plan.method.wants_commissions else plan.directions:
            share = SweepShare(plan, direction, self._memory_bytes // 2)
            spent, trail = share.advance(findings.upper - 1, _SOLO_SWEEP_STEPS)
            findings.nodes += share.nodes
            if trail:
                findings.offer(share.balance(trail))
            elif not (share.open_states or share.is_cut):
                findings.prove(findings.upper)
            yield spent

    def _with_remainder_rows(self, plan: Plan, relaxation: Relaxation) -> Stage:
        """Rows for what typically remains at several depths, from either end."""
        forward, backward = (
            plan.features[side].positions[plan.networks[side].number] for side in (FORWARD, BACKWARD)
        )
        lateness = np.argsort(np.argsort(backward - forward, kind="stable")) / len(forward)
        rows = plan.rows
        for direction in plan.directions:
            for share in _REMAINDER_SHARES:
                remains = (1 - lateness if direction == FORWARD else lateness) <= share
                rows += relaxation.row(np.where(remains, 1, 0.01))
                yield _LP_STEPS_PER_TASK * len(forward) // 2
        return (yield from self._bounded(replace(plan, rows=rows)))

    def _probed(self, plan: Plan) -> Stage:
        depths = []
        for direction in (FORWARD, BACKWARD):
            plan, depth = yield from probe(self._current(plan), self._findings, direction, _PROBE_WIDTH)
            depths.append(depth)
        return (yield from self._bounded(replace(plan, backward_first=depths[BACKWARD] > depths[FORWARD])))
