"""Lets the simulator run proofs of hours in seconds, with every report the same as without it.

A search without the table meets the same subtree many times. The first time, the product's kernel searches
it and its steps and states are noted. After that they are only charged, and only when the whole subtree
fits into the budget at hand, so that the kernel pauses exactly where it would have.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from unittest.mock import patch

import numba
import numpy as np

from benchmarks.simulator.machine import Process, Slice
from salbpd.search.kernel import sets
from salbpd.search.kernel.commission import depth_first as kernel
from salbpd.search.kernel.commission import stack as at
from salbpd.search.kernel.commission.stack import Stack
from salbpd.search.kernel.commission.table import Table
from salbpd.search.kernel.graph import Graph
from salbpd.search.kernel.jit import Longs, Words, inner
from salbpd.search.kernel.subset_sums import TICKET

_STEPS, _NODES, _GUIDES, _KEY = range(4)
"""The columns of a note. Drawing up a guide voids those of the levels above, so that is replayed too."""
_WAYS = 2


@inner
def _write_key(stack: Stack, level: int, key: Words) -> None:
    """All that a subtree depends on: the remainder, the load above, and the level's place and bounds."""
    here, above, words = stack.levels[level], stack.levels[level - 1], len(stack.marks)
    for word in range(words):
        key[word], key[words + word] = stack.remainders[at.key_side(stack), word], 0
    for position in range(above[at.START], here[at.START]):
        sets.add(key[words:], stack.path[position])
    key[2 * words] = (level << 20 | here[at.BACKWARDS]) << 1 | above[at.SIDE]
    key[2 * words + 1] = min(stack.head[at.UPPER], stack.uppers[-1]) << 20 | here[at.FIRST_BOUND]


@inner
def _find_note(notes: Longs, key: Words) -> tuple[int, bool]:
    """The key's row and True, or else the row that is the cheapest to lose."""
    first = sets.digest(key) % (len(notes) // _WAYS) * _WAYS
    cheapest = first
    for row in range(first, first + _WAYS):
        if sets.same(key, notes[row, _KEY:]):
            return row, True
        if notes[row, _STEPS] < notes[cheapest, _STEPS]:
            cheapest = row
    return cheapest, False


@numba.njit(_nrt=False)  # type: ignore[untyped-decorator]
def _descend(
    graphs: tuple[Graph, Graph],
    stack: Stack,
    table: Table,
    steps: int,
    notes: Longs,
    entered: Longs,
    key: Words,
) -> tuple[int, int]:
    """`entered` holds the counters on entering each level, if that was in this call."""
    head, guides, outcome = stack.head, stack.ring.guide.marks, kernel.GOING_ON
    for level in range(len(entered)):
        entered[level, _STEPS] = 0
    while outcome == kernel.GOING_ON:
        level = head[at.LEVEL]
        if head[at.PHASE] == kernel.ENTER and level > 0 and not kernel.is_locating(stack):
            _write_key(stack, level, key)
            row, is_known = _find_note(notes, key)
            if is_known and notes[row, _STEPS] < steps:
                steps -= notes[row, _STEPS]
                head[at.NODES] += notes[row, _NODES]
                guides[TICKET] += notes[row, _GUIDES]
                head[at.PHASE] = kernel.LEAVE
            else:
                entered[level, _STEPS], entered[level, _NODES] = steps, head[at.NODES]
                entered[level, _GUIDES] = guides[TICKET]
        elif head[at.PHASE] == kernel.LEAVE and entered[level, _STEPS] > 0:
            _write_key(stack, level, key)
            row, _ = _find_note(notes, key)
            notes[row, _STEPS] = entered[level, _STEPS] - steps
            notes[row, _NODES] = head[at.NODES] - entered[level, _NODES]
            notes[row, _GUIDES] = guides[TICKET] - entered[level, _GUIDES]
            sets.copy(key, notes[row, _KEY:])
            entered[level, _STEPS] = 0
        outcome, steps = kernel.do_phase(graphs, stack, table, steps)
    return outcome, steps


@contextmanager
def fast_forward(tasks: int, memory_bytes: int = 2**28) -> Iterator[None]:
    """For the searches of one plan. Those with a table, or with too short a ring, run as they are."""
    plain, key = kernel.descend, np.zeros(2 * sets.words_for(tasks) + 2, np.int64)
    notes = np.zeros((memory_bytes // (key.nbytes + 8 * _KEY), _KEY + len(key)), np.int64)
    entered = np.zeros((tasks + 1, _KEY), np.int64)

    def descend(graphs: tuple[Graph, Graph], stack: Stack, table: Table, steps: int) -> tuple[int, int]:
        if stack.head[at.MODE] != kernel.SEARCH or len(table.entries) or len(stack.holders) <= tasks:
            return plain(graphs, stack, table, steps)
        outcome, left = _descend(graphs, stack, table, steps, notes, entered, key)
        return outcome, left

    with patch.object(kernel, "descend", descend):
        yield


@contextmanager
def whole_slices() -> Iterator[None]:
    """Simulated workers look up only when their time is over, which saves most calls of the kernel.

    They then overhear a call to end the round early. That can cost speed-up, but no result.
    """
    advance = Process._advance

    def to_the_end(process: Process, one: Slice) -> None:
        left_s = one.began_s + one.run.seconds - process._clock.now_s
        one.budget = max(one.budget, process._steps_in(left_s, one.run.worker))
        advance(process, one)

    with patch.object(Process, "_advance", to_the_end):
        yield
