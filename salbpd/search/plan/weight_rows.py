"""Weight rows: integer weights for the tasks, with a capacity that no station exceeds.

Each row bounds the stations of any set of tasks by its weight over the capacity.
"""

from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from salbpd.search.kernel.jit import Longs

MAX_CAPACITY = 2**15
"""So that the weight of the largest line fits 32 bits."""
_STEP_COUNTS = np.arange(1, 21)
_MAX_THRESHOLDS = 48


@dataclass(frozen=True)
class Rows:
    weights: Longs
    """Shape (rows, tasks)."""
    capacities: Longs

    def __add__(self, other: "Rows") -> "Rows":
        return Rows(np.vstack([self.weights, other.weights]), np.append(self.capacities, other.capacities))

    def pick(self, rows: Longs) -> "Rows":
        return Rows(self.weights[rows], self.capacities[rows])

    def bound(self) -> int:
        return int((-(-self.weights.sum(axis=1) // self.capacities)).max(initial=0))

    def strongest(self, count: int) -> "Rows":
        """The `count` rows with the highest bounds, leaving out repeats."""
        strength = self.weights.sum(axis=1) * MAX_CAPACITY // self.capacities
        _, firsts = np.unique(-strength, return_index=True)
        return self.pick(firsts[:count])


def stepped_rows(times: Longs, cycle: int) -> Rows:
    """Fekete and Schepers' dual-feasible step functions. The first two are LB2 and LB3."""
    steps = _STEP_COUNTS[:, None]
    whole, rest = np.divmod(times * (steps + 1), cycle)
    return Rows(whole * np.where(rest == 0, steps, steps + 1), _STEP_COUNTS * (_STEP_COUNTS + 1))


def threshold_rows(times: Longs, cycle: int) -> Rows:
    """Tasks under a threshold count nothing, and those that leave less than it count a whole station."""
    thresholds = np.unique(np.minimum(times, cycle - times + 1))
    thresholds = thresholds[(thresholds > 0) & (2 * thresholds <= cycle)]
    thresholds = thresholds[:: len(thresholds) // _MAX_THRESHOLDS + 1, None]
    weights = np.where(times > cycle - thresholds, cycle, np.where(times < thresholds, 0, times))
    capacity = min(cycle, MAX_CAPACITY)
    return Rows(weights * capacity // cycle, np.full(len(thresholds), capacity))


def dual_feasible_rows(times: Longs, cycle: int, count: int) -> Rows:
    """LB2, LB3, and the strongest others of both families."""
    stepped = stepped_rows(times, cycle)
    others = stepped.pick(np.arange(2, len(_STEP_COUNTS))).strongest(count * 2 // 3 - 2)
    chosen = stepped.pick(np.arange(2)) + others
    return chosen + threshold_rows(times, cycle).strongest(count - len(chosen.capacities))


def sum_rows(columns: tuple[tuple[Longs, int], ...], count: int) -> Rows:
    """The strongest of the limited sums, and then of their dual-feasible functions. There must be a sum."""
    own = [
        Rows(values[None] * min(limit, MAX_CAPACITY) // limit, np.array([min(limit, MAX_CAPACITY)]))
        for values, limit in columns
    ]
    derived = [stepped_rows(*column) + threshold_rows(*column) for column in columns]
    chosen = reduce(add, own)
    chosen = chosen if len(columns) <= count // 2 else chosen.strongest(count // 2)
    return chosen + reduce(add, derived).strongest(count - len(chosen.capacities))
