"""Prices for the tasks, which bound the moves as `kernel/rules/moves.py` says.

The best prices are the duals of an LP that covers the tasks with loads, one for each of today's stations and
any number for new ones. The volume algorithm only suggests them: what they prove is worked out in integers.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from salbpd.search.kernel.graph import HOME_TODAY, MOVE, TASK_TODAY, TIE, Today
from salbpd.search.kernel.jit import Floats, Longs
from salbpd.search.kernel.plan import prices as kernel
from salbpd.search.plan.groups import Groups
from salbpd.search.plan.precedence import Network

_MOST_ROOMS = 1024
_MOST_CELLS = 2**20
_CELLS_A_STEP = 32
_MOST_ITERATIONS = 2000
_EFFORT = 3 * 10**7
"""Iterations times tasks squared. On long lines the first prices are seldom improved."""
_MEMORY = 0.95
"""How much of its direction the ascent keeps from one iteration to the next."""
_PATIENCE, _LEAST_STRIDE = 15, 2e-4


@dataclass(frozen=True)
class Prices:
    of_tasks: Longs
    gains: Longs
    """The most for each of today's stations, and last for a new one."""

    def station_gain(self, stations: int) -> int:
        """That of the least gainful station among the best `stations`."""
        best = np.sort(self.gains[:-1])[::-1]
        return int(max(self.gains[-1], best[stations - 1] if 0 < stations <= len(best) else 0))

    def bound(self, stations: int) -> int:
        """On the moves with at most `stations`, times `MOVE`."""
        each = self.station_gain(stations)
        return int(self.of_tasks.sum() - each * stations - np.maximum(self.gains[:-1] - each, 0).sum())

    def fewest_stations(self, moves: int, upper: int) -> int:
        """Up to `upper`: a bound on the stations of a balance with at most `moves`."""
        return bisect_left(range(upper), True, key=lambda stations: self.bound(stations) <= MOVE * moves)


def no_prices(groups: Groups) -> Prices:
    return Prices(np.zeros(len(groups.times), np.int64), np.zeros(groups.home_count + 1, np.int64))


def weights_of(groups: Groups) -> Longs:
    return np.bincount(groups.homes[:, 0], groups.homes[:, 2], len(groups.times)).astype(np.int64)


def first_homes(groups: Groups) -> Longs:
    """Behind all homes for a task that has none."""
    first = np.full(len(groups.times), groups.home_count)
    np.minimum.at(first, groups.homes[:, 0], groups.homes[:, 1])
    return first


def today_of(
    groups: Groups, network: Network, is_backward: bool, prices: Prices, budget: int, stations: int
) -> Today:
    """The bound is strongest for a line of `stations`."""
    count, home_count, each = len(network.order), groups.home_count, prices.station_gain(stations)
    tasks, homes = np.zeros(count + 1, TASK_TODAY), np.zeros(home_count + 1, HOME_TODAY)
    today, own = Today(budget, each, tasks, homes, np.zeros(len(groups.homes), TIE)), tasks[:-1]
    own["last_home"] = -1
    if not home_count:
        return today
    task, home, saved = network.number[groups.homes[:, 0]], groups.homes[:, 1], groups.homes[:, 2]
    home = home_count - 1 - home if is_backward else home
    own["weight"], own["price"] = weights_of(groups)[network.order], prices.of_tasks[network.order]
    own["blocking"] = first = np.full(count, 2 * home_count)
    np.minimum.at(first, task, home)
    np.maximum.at(own["last_home"], task, home)
    np.minimum.at(own["blocking"], network.arcs[:, 0], first[network.arcs[:, 1]])
    by_task, by_home = np.argsort(task, kind="stable"), np.argsort(home, kind="stable")
    tasks["first_tie"] = np.searchsorted(task[by_task], np.arange(count + 1))
    homes["first_guest"] = np.searchsorted(home[by_home], np.arange(home_count + 1))
    homes["extra_gain"][:-1] = np.maximum(prices.gains[:-1] - each, 0)[:: -1 if is_backward else 1]
    gain = np.maximum(own["price"][task] - MOVE * (own["weight"][task] - saved), 0)
    today.ties["home"], today.ties["saved"] = home[by_task], saved[by_task]
    today.ties["guest"], today.ties["gain"] = task[by_home], gain[by_home]
    return today


class Pricing:
    def __init__(self, groups: Groups, times: Longs) -> None:
        first, weights, count = first_homes(groups), weights_of(groups), len(times)
        self._order = np.argsort(first, kind="stable")
        self._number = np.argsort(self._order)
        full = min(groups.cycle, _MOST_ROOMS, _MOST_CELLS // count)
        homes, stations = (
            groups.homes[np.argsort(groups.homes[:, 1], kind="stable")],
            np.arange(groups.home_count + 2),
        )
        tasks_start = np.searchsorted(first[self._order], np.minimum(stations, groups.home_count))
        self._sacks = kernel.Knapsacks(
            times[self._order] * full // groups.cycle,
            weights[self._order],
            tasks_start,
            np.searchsorted(homes[:, 1], stations),
            np.column_stack([self._number[homes[:, 0]], weights[homes[:, 0]] - homes[:, 2]]),
            np.zeros((count + len(homes) + 1, full + 1), np.int32),
            np.zeros((count + 1, full + 1), np.int32),
            np.zeros(groups.home_count + 1, np.int64),
        )
        self._cells = count * full
        # With these the bound is what overfull stations must shed, and the tasks of those that must close.
        self._first_prices = weights.astype(np.float64)
        self._highest = 2**30 // count
        self.best = no_prices(groups)

    def improve(self, stations: int) -> Iterator[int]:
        """Raise `best`'s bound for `stations` as far as it will go. Yields the steps spent."""
        center = self.best.of_tasks / MOVE if self.best.of_tasks.any() else self._first_prices
        direction, bound, stride, misses = np.zeros(len(center)), -np.inf, 0.1, 0
        for iteration in range(1 + min(_MOST_ITERATIONS, _EFFORT // len(center) ** 2)):
            length = stride * max(1.0, 0.1 * bound) / max(float(direction @ direction), 1e-9)
            tried = np.clip(center + length * direction, 0, self._highest / MOVE)
            prices, lack = self._try(tried, stations)
            value = prices.bound(stations) / MOVE
            direction = lack if iteration == 0 else _MEMORY * direction + (1 - _MEMORY) * lack
            direction[(center <= 0) & (direction < 0)] = 0
            if value > bound:
                center, bound, misses = tried, value, 0
                stride = min(stride * (1.1 if lack @ direction >= 0 else 1), 2)
                self.best = prices if value * MOVE >= self.best.bound(stations) else self.best
            elif (misses := misses + 1) % _PATIENCE == 0:
                stride *= 0.66
            yield 2000 + self._cells // _CELLS_A_STEP
            if stride < _LEAST_STRIDE or not direction.any():
                return

    def _try(self, prices: Floats, stations: int) -> tuple[Prices, Floats]:
        """The prices in integers, and how far the best loads are from covering each task once."""
        whole, gains = (prices * MOVE).astype(np.int64), np.zeros_like(self._sacks.splits)
        kernel.find_gains(self._sacks, whole[self._order], gains)
        chosen = np.argsort(-gains[:-1], kind="stable")[:stations]
        copies, uses = np.zeros(len(gains)), np.zeros(len(prices))
        copies[chosen] = gains[chosen] >= gains[-1]
        copies[-1] = stations - copies.sum()
        kernel.count_uses(self._sacks, copies, uses)
        return Prices(whole, gains), 1 - uses[self._number]
