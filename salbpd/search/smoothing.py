"""Evening out a balance beneath its heaviest load. It is a heuristic, and proves nothing."""

from itertools import accumulate

import numpy as np

from salbpd.model.line import Balance
from salbpd.search.kernel.jit import Ints, Longs
from salbpd.search.kernel.rules.moves import NEW
from salbpd.search.kernel.smoothing import BEST_COST, COST, Shuffle, anneal
from salbpd.search.plan.plan import FORWARD, first_plan
from salbpd.work.orders import Method, Report, Smooth

_TRIES_PER_TASK = 20_000
_MAX_TRIES = 20_000_000
_TASKS_A_STEP = 64
"""With rules, a try may look at every task."""
_FIRST_HEAT, _LAST_HEAT = 3e-3, 1e-7
"""In squared heaviest loads."""


class Smoothing:
    def __init__(self, order: Smooth) -> None:
        self.order = order
        self._plan = first_plan(order.trial, Method())
        self._graph, network = self._plan.graph(FORWARD), self._plan.networks[FORWARD]
        times, arcs, number = self._graph.times, network.arcs, network.number[self._plan.groups.of_task]
        station_of = np.zeros(len(times), np.int32)
        for station, tasks in enumerate(order.balance):
            station_of[number[list(tasks)]] = station
        if not self._graph.is_tagged:
            _split_up(station_of, times, order.stations)
        loads = np.zeros(station_of.max() + 1, np.int64)
        np.add.at(loads, station_of, times)
        homes = np.full(len(loads), NEW)
        homes[: len(order.continues)] = [NEW if home is None else home for home in order.continues]
        placed = ((task, homes[station]) for station, tasks in enumerate(order.balance) for task in tasks)
        moves = sum(
            order.trial.rules.homes[task] not in (-1, home) for task, home in placed if order.continues
        )
        owners, others = np.append(arcs[:, 0], arcs[:, 1]), np.append(arcs[:, 1], ~arcs[:, 0])
        ranked = np.argsort(owners, kind="stable")
        self._steps_a_try = 1 + self._graph.has_rules * len(times) // _TASKS_A_STEP
        self._tries = min(_TRIES_PER_TASK * len(times), _MAX_TRIES // self._steps_a_try)
        heat = _FIRST_HEAT * max(float(loads.max()), 1) ** 2
        self._shuffle = Shuffle(
            int(loads.max()),
            np.searchsorted(owners[ranked], np.arange(len(times) + 1)).astype(np.int32),
            others[ranked].astype(np.int32),
            station_of,
            station_of.copy(),
            loads,
            np.array([0x1E3779B97F4A7C15]),
            np.array([0, 0, heat, (_LAST_HEAT / _FIRST_HEAT) ** (1 / self._tries)]),
            homes,
            np.array([self._graph.today.budget - moves]),
            np.zeros(len(times) + 1, np.int32),
        )

    def advance(self, steps: int) -> tuple[int, bool]:
        tries = min(-(-steps // self._steps_a_try), self._tries)
        anneal(self._graph, self._shuffle, tries)
        self._tries -= tries
        return tries * self._steps_a_try, self._tries == 0

    def report(self) -> Report:
        shuffle = self._shuffle
        station_of = shuffle.station_of if shuffle.meters[COST] < shuffle.meters[BEST_COST] else shuffle.best
        balance = self._plan.balance(FORWARD, station_of)
        is_better = self._squares(balance) < self._squares(self.order.balance)
        return Report(balance=balance if is_better else None, finished=self._tries == 0)

    def _squares(self, balance: Balance) -> int:
        return sum(sum(self.order.trial.times[task] for task in station) ** 2 for station in balance)


def _split_up(station_of: Ints, times: Longs, count: int) -> None:
    """Use the stations that the balance leaves empty, by halving its heaviest ones."""
    ranked = np.argsort(station_of, kind="stable")
    stations = [tasks.tolist() for tasks in np.split(ranked, np.flatnonzero(np.diff(station_of[ranked])) + 1)]
    while len(stations) < min(count, len(times)):
        loads = [int(times[station].sum()) if len(station) > 1 else -1 for station in stations]
        heaviest = sorted(range(len(stations)), key=lambda number: -loads[number])[: count - len(stations)]
        for number in sorted((number for number in heaviest if loads[number] >= 0), reverse=True):
            station = stations[number]
            gaps = [abs(2 * part - loads[number]) for part in accumulate(times[station[:-1]].tolist())]
            cut = gaps.index(min(gaps)) + 1
            stations[number : number + 1] = station[:cut], station[cut:]
    for number, station in enumerate(stations):
        station_of[station] = number
