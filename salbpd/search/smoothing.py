"""Evening out a balance beneath its heaviest load. It is a heuristic, and proves nothing."""

from itertools import accumulate

import numpy as np

from salbpd.model.line import Balance
from salbpd.search.kernel.smoothing import BEST_COST, COST, Shuffle, anneal
from salbpd.search.plan.precedence import topological_order
from salbpd.work.orders import Report, Smooth

_TRIES_PER_TASK = 20_000
_MAX_TRIES = 20_000_000
_FIRST_HEAT, _LAST_HEAT = 3e-3, 1e-7
"""In squared heaviest loads."""


class Smoothing:
    def __init__(self, order: Smooth) -> None:
        self.order = order
        times, arcs = (
            np.array(order.trial.times, np.int64),
            np.array(order.trial.arcs, np.int64).reshape(-1, 2),
        )
        stations = _split_up(order.balance, order.trial.times, order.stations)
        station_of = np.zeros(len(times), np.int32)
        for number, station in enumerate(stations):
            station_of[list(station)] = number
        loads = np.array([times[list(station)].sum() for station in stations])
        owners, others = np.append(arcs[:, 0], arcs[:, 1]), np.append(arcs[:, 1], ~arcs[:, 0])
        ranked = np.argsort(owners, kind="stable")
        self._workable = topological_order(times.tolist(), arcs.tolist())
        self._tries = min(_TRIES_PER_TASK * len(times), _MAX_TRIES)
        heat = _FIRST_HEAT * max(float(loads.max()), 1) ** 2
        self._shuffle = Shuffle(
            int(loads.max()),
            times,
            np.searchsorted(owners[ranked], np.arange(len(times) + 1)).astype(np.int32),
            others[ranked].astype(np.int32),
            station_of,
            station_of.copy(),
            loads,
            np.array([0x1E3779B97F4A7C15]),
            np.array([0, 0, heat, (_LAST_HEAT / _FIRST_HEAT) ** (1 / self._tries)]),
        )

    def advance(self, steps: int) -> tuple[int, bool]:
        tries = min(steps, self._tries)
        anneal(self._shuffle, tries)
        self._tries -= tries
        return tries, self._tries == 0

    def report(self) -> Report:
        shuffle = self._shuffle
        station_of = shuffle.station_of if shuffle.meters[COST] < shuffle.meters[BEST_COST] else shuffle.best
        stations: list[list[int]] = [[] for _ in shuffle.loads]
        for task, station in zip(self._workable.tolist(), station_of[self._workable].tolist(), strict=True):
            stations[station].append(task)
        balance = tuple(tuple(station) for station in stations if station)
        is_better = self._squares(balance) < self._squares(self.order.balance)
        return Report(balance=balance if is_better else None, finished=self._tries == 0)

    def _squares(self, balance: Balance) -> int:
        return sum(sum(self.order.trial.times[task] for task in station) ** 2 for station in balance)


def _split_up(balance: Balance, times: tuple[int, ...], count: int) -> list[tuple[int, ...]]:
    """Use the stations that the balance leaves empty, by halving its heaviest ones."""
    stations = list(balance)
    while len(stations) < min(count, len(times)):
        loads = [sum(times[task] for task in station) if len(station) > 1 else -1 for station in stations]
        heaviest = sorted(range(len(stations)), key=lambda number: -loads[number])[: count - len(stations)]
        for number in sorted((number for number in heaviest if loads[number] >= 0), reverse=True):
            station = stations[number]
            gaps = [
                abs(2 * part - loads[number]) for part in accumulate(times[task] for task in station[:-1])
            ]
            cut = gaps.index(min(gaps)) + 1
            stations[number : number + 1] = station[:cut], station[cut:]
    return stations
