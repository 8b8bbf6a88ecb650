"""Making a plan, cheap things first. Most trials are settled on the way."""

from dataclasses import replace

import numpy as np

from salbpd.line.model import Balance
from salbpd.search import shipping
from salbpd.search.exploration import run_beam
from salbpd.search.findings import Errand, Findings
from salbpd.search.kernel.greedy import fill_greedily
from salbpd.search.kernel.loads import new_stations
from salbpd.search.plan import Plan, first_plan
from salbpd.work import PackedPlan, Prepare, Report


def greedy_balance(plan: Plan, direction: int) -> Balance:
    graph, station_of = plan.graphs[direction], np.zeros(len(plan.times), np.int32)
    station = new_stations(graph)
    station.remaining[:] = plan.all_tasks
    fill_greedily(graph, station, station_of, 0)
    return plan.balance(direction, station_of)


class Preparation:
    def __init__(self, order: Prepare, memory_bytes: int) -> None:
        self.order = order
        self._findings = Findings(order.trial.upper, order.trial.enough)
        self._errand = self._prepare()
        self._packed: PackedPlan | None = None
        self._backward_first = False

    def advance(self, steps: int) -> tuple[int, bool]:
        return self._findings.run(self._errand, steps)

    def report(self) -> Report:
        finished = self._packed is not None or self._findings.is_settled
        return replace(
            self._findings.report(), finished=finished, plan=self._packed, backward_first=self._backward_first
        )

    def _prepare(self) -> Errand:
        findings = self._findings
        plan = first_plan(self.order.trial, self.order.method).lifted()
        for direction in (0, 1):
            findings.offer(greedy_balance(plan, direction))
        findings.prove(plan.bound())
        yield 500 * len(plan.times)
        for width in (1, 8, 32):
            for direction in plan.directions:
                yield from run_beam(plan, findings, direction, width, 1000, plan.graphs[direction].values)
        self._backward_first = plan.directions[0] == 1
        self._packed = shipping.pack(
            replace(plan, upper=findings.upper, lower=findings.lower, backward_first=self._backward_first)
        )
