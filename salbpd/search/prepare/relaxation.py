"""Weight rows from the linear relaxation of covering the tasks with sets that could share a station.

The LP only suggests the weights. They are rounded, and their capacity is the heaviest set, in integers.
"""

import random
from collections.abc import Generator
from itertools import count as count_from
from math import gcd
from typing import Self

import numpy as np
from numpy.typing import NDArray

from salbpd.search.kernel.jit import Floats, Longs
from salbpd.search.kernel.plan import packing
from salbpd.search.plan.plan import FORWARD, Plan
from salbpd.search.plan.weight_rows import Rows
from salbpd.search.prepare.covering_lp import CoveringLp

_SHORT_LINE_TASKS = 400
_SHORT_LINE_PACKINGS = 60_000
_MAX_PACKINGS = 2_000_000
_MOST_TASKS_A_STATION = 3
"""A longer line gets an LP only where its tasks are this hard to pack."""
_SHORTEST_SHARES = (0, 8, 5, 4, 3)
"""Where the sets are too many, tasks under 1/8, 1/5, ... of the cycle are left out. They weigh nothing."""
_USES_A_PASS = 3
"""Of a task. The heaviest sets tend to share one task, so they would teach the LP little."""
_STEPS_A_TASK = 250
_MAX_PASSES = 60
_MAX_MISSES = 8
_LEAST_REFUTED = 0.01
_ASSIGNED_DEMAND = 0.002
"""Assigned tasks count a little, so that a row also serves the states in which they remain."""
_PRICE_SCALE = 2**40
_ROW_SCALE = 27_720
"""Within `rows.MAX_CAPACITY`, and a multiple of 1 to 12: simple fractions lose nothing to rounding."""


