"""Weight rows from the linear relaxation of covering the tasks with sets that could share a station.

The LP only suggests the weights. They are rounded, and their capacity is the heaviest set, in integers.
"""

import random
from collections.abc import Iterator
from typing import Self

import numpy as np
from numpy.typing import NDArray

from salbpd.search.kernel.jit import Floats, Longs
from salbpd.search.kernel.plan import packing
from salbpd.search.plan.plan import FORWARD, Plan
from salbpd.search.plan.weight_rows import Rows
from salbpd.search.prepare.covering_lp import CoveringLp

MAX_TASKS = 400
_MAX_PACKINGS = 30_000
_SHORTEST_SHARES = (0, 8, 5, 4, 3)
"""Where the sets are too many, tasks under 1/8, 1/5, ... of the cycle are left out. They weigh nothing."""
_COLUMNS_A_PASS = 150
_MAX_PASSES = 60
_MAX_MISSES = 3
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
        count, self._timed_tasks = len(plan.times), np.count_nonzero(plan.times)
        self._add_columns(np.flatnonzero(packings.parents == 0)[1:])
        packing.weigh(packings, plan.times[self._network.order], self._totals)
        self._add_columns(np.argsort(-self._totals, kind="stable")[: min(4 * count, len(self._totals) - 1)])

    @classmethod
    def of(cls, plan: Plan) -> Self | None:
        """None where the line is too large for it to pay."""
        listed = _list_packings(plan) if len(plan.times) <= MAX_TASKS else None
        return cls(plan, *listed) if listed else None

    @property
    def is_complete(self) -> bool:
        """No task was left out for being short."""
        return bool(len(self._tasks) == self._timed_tasks)

    def row(self, demand: Floats) -> Rows:
        """The row that best bounds the tasks, each counted `demand` times (in the plan's order)."""
        ranked = np.zeros(len(demand))
        ranked[self._tasks] = demand[self._network.order][self._tasks]
        count = len(ranked)
        self._lp.set_demand(ranked)
        weights = np.zeros(count, np.int64)
        weights[self._tasks] = self._prices()[self._tasks] * _ROW_SCALE + 1e-3
        packing.weigh(self._packings, weights, self._totals)
        weights = weights * _ROW_SCALE // max(int(self._totals.max()), _ROW_SCALE)
        most_wanted_first = self._tasks[np.argsort(-ranked[self._tasks], kind="stable")]
        packing.fill_up(self._packings, weights, _ROW_SCALE, most_wanted_first, self._totals)
        return Rows(weights[None, self._network.number], np.array([_ROW_SCALE]))

    def refuting_rows(
        self, remaining: NDArray[np.bool_], stations_left: Longs, wanted: int
    ) -> Iterator[Rows]:
        """Up to `wanted` rows, each showing for a good part of some states that they need more stations.

        It yields after every LP that it solves, with no row where that was in vain.
        """
        alive, misses, rng = np.arange(len(remaining)), 0, random.Random(0)
        while wanted and len(alive) and misses < _MAX_MISSES:
            row = self.row(np.where(remaining[rng.choice(alive)], 1, _ASSIGNED_DEMAND))
            survives = remaining[alive] @ row.weights[0] <= stations_left[alive] * row.capacities[0]
            if np.count_nonzero(~survives) > _LEAST_REFUTED * len(remaining):
                alive, wanted = alive[survives], wanted - 1
                yield row
            else:
                misses += 1
                yield row.pick(np.arange(0))

    def _prices(self) -> Floats:
        for _ in range(_MAX_PASSES):
            prices = self._lp.prices()
            packing.weigh(self._packings, (prices * _PRICE_SCALE).astype(np.int64), self._totals)
            gainful = np.flatnonzero(self._totals > _PRICE_SCALE * (1 + 1e-6))
            if len(gainful) == 0:
                break
            self._add_columns(gainful[np.argsort(-self._totals[gainful], kind="stable")[:_COLUMNS_A_PASS]])
        return prices

    def _add_columns(self, packings: Longs) -> None:
        levels = []
        while packings.any():
            levels.append(np.where(packings > 0, self._packings.tasks[packings], -1))
            packings = self._packings.parents[packings].astype(np.int64)
        self._lp.add_sets(np.stack(levels, axis=1))


def _list_packings(plan: Plan) -> tuple[packing.Packings, Longs] | None:
    """The sets, and the tasks that they are made of."""
    closure, count, words = plan.closure(), len(plan.times), len(plan.all_tasks)
    parents, tasks = np.zeros((2, _MAX_PACKINGS), np.int32)
    for share in _SHORTEST_SHARES:
        shortest = plan.cycle // share + 1 if share else 1
        scratch = (
            np.zeros((count, words), np.int64),
            np.zeros((count + 1, 4, words), np.int64),
            np.zeros(count, np.int32),
        )
        listed = packing.list_packings(closure, shortest, *scratch, packing.Packings(parents, tasks))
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
        packing.fill_up(packings, weights, 1, tasks, totals)
