"""A precedence graph in one direction, renumbered for the search."""

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from salbpd.search.kernel.jit import Ints, Longs, Words
from salbpd.search.kernel.plan import precedence
from salbpd.search.kernel.sets import words_for

CLOSURE_LIMIT_TASKS = 4096
"""Above this, tables of all pairs of tasks cost too much: no lifting, tails or Jackson's rule."""


@dataclass(frozen=True)
class Network:
    order: Longs
    """For each new number, the task's position in the trial."""
    arcs: Ints
    """In new numbers, sorted; without those that others imply, where the closure is known."""
    later: Words
    earlier: Words
    """The closure. No rows above `CLOSURE_LIMIT_TASKS`."""

    @cached_property
    def number(self) -> Longs:
        """For each position in the trial, the task's new number."""
        return np.argsort(self.order)

    @property
    def has_closure(self) -> bool:
        return len(self.later) > 0


def build_network(times: Longs, arcs: Longs) -> Network:
    """Number the tasks with predecessors first, and otherwise the longest first (the renumbering rule)."""
    order = topological_order(times.tolist(), arcs.tolist())
    count = len(order)
    codes = np.argsort(order)[arcs] @ np.array([-count, 1])
    codes = np.unique(codes)
    ranked = np.stack([-(codes // count), codes % count], axis=1).astype(np.int32)
    later, earlier = np.zeros((2, count if count <= CLOSURE_LIMIT_TASKS else 0, words_for(count)), np.int64)
    implied = np.zeros(len(ranked), np.int32)
    if len(later):
        precedence.close(ranked, later, earlier, implied)
    return Network(order, ranked[implied == 0][::-1].copy(), later, earlier)


def topological_order(times: list[int], arcs: list[list[int]]) -> Longs:
    after: list[list[int]] = [[] for _ in times]
    waiting = [0] * len(times)
    for first, second in arcs:
        after[first].append(second)
        waiting[second] += 1
    keys = [(-time, -len(after[task]), task) for task, time in enumerate(times)]
    ready = sorted(key for key, count in zip(keys, waiting, strict=True) if not count)
    order = []
    while ready:
        task = heapq.heappop(ready)[2]
        order.append(task)
        for second in after[task]:
            waiting[second] -= 1
            if not waiting[second]:
                heapq.heappush(ready, keys[second])
    if len(order) < len(times):
        raise ValueError("the precedence rules form a loop")
    return np.array(order, np.int64)


def as_words(members: np.typing.NDArray[np.bool_]) -> Words:
    """Task sets from truth values, one for each task along the last axis."""
    packed = np.zeros((*members.shape[:-1], 8 * words_for(members.shape[-1])), np.uint8)
    packed[..., : (members.shape[-1] + 7) // 8] = np.packbits(members, axis=-1, bitorder="little")
    return packed.view("<i8")


def as_members(words: Words, tasks: int) -> np.typing.NDArray[np.bool_]:
    return np.unpackbits(words.view(np.uint8), axis=-1, count=tasks, bitorder="little").view(np.bool_)
