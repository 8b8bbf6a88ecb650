"""Looking for better balances alone, with ever wider beams."""

from dataclasses import replace

from salbpd.search.beam import BeamPass, bytes_per_width
from salbpd.search.findings import Errand, Findings
from salbpd.search.kernel.jit import Floats
from salbpd.search.plan import Plan
from salbpd.work import Explore, Report


def run_beam(
    plan: Plan, findings: Findings, direction: int, width: int, state_steps: int, values: Floats
) -> Errand:
    target = findings.upper - 1
    beam, counted = BeamPass(plan, direction, plan.graphs[direction]._replace(values=values), target, width, state_steps), 0
    while beam.is_running and findings.upper > target:
        spent = beam.advance(findings.budget_steps)
        findings.nodes, counted = findings.nodes + beam.nodes - counted, beam.nodes
        findings.offer(beam.balance())
        if beam.refutes_target and not plan.method.wants_commissions:
            findings.prove(target + 1)
        yield spent


def explore(plan: Plan, findings: Findings, seed: int, memory_bytes: int, width: int = 64) -> Errand:
    while True:
        width = max(1, min(width, memory_bytes // bytes_per_width(plan, findings.upper)))
        for direction in plan.directions[:: -1 if seed % 2 else 1]:
            yield from run_beam(plan, findings, direction, width, 4000, plan.graphs[direction].values)
        width *= 2


class Exploration:
    """Carries out `Explore` orders."""

    def __init__(self, plan: Plan, memory_bytes: int) -> None:
        self._plan, self._memory_bytes = plan, memory_bytes
        self._findings = Findings(plan.upper, lower=plan.lower)
        self._seed = -1

    def begin(self, order: Explore) -> None:
        findings = self._findings
        # The order decides: a balance of this worker's that the others never got must be found again.
        if order.upper != findings.upper or findings.balance is None:
            findings.upper, findings.balance = min(order.upper, self._plan.upper), order.incumbent
        if order.seed != self._seed:
            self._seed, self._errand = (
                order.seed,
                explore(self._plan, findings, order.seed, self._memory_bytes),
            )

    def advance(self, steps: int) -> tuple[int, bool]:
        spent, is_over = self._findings.run(self._errand, steps)
        return spent, is_over or self._findings.is_news

    def report(self) -> Report:
        return replace(self._findings.report(), finished=self._findings.is_settled)