class Relaxation:
    """Keeps its columns and its basis, so that a second row comes cheaper than the first."""

    def __init__(self, plan: Plan, packings: packing.Packings, tasks: Longs) -> None:
        self._network, self._packings, self._tasks = plan.networks[FORWARD], packings, tasks
        self._totals = np.zeros(len(packings.tasks), np.int64)
        self._lp = CoveringLp(len(plan.times))
        self._timed_tasks, sets = np.count_nonzero(plan.times), len(self._totals)
        self._stride = next(stride for stride in count_from(sets * 5 // 8) if gcd(stride, sets) == 1)
        self._add_columns(np.flatnonzero(packings.parents == 0)[1:])
        packing.weigh(packings, plan.times[self._network.order], self._totals)
        self._add_heavy([plan.cycle * full // 100 for full in (99, 97, 93, 85, 70)], 2 * _USES_A_PASS)

    @classmethod
    def of(cls, plan: Plan) -> Self | None:
        """None where the line is too large for it to pay."""
        pays = len(plan.times) <= max(_SHORT_LINE_TASKS, _MOST_TASKS_A_STATION * plan.lower)
        listed = _list_packings(plan) if pays else None
        return cls(plan, *listed) if listed else None

    @property
    def can_refute(self) -> bool:
        """Whether more rows pay: no task was left out for being short, and LPs come cheap."""
        return bool(len(self._tasks) == self._timed_tasks <= _SHORT_LINE_TASKS)

    def row(self, demand: Floats) -> Generator[int, None, Rows]:
        """The row that best bounds the tasks, each counted `demand` times (in the plan's order)."""
        ranked = np.zeros(len(demand))
        ranked[self._tasks] = demand[self._network.order][self._tasks]
        count = len(ranked)
        self._lp.set_demand(ranked)
        weights = np.zeros(count, np.int64)
        weights[self._tasks] = (yield from self._prices())[self._tasks] * _ROW_SCALE + 1e-3
        packing.weigh(self._packings, weights, self._totals)
        weights = weights * _ROW_SCALE // max(int(self._totals.max()), _ROW_SCALE)
        most_wanted_first = self._tasks[np.argsort(-ranked[self._tasks], kind="stable")]
        links = np.zeros(len(self._totals) + count, np.int32)
        packing.fill_up(self._packings, weights, _ROW_SCALE, most_wanted_first, self._totals, links)
        return Rows(weights[None, self._network.number], np.array([_ROW_SCALE]))

    def refuting_rows(
        self, remaining: NDArray[np.bool_], stations_left: Longs, wanted: int
    ) -> Generator[int, None, list[Rows]]:
        """Up to `wanted` rows, each showing for a good part of some states that they need more stations."""
        alive, misses, rng, rows = np.arange(len(remaining)), 0, random.Random(0), list[Rows]()
        while len(rows) < wanted and len(alive) and misses < _MAX_MISSES:
            row = yield from self.row(np.where(remaining[rng.choice(alive)], 1, _ASSIGNED_DEMAND))
            survives = remaining[alive] @ row.weights[0] <= stations_left[alive] * row.capacities[0]
            if np.count_nonzero(~survives) > _LEAST_REFUTED * len(remaining):
                alive = alive[survives]
                rows.append(row)
            else:
                misses += 1
        return rows

    def _prices(self) -> Generator[int, None, Floats]:
        for _ in range(_MAX_PASSES):
            prices = self._lp.prices()
            packing.weigh(self._packings, (prices * _PRICE_SCALE).astype(np.int64), self._totals)
            yield (_STEPS_A_TASK + len(prices)) * len(prices)
            gain, least_gain = int(self._totals.max()) - _PRICE_SCALE, _PRICE_SCALE >> 20
            if gain <= least_gain:
                break
            self._add_heavy(
                [_PRICE_SCALE + part for part in (gain // 2, gain // 8, least_gain)], _USES_A_PASS
            )
        return prices

    def _add_heavy(self, thresholds: list[int], most_uses: int) -> None:
        """The sets whose totals are above each threshold in turn."""
        uses = np.full(len(self._network.order), most_uses, np.int32)
        picked, count = np.empty(len(uses) * most_uses, np.int64), 0
        for above in thresholds:
            more = packing.pick_heavy(self._packings, self._totals, above, self._stride, uses, picked[count:])
            self._totals[picked[count : count + more]] = 0
            count += more
        if count:
            self._add_columns(picked[:count])

    def _add_columns(self, packings: Longs) -> None:
        levels = []
        while packings.any():
            levels.append(np.where(packings > 0, self._packings.tasks[packings], -1))
            packings = self._packings.parents[packings].astype(np.int64)
        self._lp.add_sets(np.stack(levels, axis=1))


def _list_packings(plan: Plan) -> tuple[packing.Packings, Longs] | None:
    """The sets, and the tasks that they are made of."""
    closure, count, words = plan.closure(), len(plan.times), len(plan.all_tasks)
    graph = plan.graph(FORWARD)
    most = _SHORT_LINE_PACKINGS if count <= _SHORT_LINE_TASKS else _MAX_PACKINGS
    parents, tasks = np.zeros((2, most), np.int32)
    for share in _SHORTEST_SHARES:
        shortest = plan.cycle // share + 1 if share else 1
        scratch = (
            np.zeros((count, words), np.int64),
            np.zeros((count + 1, 4, words), np.int64),
            np.zeros(count, np.int32),
        )
        listed = packing.list_packings(
            closure, shortest, graph.fitting, graph.fit_shift, *scratch, packing.Packings(parents, tasks)
        )
        if listed > 1:
            return packing.Packings(parents[:listed], tasks[:listed]), np.flatnonzero(
                closure.times >= shortest
            )
    return None


def rehearse_relaxation(plan: Plan) -> None:
    """Call each compiled function once, without loading the LP solver."""
    if listed := _list_packings(plan):
        packings, tasks = listed
        weights, totals = np.zeros(len(plan.times), np.int64), np.zeros(len(packings.tasks), np.int64)
        packing.weigh(packings, weights, totals)
        packing.fill_up(packings, weights, 1, tasks, totals, np.zeros(len(totals) + len(weights), np.int32))
        packing.pick_heavy(packings, totals, 0, 1, np.ones(len(weights), np.int32), weights)
