"""A beam pass, from its arrays to its balance."""

from typing import NamedTuple

import numpy as np

from salbpd.model.line import Balance
from salbpd.search.findings import Errand, Findings
from salbpd.search.kernel import beam
from salbpd.search.kernel.graph import MOVE, Graph
from salbpd.search.kernel.jit import Words
from salbpd.search.kernel.sets import as_members
from salbpd.search.kernel.station import new_stations
from salbpd.search.plan.plan import Plan
from salbpd.search.plan.values import BY_PRICE, Recipe

_LEEWAY = 0.7
_MOVES_PATIENCE = 10
_MAX_WIDTH = 2**18
_LEAST_MEMORY_BYTES = 2**22


class Breadth(NamedTuple):
    """How much a pass looks at; `kernel.beam.Beam` has the meanings."""

    width: int
    state_steps: int
    state_loads: int = 2**60
    layer_steps: int = 0
    leeway: int = 0


def _bytes_per_width(plan: Plan, target: int) -> int:
    return (target + 1) * (plan.root.nbytes + 4) + 56


def widest(plan: Plan, target: int, memory_bytes: int) -> int:
    """0 where a line is so long that only windows of it fit."""
    return min(max(memory_bytes, _LEAST_MEMORY_BYTES) // _bytes_per_width(plan, target), _MAX_WIDTH)


class BeamPass:
    """Looks for a balance of at most `target` stations. A path is its states from the root on."""

    def __init__(
        self,
        plan: Plan,
        direction: int,
        graph: Graph,
        target: int,
        breadth: Breadth,
        recipe: Recipe = BY_PRICE,
        path: Words | None = None,
    ) -> None:
        """It goes on from the end of a `path`."""
        self._plan, self._direction, self._graph = plan, direction, graph
        self._start = plan.root[None] if path is None else path
        self._behind = len(self._start) - 1
        self._station = new_stations(graph)
        width, layers = breadth.width, max(target - self._behind, 0) + 1
        self._beam = beam.Beam(
            target - self._behind,
            *breadth[1:],
            float(recipe.caution),
            float(recipe.thrift),
            # Pages are touched only as they fill.
            np.empty((layers, width, len(plan.root)), np.int64),
            np.empty((layers, width), np.int32),
            np.zeros((2, width)),
            np.zeros(width, np.int32),
            np.zeros(width, np.int32),
            np.zeros(4 << width.bit_length(), np.int32),
            np.zeros(beam.CURSOR_FIELDS, np.int64),
        )
        self._beam.states[0, 0] = self._start[-1]
        self._beam.cursor[[beam.PARENTS, beam.WIDTH]] = 1, width
        self._outcome = beam.RUNNING

    def advance(self, steps: int, until_layer: int = 0) -> int:
        """Returns the steps spent."""
        self._beam.cursor[beam.PAUSE_AT] = until_layer - self._behind
        self._outcome, left = beam.advance_beam(self._graph, self._station, self._beam, steps)
        return steps - left

    def run(self, findings: Findings, until_layer: int = 0) -> Errand:
        """It is given up when the incumbent reaches its target."""
        target = self._behind + self._beam.target
        findings.beam_bytes = max(findings.beam_bytes, self._beam.states.nbytes + self._beam.sources.nbytes)
        while self.is_running and findings.upper > target and not 0 < until_layer <= self.depth:
            counted = self.nodes
            spent = self.advance(findings.budget_steps, until_layer)
            findings.nodes += self.nodes - counted
            findings.offer(self.balance())
            if self.refutes_target and not self._plan.method.wants_commissions:
                findings.prove(target + 1)
            yield spent

    def whole_layer(self, layer: int, steps: int) -> tuple[Words | None, int]:
        """Go on to a layer. Returns its states, if all were reached within `steps`, and the steps spent."""
        spent, cursor = self.advance(steps, layer), self._beam.cursor
        is_whole = self.is_running and self.depth == layer and not cursor[beam.CUT]
        return self._beam.states[cursor[beam.LAYER], : cursor[beam.PARENTS]] if is_whole else None, spent

    @property
    def is_running(self) -> bool:
        return self._outcome == beam.RUNNING

    @property
    def refutes_target(self) -> bool:
        return self._outcome == beam.DIED and not (self._behind or self._beam.cursor[beam.CUT])

    @property
    def nodes(self) -> int:
        return int(self._beam.cursor[beam.NODES])

    @property
    def depth(self) -> int:
        return self._behind + int(self._beam.cursor[beam.LAYER])

    def path(self, rank: int = 0) -> Words:
        """To one of the deepest layer's states, the best by default."""
        places, layers = [int(self._beam.parents[rank])], self.depth - self._behind
        for layer in range(layers, 0, -1):
            places.append(self._beam.sources.item(layer, places[-1]))
        return np.vstack([self._start[:-1], self._beam.states[np.arange(layers + 1), places[::-1]]])

    def balance(self) -> Balance | None:
        if self._outcome != beam.FOUND:
            return None
        path = self.path(self._beam.cursor[beam.PARENT])[:, : len(self._plan.all_tasks)]
        loads = path ^ np.vstack([path[1:], np.zeros_like(path[:1])])
        stations, words = np.nonzero(loads)
        holders, bits = np.nonzero(as_members(loads[stations, words, None], 64))
        station_of = np.empty(len(self._plan.times), np.int32)
        station_of[64 * words[holders] + bits] = stations[holders]
        return self._plan.balance(self._direction, station_of)


def valued_graph(plan: Plan, direction: int, recipe: Recipe) -> Graph:
    return plan.graph(direction)._replace(values=plan.features[direction].values(recipe))


def run_beam(
    plan: Plan, findings: Findings, direction: int, recipe: Recipe, width: int, state_steps: int = 800
) -> Errand:
    """One pass from the root, for one station less than the incumbent. A wider one spends more on a state."""
    breadth = Breadth(width, int(state_steps * width**0.4))
    if plan.counts_moves:
        patience, leeway = _MOVES_PATIENCE * breadth.state_steps, int(MOVE * _LEEWAY * width**0.15)
        breadth = breadth._replace(state_steps=patience, leeway=leeway)
    graph = valued_graph(plan, direction, recipe)
    return BeamPass(plan, direction, graph, findings.upper - 1, breadth, recipe).run(findings)
