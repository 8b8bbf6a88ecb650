"""A beam pass, from its arrays to its balance."""

import numpy as np

from salbpd.model.line import Balance
from salbpd.search.findings import Errand, Findings
from salbpd.search.kernel import beam
from salbpd.search.kernel.graph import MOVE, Graph
from salbpd.search.kernel.jit import Words
from salbpd.search.kernel.station import new_stations
from salbpd.search.plan.plan import Plan
from salbpd.search.plan.values import BY_PRICE, Recipe

_LEEWAY = 0.7
_MOVES_PATIENCE = 10


def bytes_per_width(plan: Plan, target: int) -> int:
    return 16 * len(plan.root) + 8 * target + 52


class BeamPass:
    """Looks for a balance of at most `target` stations."""

    def __init__(
        self,
        plan: Plan,
        direction: int,
        graph: Graph,
        target: int,
        width: int,
        state_steps: int,
        leeway: int = 0,
        recipe: Recipe = BY_PRICE,
    ) -> None:
        self._plan, self._direction = plan, direction
        self._graph = graph
        self._station = new_stations(self._graph)
        self._station_of = np.zeros(len(plan.times), np.int32)
        self._beam = beam.Beam(
            target,
            state_steps,
            leeway,
            float(recipe.caution),
            float(recipe.thrift),
            np.empty((2, width, len(plan.root)), np.int64),
            np.zeros((2, width)),
            np.zeros(width, np.int32),
            np.zeros(4 << width.bit_length(), np.int32),
            np.empty((max(target, 1), width, 2), np.int32),
            np.zeros(12, np.int64),
        )
        self._beam.states[0, 0] = plan.root
        self._beam.cursor[beam.PARENTS] = 1
        self._outcome = beam.RUNNING

    def advance(self, steps: int) -> int:
        """Returns the steps spent."""
        self._outcome, left = beam.advance_beam(
            self._graph, self._station, self._beam, self._station_of, steps
        )
        return steps - left

    def whole_layer(self, layer: int, steps: int) -> tuple[Words | None, int]:
        """Go on to a layer. Returns its states, if all were reached within `steps`, and the steps spent."""
        cursor = self._beam.cursor
        cursor[beam.PAUSE_AT] = layer
        spent = self.advance(steps)
        is_whole = self.is_running and cursor[beam.LAYER] == layer and not cursor[beam.CUT]
        return self._beam.states[layer & 1, : cursor[beam.PARENTS]] if is_whole else None, spent

    @property
    def is_running(self) -> bool:
        return self._outcome == beam.RUNNING

    @property
    def refutes_target(self) -> bool:
        return self._outcome == beam.DIED and not self._beam.cursor[beam.CUT]

    @property
    def nodes(self) -> int:
        return int(self._beam.cursor[beam.NODES])

    @property
    def depth(self) -> int:
        return int(self._beam.cursor[beam.LAYER])

    def balance(self) -> Balance | None:
        return self._plan.balance(self._direction, self._station_of) if self._outcome == beam.FOUND else None


def run_beam(plan: Plan, findings: Findings, direction: int, recipe: Recipe, width: int) -> Errand:
    """One pass. It is given up when the incumbent reaches its target."""
    target = findings.upper - 1
    findings.beam_bytes = max(findings.beam_bytes, width * bytes_per_width(plan, target))
    graph = plan.graph(direction)._replace(values=plan.features[direction].values(recipe))
    state_steps = int(800 * width**0.4) * (_MOVES_PATIENCE if plan.counts_moves else 1)
    leeway = int(MOVE * _LEEWAY * width**0.15) * plan.counts_moves
    beam, counted = BeamPass(plan, direction, graph, target, width, state_steps, leeway, recipe), 0
    while beam.is_running and findings.upper > target:
        spent = beam.advance(findings.budget_steps)
        findings.nodes, counted = findings.nodes + beam.nodes - counted, beam.nodes
        findings.offer(beam.balance())
        if beam.refutes_target and not plan.method.wants_commissions:
            findings.prove(target + 1)
        yield spent
