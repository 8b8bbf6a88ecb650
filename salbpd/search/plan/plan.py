"""The plan: all that is worked out about a trial before its search, and the same on every peer."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from salbpd.model.line import Balance
from salbpd.search.kernel.graph import Graph
from salbpd.search.kernel.jit import Ints, Longs, Words
from salbpd.search.kernel.native import ROWS
from salbpd.search.kernel.plan import precedence
from salbpd.search.plan.precedence import Network, as_members, as_words, build_network
from salbpd.search.plan.values import Features, Recipe
from salbpd.search.plan.weight_rows import Rows, dual_feasible_rows
from salbpd.work.orders import Method
from salbpd.work.trial import Trial

FORWARD, BACKWARD = range(2)
PLAN_STEPS_PER_TASK = 400
"""About what making a plan costs, for a driver that counts time in steps."""
_FIT_BUCKETS_LOG = 8
_SUBSET_SUM_WORK_WORDS = 2**26
_DUAL_FEASIBLE_ROWS = 16


@dataclass(frozen=True)
class Plan:
    """Arrays are in the trial's order of tasks. It serves only the search for fewer than `upper` stations."""

    method: Method
    cycle: int
    upper: int
    lower: int
    """The bound that was proved when the plan was made: the root's local lower bound."""
    backward_first: bool
    networks: tuple[Network, Network]
    arcs: Longs
    true_times: Longs
    times: Longs
    rows: Rows
    waste: Longs
    """Shape (direction, stations, ROWS + 1): the capacity that the last k stations are sure to leave unused
    in each row, and then in time. The last entry holds for all larger k too."""

    @cached_property
    def graphs(self) -> tuple[Graph, Graph]:
        return _graph(self, FORWARD), _graph(self, BACKWARD)

    @cached_property
    def tails(self) -> tuple[Longs, Longs]:
        """For each direction, in its numbering: the stations from each task's own to the end (LB4)."""
        return _tails(self, FORWARD), _tails(self, BACKWARD)

    @cached_property
    def features(self) -> tuple[Features, Features]:
        return _features(self, FORWARD), _features(self, BACKWARD)

    @cached_property
    def all_tasks(self) -> Words:
        return as_words(np.ones(len(self.times), np.bool_))

    @property
    def directions(self) -> tuple[int, ...]:
        """Those that the method allows, the more promising one first."""
        both = (BACKWARD, FORWARD) if self.backward_first else (FORWARD, BACKWARD)
        return {"forward": (FORWARD,), "backward": (BACKWARD,)}.get(self.method.direction, both)

    @property
    def footprint_bytes(self) -> int:
        """About what the plan and its graphs take."""
        return (
            4 * sum(network.later.nbytes for network in self.networks)
            + 3000 * len(self.times)
            + 200 * len(self.arcs)
        )

    def bound(self) -> int:
        """The best bound of the rows, the waste at the ends, and the heads and tails, at most `upper`."""
        totals = np.append(self.rows.weights.sum(axis=1), self.times.sum())
        capacities = np.append(self.rows.capacities, self.cycle)
        forward, backward = (self.tails[side][self.networks[side].number] for side in (FORWARD, BACKWARD))
        stations = max(self.lower, int((-(-totals // capacities)).max()), int((forward + backward).max()) - 1)
        waste = self.waste[:, :, [*range(len(totals) - 1), ROWS]]
        while stations < self.upper:
            # However the stations are divided between the two ends, each end wastes its part.
            last = np.arange(min(stations + 1, waste.shape[1]))
            wasted = waste[FORWARD, last] + waste[BACKWARD, np.minimum(stations - last, waste.shape[1] - 1)]
            if (totals + wasted <= stations * capacities).all():
                break
            stations += 1
        return min(stations, self.upper)

    def balance(self, direction: int, stations: Ints) -> Balance:
        """A balance from each task's station, both counted in one direction."""
        position = stations[self.networks[direction].number].astype(np.int64)
        order = self.networks[FORWARD].order
        position = position[order] * (-1 if direction == BACKWARD else 1)
        ranked = np.argsort(position, kind="stable")
        edges = [0, *(np.flatnonzero(np.diff(position[ranked])) + 1).tolist(), len(order)]
        tasks = order[ranked].tolist()
        return tuple(tuple(tasks[start:end]) for start, end in pairwise(edges))

    def within(self, lower: int, upper: int) -> Self:
        """With tighter bounds. The graphs do not depend on them, and are kept."""
        tighter = replace(self, lower=max(lower, self.lower), upper=min(upper, self.upper))
        vars(tighter).update(vars(self) | vars(tighter))
        return tighter

    def closure(self) -> precedence.Closure:
        """In the forward numbering."""
        network = self.networks[FORWARD]
        heads = self.tails[BACKWARD][self.networks[BACKWARD].number[network.order]]
        last = self.upper - self.tails[FORWARD]
        return precedence.Closure(
            self.cycle, self.times[network.order], network.later, network.earlier, heads, last
        )

    def lifted(self) -> Self:
        """With times raised by lifting, the strong form of task incrementing, and rows to match."""
        network, times = self.networks[FORWARD], self.times
        if network.has_closure:
            closure = self.closure()
            sums = np.zeros(min(self.cycle // 64, _SUBSET_SUM_WORK_WORDS // len(times) ** 2) + 1, np.int64)
            precedence.lift(closure, np.argsort(-closure.times, kind="stable"), sums)
            times = closure.times[network.number]
        rows = dual_feasible_rows(times, self.cycle, _DUAL_FEASIBLE_ROWS)
        return replace(self, times=times, rows=rows, waste=_no_waste())


def _no_waste() -> Longs:
    return np.zeros((2, 1, ROWS + 1), np.int64)


def first_plan(trial: Trial, method: Method) -> Plan:
    """The cheapest plan that can be searched: true times and no weight rows."""
    times = np.array(trial.times, np.int64)
    arcs = np.array(trial.arcs, np.int64).reshape(-1, 2)
    return Plan(
        method=method,
        cycle=trial.cycle,
        upper=min(trial.upper, len(times) + 1),
        lower=1,
        backward_first=False,
        networks=(build_network(times, arcs), build_network(times, arcs[:, ::-1])),
        arcs=arcs,
        true_times=times,
        times=times,
        rows=Rows(np.zeros((0, len(times)), np.int64), np.zeros(0, np.int64)),
        waste=_no_waste(),
    )


def _weights(plan: Plan, direction: int) -> tuple[Ints, Ints, Ints, Longs]:
    """A graph's weights, capacity, room and time room."""
    count, used = len(plan.times), len(plan.rows.capacities)
    weights, capacity = np.zeros((count, ROWS), np.int32), np.zeros((1, ROWS), np.int32)
    weights[:, :used] = plan.rows.weights.T[plan.networks[direction].order]
    capacity[0, :used] = plan.rows.capacities
    stations = np.arange(count + 2)
    waste = plan.waste[direction][np.minimum(stations, plan.waste.shape[1] - 1)]
    room = (stations[:, None] * capacity - waste[:, :ROWS]).astype(np.int32)
    return weights, capacity, room, stations * plan.cycle - waste[:, ROWS]


def _tails(plan: Plan, direction: int) -> Longs:
    network, tails = plan.networks[direction], np.ones(len(plan.times), np.int64)
    if network.has_closure:
        weights, _, room, time_room = _weights(plan, direction)
        times = plan.times[network.order]
        precedence.find_tails(times, plan.cycle, network.later, weights, room, time_room, tails)
    return tails


def _graph(plan: Plan, direction: int) -> Graph:
    network, tails = plan.networks[direction], plan.tails[direction]
    times, count = plan.times[network.order], len(plan.times)
    firsts, seconds = network.arcs.T
    shortest_after = np.full(count, plan.cycle + 1)
    np.minimum.at(shortest_after, firsts, times[seconds])
    stronger = np.tile(plan.all_tasks, (len(network.later), 1))
    if network.has_closure:
        precedence.keep_dominators(times, network.arcs, network.later, network.earlier, stronger)
    before_start, before = _predecessor_words(network)
    shift = max(0, plan.cycle.bit_length() - _FIT_BUCKETS_LOG)
    return Graph(
        plan.cycle,
        times,
        plan.features[direction].values(Recipe()),
        np.searchsorted(firsts, np.arange(count + 1)).astype(np.int32),
        seconds.copy(),
        shortest_after,
        before_start,
        before,
        shift,
        as_words(times >> shift <= np.arange((plan.cycle >> shift) + 1)[:, None]),
        stronger,
        as_words(shortest_after <= plan.cycle),
        as_words(tails >= np.arange(tails.max() + 2)[:, None]),
        *_weights(plan, direction),
    )


def _predecessor_words(network: Network) -> tuple[Ints, Words]:
    count = len(network.order)
    firsts, seconds = network.arcs.T.astype(np.int64)
    codes, pair = np.unique(seconds * count + (firsts >> 6), return_inverse=True)
    tasks, words = np.divmod(codes, count)
    start = np.append(0, np.cumsum(np.maximum(np.bincount(tasks, minlength=count), 2)))
    slots = start[tasks] + np.arange(len(tasks)) - np.searchsorted(tasks, tasks)
    before = np.zeros((start[-1], 2), np.int64)
    before[slots, 0] = words
    np.bitwise_or.at(before[:, 1], slots[pair], 1 << (firsts & 63))
    return start.astype(np.int32), before


def _features(plan: Plan, direction: int) -> Features:
    network = plan.networks[direction]
    shares = prices = plan.times[network.order] / plan.cycle
    following = shares + (
        np.einsum("ij,j", as_members(network.later, len(shares)), shares) if network.has_closure else 0
    )
    if len(plan.rows.capacities):
        strongest = plan.rows.strongest(1)
        prices = strongest.weights[0, network.order] / strongest.capacities[0]
    return Features(shares, following / max(following.max(), 1e-9), prices)
