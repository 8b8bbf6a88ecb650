"""A trial as the search sees it: tasks that must share a station are one, and other rules are tables.

Several rules are other ones in disguise. Tasks fixed to one station are together. A task that must be last
follows all others. Tasks that stay are together by home, and those groups are in order and apart.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import gcd

import numpy as np

from salbpd.model.graph import station_groups
from salbpd.search.kernel.jit import Longs
from salbpd.work.trial import Trial


@dataclass(frozen=True)
class Positions:
    """Sets of positions as bits, from 0. The bit of the horizon stands for all later ones too."""

    anywhere: int
    as_last: int
    """Where the line's last station may be, for the task to be on it."""

    def __and__(self, other: "Positions") -> "Positions":
        return Positions(self.anywhere & other.anywhere, self.as_last & other.as_last)


@dataclass(frozen=True)
class Groups:
    """From here on a group is called a task."""

    of_task: Longs
    """For each task of the trial, its group."""
    cycle: int
    times: Longs
    arcs: Longs
    sums: tuple[tuple[Longs, int], ...]
    """Values and their limit, for each column that can be exceeded."""
    kinds: tuple[tuple[Longs, int], ...]
    """Likewise pairs (task, kind), and their limit."""
    apart: Longs
    horizon: int
    positions: dict[int, Positions]
    homes: Longs
    """Rows (task, home, the moves that it saves there), sorted. None unless moves are counted."""
    is_impossible: bool
    """Some task fits no station."""

    @cached_property
    def home_count(self) -> int:
        return int(self.homes[:, 1].max(initial=-1)) + 1


def group_tasks(trial: Trial) -> Groups:
    rules, count = trial.rules, len(trial.times)
    horizon, own_positions = _positions(trial)
    arcs, apart, together = _implied_rules(trial, horizon, own_positions)
    of_task = np.arange(count)
    if together:
        for number, members in enumerate(station_groups(count, arcs, together)):
            of_task[members] = number

    def totals(values: tuple[int, ...]) -> Longs:
        added = np.zeros(of_task.max() + 1, np.int64)
        np.add.at(added, of_task, np.array(values, np.int64))
        return added

    # With several products the ticks are finer than the mean times need.
    unit = (gcd(*trial.times) or 1) if rules.sums else 1
    times, cycle = totals(trial.times) // unit, trial.cycle // unit
    sums = [
        (totals(column.values), column.limit) for column in rules.sums if sum(column.values) > column.limit
    ]
    kinds = [
        (_distinct(np.column_stack([of_task, column.values])[np.array(column.values) >= 0]), column.limit)
        for column in rules.kinds
        if len(set(column.values) - {-1}) > column.limit
    ]
    positions: dict[int, Positions] = {}
    for task, own in own_positions.items():
        positions[int(of_task[task])] = own & positions.get(int(of_task[task]), own)
    group_arcs, group_apart = (of_task[np.array(pairs, np.int64).reshape(-1, 2)] for pairs in (arcs, apart))
    is_impossible = (
        any(values.max() > limit for values, limit in ((times, cycle), *sums))
        or any(np.bincount(pairs[:, 0]).max() > limit for pairs, limit in kinds)
        or any(group_apart[:, 0] == group_apart[:, 1])
        or not all(own.as_last for own in positions.values())
    )
    return Groups(
        of_task,
        cycle,
        np.minimum(times, cycle),
        group_arcs[group_arcs[:, 0] != group_arcs[:, 1]] if together else group_arcs,
        tuple((np.minimum(values, limit), limit) for values, limit in sums if limit),
        tuple(kinds),
        _distinct(np.vstack([group_apart, group_apart[:, ::-1]])),
        horizon,
        positions,
        _homes(trial, of_task),
        bool(is_impossible),
    )


def _distinct(rows: Longs) -> Longs:
    return np.unique(rows, axis=0) if len(rows) else rows


def _positions(trial: Trial) -> tuple[int, dict[int, Positions]]:
    """The horizon, from which on all positions are alike, and the positions of each task with ranges."""
    allowed, most = [rule for rule in trial.rules.allowed if rule.ranges], trial.most_stations
    ranges = [span for rule in allowed for span in rule.ranges]
    horizon = max((last if last and last < most else first - 1 for first, last in ranges), default=0)
    everywhere, positions = (2 << horizon) - 1, dict[int, Positions]()
    for rule in allowed:
        bits = 0
        for first, last in rule.ranges:
            bits |= ((1 << last) - 1 if last and last < most else everywhere) & -(1 << first - 1)
        own = Positions(bits, everywhere if rule.last else bits)
        positions[rule.task] = own & positions.get(rule.task, own)
    return horizon, positions


def _implied_rules(
    trial: Trial, horizon: int, positions: dict[int, Positions]
) -> tuple[list[tuple[int, int]], list[tuple[int, int]], list[list[int]]]:
    """The arcs, the pairs that are apart, and the tasks that are together."""
    rules, fixed, stayers = trial.rules, defaultdict(list), defaultdict(list)
    for task, own in positions.items():
        if own.as_last.bit_count() == 1 and own.as_last < 1 << horizon:
            fixed[own.as_last].append(task)
    for task in rules.staying:
        stayers[rules.homes[task]].append(task)
    chain = list(pairwise(stayers[home][0] for home in sorted(stayers)))
    lasts = [rule.task for rule in rules.allowed if not rule.ranges]
    before_last = [(task, last) for last in lasts[:1] for task in range(len(trial.times))]
    together = [*map(list, rules.together), *fixed.values(), *stayers.values(), lasts]
    return [*trial.arcs, *chain, *before_last], [*rules.apart, *chain], [one for one in together if one]


def _homes(trial: Trial, of_task: Longs) -> Longs:
    saved: defaultdict[tuple[int, int], int] = defaultdict(int)
    staying = set(trial.rules.staying)
    for task, home in enumerate(trial.rules.homes if trial.moves is not None else ()):
        if home >= 0:
            saved[int(of_task[task]), home] += len(of_task) + 1 if task in staying else 1
    return np.array(sorted((*pair, moves) for pair, moves in saved.items()), np.int64).reshape(-1, 3)
