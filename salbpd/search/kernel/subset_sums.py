"""Subset sums that tell the enumeration of a load whether it can still be filled.

Of the arcs among the tasks that can still join, they know only that a task is needed by the run of its
successors that follows it. So they cut only branches without a load. That leaves the loads and their order
as they are, whenever the guide happens to be drawn up.
"""

from typing import NamedTuple

import numpy as np

from salbpd.search.kernel import sets
from salbpd.search.kernel.graph import Graph, is_free
from salbpd.search.kernel.jit import Ints, Longs, Words, inner, spliced
from salbpd.search.kernel.native import lowest_bit, shift_right, without_lowest

TICKET, SHIFT, GAINS = range(3)
_MAX_ROWS = 160
_MAX_GAIN_ROWS = 400
_MAX_BITS_LOG = 15


class Guide(NamedTuple):
    sums: Words
    """Row r: the sums that the last r candidates can make, as bits, with times divided by 2 ** SHIFT."""
    rows: Ints
    """For each candidate, how many come after it."""
    candidates: Ints
    last_before: Ints
    past: Ints
    """For each candidate: its last open predecessor, or -1; and the row that is left past that run."""
    chains: Longs
    """For each candidate, the longest chain of remaining tasks that ends with it."""
    open_tasks: Words
    blocked: Words
    gains: Longs
    gain_rows: Ints
    task_gains: Longs
    """With moves, likewise: the most that the candidates after a task can gain, by idle time; and its own."""
    marks: Longs
    """`TICKET` and `GAINS` count the times that each was drawn up, since a stack of stations shares them."""


def new_guide(graph: Graph) -> Guide:
    count, shift = len(graph.times), max(0, graph.cycle.bit_length() - _MAX_BITS_LOG)
    return Guide(
        np.empty((min(count, _MAX_ROWS), (graph.cycle >> shift >> 6) + 1), np.int64),
        np.zeros(count, np.int32),
        np.zeros(count, np.int32),
        np.zeros(count, np.int32),
        np.zeros(count, np.int32),
        np.zeros(count, np.int64),
        np.zeros_like(graph.leading),
        np.zeros_like(graph.leading),
        np.zeros((min(count, _MAX_GAIN_ROWS) * graph.counts_moves, len(graph.fitting)), np.int64),
        np.zeros(count * graph.counts_moves, np.int32),
        np.zeros(count * graph.counts_moves, np.int64),
        np.array([0, shift, 0]),
    )


@inner
def list_candidates(graph: Graph, guide: Guide, start: int, end_word: int, idle: int) -> int:
    """The open tasks from `start` on that could fit in `idle` together with their open predecessors.

    Those that have none lie before `end_word`.
    """
    count = 0
    sets.copy(guide.open_tasks, guide.blocked)
    for word in range(start >> 6, len(guide.blocked)):
        if word >= end_word:
            break
        bits = guide.open_tasks[word] & (-1 << (start & 63) if word == start >> 6 else -1)
        while bits:
            task = (word << 6) + lowest_bit(bits)
            bits = without_lowest(bits)
            if not is_free(graph, guide.blocked, task):
                continue
            chain, last = 0, -1
            for pair in range(graph.before_start[task], graph.before_start[task + 1]):
                earlier = guide.open_tasks[graph.before[pair, 0]] & graph.before[pair, 1]
                while earlier:
                    other = (graph.before[pair, 0] << 6) + lowest_bit(earlier)
                    chain, last = max(chain, guide.chains[other]), max(last, other)
                    earlier = without_lowest(earlier)
            guide.chains[task], guide.last_before[task] = chain + graph.times[task], last
            if guide.chains[task] <= idle:
                sets.discard(guide.blocked, task)
                guide.candidates[count] = task
                count += 1
                if graph.after_start[task] < graph.after_start[task + 1]:
                    end_word = max(end_word, (graph.after[graph.after_start[task]] >> 6) + 1)
    return count


@spliced
def _add_task(without: Words, old: Words, new: Words, words: int, time: int, is_rounded: bool) -> None:
    """The sums `without` a task, and the `old` ones with it. A rounded time counts as one more too."""
    whole, part, further = np.uint64(time >> 6), time & 63, -np.int64(is_rounded)
    for word in range(whole):
        new[word] = without[word]
    new[whole] = without[whole] | (old[0] | old[0] << 1 & further) << part
    for word in range(whole + np.uint64(1), np.uint64(words)):
        moved, carried = old[word - whole] << part, shift_right(old[word - whole - np.uint64(1)], 63 - part)
        new[word] = without[word] | moved | shift_right(carried, 1) | (moved << 1 | carried) & further


@inner
def draw_up(graph: Graph, guide: Guide, start: int, end_word: int, idle: int) -> int:
    """Work out the sums for filling `idle` from `guide.open_tasks`. Returns what that cost, in steps."""
    count, shift = list_candidates(graph, guide, start, end_word, idle), guide.marks[SHIFT]
    words = (idle >> shift >> 6) + 1
    for word in range(words):
        guide.sums[0, word] = word == 0
    for row in range(count):
        task = guide.candidates[count - 1 - row]
        guide.rows[task] = row
        if row + 1 < len(guide.sums):
            time, past = graph.times[task], row
            while past and guide.last_before[guide.candidates[count - past]] >= task:
                past = guide.past[guide.candidates[count - past]]
            guide.past[task] = past
            _add_task(
                guide.sums[past],
                guide.sums[row],
                guide.sums[row + 1],
                words,
                time >> shift,
                time & ~(-1 << shift) != 0,
            )
    guide.marks[TICKET] += 1
    return int(8 + len(graph.times) // 16 + count + min(count, len(guide.sums)) * words // 48)


@inner
def can_fill(guide: Guide, task: int, least: int, most: int) -> bool:
    """Whether the candidates after `task` may add up to between `least` and `most`."""
    row, shift = guide.rows[task], guide.marks[SHIFT]
    if least <= 0 or row >= len(guide.sums):
        return True
    low, high = least >> shift, most >> shift
    mask = -1 << (low & 63)
    for word in range(low >> 6, high >> 6):
        if guide.sums[row, word] & mask:
            return True
        mask = -1
    return bool(guide.sums[row, high >> 6] & mask & shift_right(-1, 63 - (high & 63)))
