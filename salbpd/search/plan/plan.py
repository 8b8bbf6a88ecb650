"""The plan: all that is worked out about a trial before its search, and the same on every peer."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from salbpd.model.line import Balance
from salbpd.search.kernel.graph import NO_DEADLINE, Graph
from salbpd.search.kernel.jit import Ints, Longs, Words
from salbpd.search.kernel.native import ROWS
from salbpd.search.kernel.plan import precedence
from salbpd.search.kernel.sets import as_members, as_words
from salbpd.search.plan import rule_bounds, rule_tables
from salbpd.search.plan.groups import Groups, group_tasks
from salbpd.search.plan.precedence import Network, build_network, predecessor_words, topological_order
from salbpd.search.plan.prices import Prices, first_homes, no_prices, today_of
from salbpd.search.plan.values import Features, Recipe
from salbpd.search.plan.weight_rows import Rows, dual_feasible_rows, sum_rows
from salbpd.work.orders import Method
from salbpd.work.trial import Trial

FORWARD, BACKWARD = range(2)
PLAN_STEPS_PER_TASK = 400
"""About what making a plan costs, for a driver that counts time in steps."""
_FIT_BUCKETS_LOG = 8
_SUBSET_SUM_WORK_WORDS = 2**26
_DUAL_FEASIBLE_ROWS = 16
_SUM_ROWS = 8
_TIGHT_SPARE = 0.005


@dataclass(frozen=True)
class Plan:
    """Its tasks are the trial's groups, in order. It serves only a search for fewer than `upper` stations."""

    trial: Trial
    method: Method
    groups: Groups
    upper: int
    lower: int
    """The bound that was proved when the plan was made: the root's local lower bound."""
    backward_first: bool
    networks: tuple[Network, Network]
    deadlines: Longs
    times: Longs
    rows: Rows
    waste: Longs
    """Shape (direction, stations, ROWS + 1): the capacity that the last k stations are sure to leave unused
    in each row, and then in time. The last entry holds for all larger k too."""
    prices: Prices

    @property
    def cycle(self) -> int:
        return self.groups.cycle

    @property
    def counts_moves(self) -> bool:
        return self.trial.moves is not None

    @property
    def is_tagged(self) -> bool:
        return self.counts_moves or self.groups.horizon > 0

    def graph(self, direction: int) -> Graph:
        if direction not in self._graphs:
            self._graphs[direction] = _graph(self, direction)
        return self._graphs[direction]

    @cached_property
    def _graphs(self) -> dict[int, Graph]:
        return {}

    @cached_property
    def graphs(self) -> tuple[Graph, Graph]:
        return self.graph(FORWARD), self.graph(BACKWARD)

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

    @cached_property
    def root(self) -> Words:
        """The state in which all tasks remain."""
        return np.append(self.all_tasks, np.zeros(int(self.is_tagged), np.int64))

    @cached_property
    def _workable(self) -> Longs:
        """The trial's tasks, with predecessors first."""
        if len(self.times) == len(self.trial.times):
            return self.networks[FORWARD].order
        times, arcs = np.array(self.trial.times), np.array(self.trial.arcs, np.int64).reshape(-1, 2)
        return topological_order(times, arcs, np.zeros_like(times))

    @property
    def directions(self) -> tuple[int, ...]:
        """Those that the method allows, the more promising one first."""
        both = (BACKWARD, FORWARD) if self.backward_first else (FORWARD, BACKWARD)
        return {"forward": (FORWARD,), "backward": (BACKWARD,)}.get(self.method.direction, both)

    @property
    def footprint_bytes(self) -> int:
        """About what the plan and its graphs take."""
        return (
            5 * sum(network.later.nbytes for network in self.networks)
            + 3000 * len(self.times)
            + 200 * len(self.trial.arcs)
        )

    def spare_time(self, upper: int) -> int:
        """About the idle time of a balance with one station less, beyond what the line's ends waste."""
        return max((upper - 1) * self.cycle - int(self.times.sum() + self.waste[:, -1, ROWS].sum()), 0)

    def is_tight(self, upper: int) -> bool:
        return self.spare_time(upper) < _TIGHT_SPARE * (upper - 1) * self.cycle

    def bound(self) -> int:
        """The best bound of the rows, the waste at the ends, and the heads and tails, at most `upper`."""
        weights, capacities = (
            np.vstack([self.rows.weights, self.times]),
            np.append(self.rows.capacities, self.cycle),
        )
        totals = weights.sum(axis=1)
        forward, backward = (self.tails[side][self.networks[side].number] for side in (FORWARD, BACKWARD))
        stations = max(self.lower, int((-(-totals // capacities)).max()), int((forward + backward).max()) - 1)
        rows, budget = Rows(weights, capacities), self.trial.moves
        stations = max(
            stations,
            rule_bounds.by_kinds(self.groups, rows),
            rule_bounds.by_positions(rows, backward, self.deadlines) if self.groups.positions else 0,
            0 if budget is None else self.prices.fewest_stations(budget, self.upper),
        )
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
        order = self._workable
        position = stations[self.networks[direction].number].astype(np.int64)[self.groups.of_task[order]]
        position *= -1 if direction == BACKWARD else 1
        ranked = np.argsort(position, kind="stable")
        used, edges = np.unique(position[ranked], return_index=True)
        tasks, balance = order[ranked].tolist(), list[tuple[int, ...]]()
        for station, (start, end) in zip(used.tolist(), pairwise([*edges.tolist(), len(order)]), strict=True):
            balance += [()] * (min(station, self.groups.horizon) - len(balance))
            balance.append(tuple(tasks[start:end]))
        return tuple(balance)

    def within(self, lower: int, upper: int) -> Self:
        """With tighter bounds. The graphs do not depend on them, and are kept."""
        tighter = replace(self, lower=max(lower, self.lower), upper=min(upper, self.upper))
        vars(tighter).update(vars(self) | vars(tighter))
        return tighter

    def closure(self) -> precedence.Closure:
        """In the forward numbering."""
        network = self.networks[FORWARD]
        heads = self.tails[BACKWARD][self.networks[BACKWARD].number[network.order]]
        last = np.minimum(self.upper - self.tails[FORWARD], self.deadlines[network.order] + 1)
        tables = network.later, network.earlier, network.limits, network.foes
        return precedence.Closure(self.cycle, self.times[network.order], *tables, heads, last)

    def lifted(self) -> Self:
        """With times raised by lifting, the strong form of task incrementing, and rows to match."""
        network, times = self.networks[FORWARD], self.times
        if network.has_closure:
            closure = self.closure()
            sums = np.zeros(min(self.cycle // 64, _SUBSET_SUM_WORK_WORDS // len(times) ** 2) + 1, np.int64)
            precedence.lift(closure, np.argsort(-closure.times, kind="stable"), sums)
            times = closure.times[network.number]
        rows = dual_feasible_rows(times, self.cycle, _DUAL_FEASIBLE_ROWS)
        rows = rows + sum_rows(self.groups.sums, _SUM_ROWS) if self.groups.sums else rows
        return replace(self, times=times, rows=rows, waste=_no_waste())


def _no_waste() -> Longs:
    return np.zeros((2, 1, ROWS + 1), np.int64)


def first_plan(trial: Trial, method: Method) -> Plan:
    """The cheapest plan that can be searched: true times and no weight rows."""
    groups = group_tasks(trial)
    times, arcs, upper = groups.times, groups.arcs, min(trial.upper, trial.most_stations + 1)
    homes, deadlines = first_homes(groups), np.full(len(times), NO_DEADLINE)
    if groups.positions:
        deadlines = rule_tables.deadlines_of(groups, topological_order(times, arcs, homes))
    return Plan(
        trial=trial,
        method=method.fitted_to(trial),
        groups=groups,
        upper=upper,
        lower=upper if groups.is_impossible else 1,
        backward_first=False,
        networks=(
            build_network(groups, arcs, deadlines * (groups.home_count + 1) + homes, deadlines),
            build_network(groups, arcs[:, ::-1], -homes, deadlines),
        ),
        deadlines=deadlines,
        times=times,
        rows=Rows(np.zeros((0, len(times)), np.int64), np.zeros(0, np.int64)),
        waste=_no_waste(),
        prices=no_prices(groups),
    )


def _weights(plan: Plan, direction: int) -> tuple[Ints, Ints, Ints, Longs]:
    """A graph's weights, capacity, room and time room."""
    count, used = len(plan.times), len(plan.rows.capacities)
    weights, capacity = np.zeros((count, ROWS), np.int32), np.zeros((1, ROWS), np.int32)
    weights[:, :used] = plan.rows.weights.T[plan.networks[direction].order]
    capacity[0, :used] = plan.rows.capacities
    stations = np.arange(plan.trial.most_stations + 2)
    waste = plan.waste[direction][np.minimum(stations, plan.waste.shape[1] - 1)]
    room = (stations[:, None] * capacity - waste[:, :ROWS]).astype(np.int32)
    return weights, capacity, room, stations * plan.cycle - waste[:, ROWS]


def _tails(plan: Plan, direction: int) -> Longs:
    network, tails = plan.networks[direction], np.ones(len(plan.times), np.int64)
    if network.has_closure:
        weights, _, room, time_room = _weights(plan, direction)
        times = plan.times[network.order]
        if direction == BACKWARD and plan.groups.positions:
            tails += np.maximum(rule_tables.first_positions(plan.groups), 0)[network.order]
        precedence.find_tails(times, plan.cycle, network.later, network.foes, weights, room, time_room, tails)
    return tails


def _graph(plan: Plan, direction: int) -> Graph:
    """Where tasks have positions, only the forward graph may be searched."""
    groups, network, tails = plan.groups, plan.networks[direction], plan.tails[direction]
    times, count = plan.times[network.order], len(plan.times)
    firsts, seconds = network.arcs.T
    shortest_after = np.full(count, plan.cycle + 1)
    np.minimum.at(shortest_after, firsts, times[seconds])
    stronger = np.tile(plan.all_tasks, (len(network.later), 1))
    if network.has_closure:
        precedence.keep_dominators(
            times,
            network.arcs,
            network.later,
            network.earlier,
            network.limits,
            network.place_classes,
            stronger,
        )
    before_start, before = predecessor_words(network)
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
        # Positions and homes forbid putting a station off until the end.
        as_words((shortest_after <= plan.cycle) & (not plan.is_tagged)),
        as_words(tails >= np.arange(tails.max() + 2)[:, None]),
        *_weights(plan, direction),
        plan.is_tagged or groups.is_impossible or bool(network.limits.bound.any()),
        plan.is_tagged,
        plan.counts_moves,
        network.limits,
        network.places,
        today_of(groups, network, direction == BACKWARD, plan.prices, plan.trial.moves or 0, plan.upper - 1),
    )


def _features(plan: Plan, direction: int) -> Features:
    network = plan.networks[direction]
    shares = prices = plan.times[network.order] / plan.cycle
    following = shares + (
        np.einsum("ij,j", as_members(network.later, len(shares)), shares) if network.has_closure else 0
    )
    if len(plan.rows.capacities):
        strongest = plan.rows.strongest(1)
        prices = strongest.weights[0, network.order] / strongest.capacities[0]
    return Features(shares, following / max(following.max(), 1e-9), prices, plan.counts_moves)
