"""A precedence graph in one direction, renumbered for the search."""

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from salbpd.search.kernel.graph import Places
from salbpd.search.kernel.jit import Ints, Longs, Words
from salbpd.search.kernel.limits import Limits
from salbpd.search.kernel.plan import precedence
from salbpd.search.kernel.sets import as_members, words_for
from salbpd.search.plan.groups import Groups
from salbpd.search.plan.rule_tables import limits_of, places_of

CLOSURE_LIMIT_TASKS = 4096
"""Above this, tables of all pairs of tasks cost too much: no lifting, tails or Jackson's rule."""


@dataclass(frozen=True)
class Network:
    order: Longs
    """For each new number, the task's place in the plan."""
    arcs: Ints
    """In new numbers, sorted; without those that others imply, where the closure is known."""
    later: Words
    earlier: Words
    foes: Words
    """The closure, and the pairs that would break a limit. No rows above `CLOSURE_LIMIT_TASKS`."""
    limits: Limits
    places: Places
    place_classes: Longs

    @cached_property
    def number(self) -> Longs:
        """For each place in the plan, the task's new number."""
        return np.argsort(self.order)

    @property
    def has_closure(self) -> bool:
        return len(self.later) > 0


def build_network(groups: Groups, arcs: Longs, ranks: Longs, deadlines: Longs) -> Network:
    """Number predecessors first, then by rank, and then the longest first (the renumbering rule)."""
    order = topological_order(groups.times, arcs, ranks)
    count = len(order)
    codes = np.argsort(order)[arcs] @ np.array([-count, 1])
    codes = np.unique(codes)
    ranked = np.stack([-(codes // count), codes % count], axis=1).astype(np.int32)
    later, earlier, foes = np.zeros(
        (3, count if count <= CLOSURE_LIMIT_TASKS else 0, words_for(count)), np.int64
    )
    implied = np.zeros(len(ranked), np.int32)
    limits = limits_of(groups, np.argsort(order))
    if len(later) and limits.bound.any():
        precedence.find_foes(limits, np.flatnonzero(as_members(limits.bound, count)).astype(np.int32), foes)
    if len(later):
        precedence.close(ranked, later, earlier, implied)
    return Network(
        order,
        ranked[implied == 0][::-1].copy(),
        later,
        earlier,
        foes,
        limits,
        *places_of(groups, order, deadlines),
    )


def topological_order(times: Longs, arcs: Longs, ranks: Longs) -> Longs:
    """Of the tasks that are ready, the lowest rank goes first, then the longest, then that with most arcs."""
    count = len(times)
    preferred = np.lexsort((-np.bincount(arcs[:, 0], minlength=count), -times, ranks))
    arcs = np.argsort(preferred)[arcs]
    after: list[list[int]] = [[] for _ in range(count)]
    for first, second in arcs.tolist():
        after[first].append(second)
    waiting = np.bincount(arcs[:, 1], minlength=count).tolist()
    ready, order = [task for task in range(count) if not waiting[task]], []
    while ready:
        order.append(heapq.heappop(ready))
        for second in after[order[-1]]:
            waiting[second] -= 1
            if not waiting[second]:
                heapq.heappush(ready, second)
    if len(order) < count:
        raise ValueError("the precedence rules form a loop")
    return preferred[order]


def predecessor_words(network: Network) -> tuple[Ints, Words]:
    """A graph's `before_start` and `before`."""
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
