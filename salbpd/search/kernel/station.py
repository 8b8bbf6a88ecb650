"""The station whose loads are being listed.

A state is the remaining tasks. Where stations have positions or moves are counted, a tag follows as one
more word: the station's position, the first of today's stations that can still be continued, and the moves
made. So what a state needs never depends on the way to it, and no engine knows of rules. The root's tag is
0, and so is that of a state without tasks.
"""

from typing import NamedTuple

import numpy as np

from salbpd.search.kernel import sets
from salbpd.search.kernel.graph import Graph, Places, Today, is_free
from salbpd.search.kernel.jit import Ints, Longs, Words, inner
from salbpd.search.kernel.native import ROWS, lowest_bit, short_loop, widen, without_lowest
from salbpd.search.kernel.subset_sums import Guide, new_guide

TAG_BYTES = 6
_FIELD = 0xFFFF

SIZE, IDLE, FROM, FRESH, TIME, DUE_ROW, NEEDS_LEADER = range(7)
"""The cursor: tasks in the load; its idle time; the lowest task that may join next; whether the load has
just grown; the remainder's time at opening; the row of `due`; whether a load needs a task with a
successor."""
GUIDE_TICKET, GUIDE_SIZE, GUIDE_IN, LEAST_SIZE = range(7, 11)
"""The guide holds while the load keeps its first `GUIDE_SIZE` tasks. The next is drawn up in `GUIDE_IN`
steps, for the part of the load that has not changed since the last."""
TAG, POSITION, LEFT, IDLE_LIMIT, HAS_ROLE = range(11, 16)
"""With rules: the state's tag and position; the stations left; the most idle time that they allow; whether
the station has a further role to list loads for."""
HOME, OPEN_HOME, NEED, GAINS_TICKET = range(16, 20)
"""With moves: the station of today's that this one continues; the first that later ones can; the gain that a
load needs; which table of gains is this station's."""
MOVES_BOUND, CEILING, LEEWAY, CHILD_BOUND = range(20, 24)
"""In prices: the state's bound on moves, and the most that a child's may be. A beam may set `LEEWAY`, to list
only loads that raise the bound by no more. The present load leads to `CHILD_BOUND`."""
FIRST_WORD, END_WORD, _CURSOR_FIELDS = range(24, 27)
"""Since the station was opened, only these words have held available tasks. On a long line they are few."""
TOTAL, DEFICIT = range(2)


class Station(NamedTuple):
    """After `next_load`, `tasks[:cursor[SIZE]]` is the load, and `remaining` the child state."""

    remaining: Words
    available: Words
    tasks: Ints
    idle_limits: Longs
    """For each size of the load so far, the most idle time with which it may end."""
    weights: Ints
    """The remainder's `TOTAL` weights at opening, and the `DEFICIT` that this load must take."""
    cursor: Longs
    guide: Guide


def new_stations(graph: Graph, *levels: int) -> Station:
    """One station, or with `levels` a stack of them for `station_at`."""
    words = len(graph.leading)
    most_tasks = int(np.searchsorted(np.cumsum(np.sort(graph.times)), graph.cycle, side="right"))
    return Station(
        np.zeros((*levels, words + graph.is_tagged), np.int64),
        np.zeros((*levels, words), np.int64),
        np.zeros((*levels, most_tasks + 1), np.int32),
        np.zeros((*levels, most_tasks + 1), np.int64),
        np.zeros((*levels, 2, ROWS), np.int32),
        np.zeros((*levels, _CURSOR_FIELDS), np.int64),
        new_guide(graph),
    )


@inner
def station_at(stack: Station, level: int) -> Station:
    return Station(
        stack.remaining[level],
        stack.available[level],
        stack.tasks[level],
        stack.idle_limits[level],
        stack.weights[level],
        stack.cursor[level],
        stack.guide,
    )


@inner
def make_tag(position: int, open_home: int, moves: int) -> int:
    return position | open_home << 16 | moves << 32


@inner
def read_tag(places: Places, today: Today, tag: int) -> tuple[int, int, int]:
    """Safe as indices, whatever came in the mail."""
    position = min(tag & _FIELD, places.allowed.shape[1] - 1)
    return position, min(tag >> 16 & _FIELD, len(today.homes) - 1), tag >> 32


@inner
def next_fitting(graph: Graph, station: Station, start: int, idle: int) -> int:
    """The first available task from `start` on that fits in `idle`, or -1."""
    fitting = graph.fitting[np.uint64(idle >> graph.fit_shift)]
    mask = -1 << (start & 63)
    for word in range(np.uint64(start >> 6), np.uint64(station.cursor[END_WORD])):
        bits = station.available[word] & fitting[word] & mask
        while bits:
            task = (np.int64(word) << 6) + lowest_bit(bits)
            if graph.times[np.uint64(task)] <= idle:
                return int(task)
            bits = without_lowest(bits)
        mask = -1
    return -1


@inner
def take(graph: Graph, station: Station, task: int) -> None:
    sets.discard(station.remaining, task)
    sets.discard(station.available, task)
    end = station.cursor[END_WORD]
    for arc in range(np.uint64(graph.after_start[task]), np.uint64(graph.after_start[task + 1])):
        short_loop()
        later = widen(graph.after[arc])
        free = np.int64(is_free(graph, station.remaining, later)) << (later & 63)
        station.available[later >> 6] |= free & station.remaining[later >> 6]
        end = max(end, ((later >> 6) + 1) * (free != 0))
    station.cursor[END_WORD] = end


@inner
def put_back(graph: Graph, station: Station, task: int) -> None:
    sets.add(station.remaining, task)
    sets.add(station.available, task)
    for arc in range(np.uint64(graph.after_start[task]), np.uint64(graph.after_start[task + 1])):
        short_loop()
        sets.discard(station.available, widen(graph.after[arc]))
