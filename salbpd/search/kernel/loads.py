"""The loads of one station, listed lazily and always in the same order.

Tasks join in ascending number, so each load is met once. A load is left out when

- another available task fits beside it (the maximum load rule): moving that task forward harms no balance;
- an available task, as long as one of its tasks and with all of that task's successors, fits in its place
  (Jackson's rule): the two can swap;
- none of its tasks has a successor while a remaining task has one: it could as well be the last station;
- the remainder would not fit the stations left, by its time, by a weight row or by a task's tail.

Only the last depends on the number of stations left, so fewer stations list a subsequence of the loads.
"""

from typing import NamedTuple

import numpy as np

from salbpd.search.kernel import sets
from salbpd.search.kernel.graph import Graph, is_free
from salbpd.search.kernel.jit import Ints, Longs, Words, inner
from salbpd.search.kernel.native import (
    ROWS,
    exceeds,
    lowest_bit,
    minus,
    no_weights,
    plus,
    store_weights,
    weights_at,
    widen,
    without_lowest,
)
from salbpd.search.kernel.subset_sums import TICKET, Guide, can_fill, draw_up, new_guide

LOAD, EXHAUSTED, PAUSED = range(3)
SIZE, IDLE, FROM, FRESH, TIME, DUE_ROW, NEEDS_LEADER = range(7)
"""The cursor: tasks in the load; its idle time; the lowest task that may join next; whether the load has
just grown; the remainder's time at opening; the row of `due`; whether a load needs a task with a
successor."""
_GUIDE_TICKET, _GUIDE_SIZE, _GUIDE_IN, _LEAST_SIZE = range(7, 11)
"""The guide holds while the load keeps its first `_GUIDE_SIZE` tasks. The next is drawn up in `_GUIDE_IN`
steps, for the part of the load that has not changed since the last."""
_GUIDE_PATIENCE = 3
"""Steps of enumeration for each step spent on guides."""
_TOTAL, _DEFICIT = range(2)


class Station(NamedTuple):
    """After `next_load`, `tasks[:cursor[SIZE]]` is the load, and `remaining` the child state."""

    remaining: Words
    available: Words
    tasks: Ints
    idle_limits: Longs
    """For each size of the load so far, the most idle time with which it may end."""
    weights: Ints
    """Two rows: the remainder's weights at opening, and how much of them this load must take."""
    cursor: Longs
    guide: Guide


def new_stations(graph: Graph, *levels: int) -> Station:
    """One station, or with `levels` a stack of them for `station_at`."""
    words = len(graph.leading)
    most_tasks = int(np.searchsorted(np.cumsum(np.sort(graph.times)), graph.cycle, side="right"))
    return Station(
        np.zeros((*levels, words), np.int64),
        np.zeros((*levels, words), np.int64),
        np.zeros((*levels, most_tasks + 1), np.int32),
        np.zeros((*levels, most_tasks + 1), np.int64),
        np.zeros((*levels, 2, ROWS), np.int32),
        np.zeros((*levels, 11), np.int64),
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
def opening_steps(graph: Graph) -> int:
    """What `open_station` costs, in steps of the enumeration."""
    return 4 + len(graph.times) // 6


@inner
def open_station(graph: Graph, station: Station, left: int, behind: int) -> bool:
    """Start on the loads of `station.remaining`, which has `left` stations, this one included.

    `behind` stations have been filled from the other end. False when a bound shows that there is no load.
    """
    total, time = no_weights(), 0
    for word in range(len(station.remaining)):
        bits, free = station.remaining[word], 0
        while bits:
            bit = lowest_bit(bits)
            bits = without_lowest(bits)
            task = (word << 6) + bit
            total = plus(total, weights_at(graph.weights, task))
            time += graph.times[task]
            free |= np.int64(is_free(graph, station.remaining, task)) << bit
        station.available[word] = free
    store_weights(station.weights, _TOTAL, total)
    cursor = station.cursor
    cursor[SIZE], cursor[IDLE], cursor[FROM], cursor[FRESH], cursor[TIME] = 0, graph.cycle, 0, 0, time
    cursor[NEEDS_LEADER] = sets.meet(station.remaining, graph.leading)
    cursor[_GUIDE_TICKET], cursor[_GUIDE_IN], cursor[_LEAST_SIZE] = -1, 100 + len(graph.times) // 4, 0
    station.idle_limits[0] = -1
    left = min(left, len(graph.times))
    if left < 1 or sets.meet(station.remaining, graph.due[min(left + behind + 1, len(graph.due) - 1)]):
        return False
    if behind == 0 and (time > graph.time_room[left] or exceeds(total, weights_at(graph.room, left))):
        return False
    cursor[DUE_ROW] = min(left + behind, len(graph.due) - 1)
    for row in range(ROWS if behind else 0):
        station.weights[_DEFICIT, row] = station.weights[_TOTAL, row] - (left - 1) * graph.capacity[0, row]
    if behind == 0:
        store_weights(station.weights, _DEFICIT, minus(total, weights_at(graph.room, left - 1)))
    later = (left - 1) * graph.cycle if behind else graph.time_room[left - 1]
    station.idle_limits[0] = min(graph.cycle, graph.cycle + later - time)
    return bool(station.idle_limits[0] >= 0)


@inner
def would_list(graph: Graph, station: Station, left: int, behind: int) -> bool:
    """Whether the present load would also be listed with `left` stations."""
    left = min(left, len(graph.times))
    if left < 1 or sets.meet(station.remaining, graph.due[min(left + behind, len(graph.due) - 1)]):
        return False
    time = station.cursor[TIME] - graph.cycle + station.cursor[IDLE]
    if time > ((left - 1) * graph.cycle if behind else graph.time_room[left - 1]):
        return False
    for row in range(ROWS):
        weight = station.weights[_TOTAL, row]
        for position in range(station.cursor[SIZE]):
            weight -= graph.weights[station.tasks[position], row]
        if weight > ((left - 1) * graph.capacity[0, row] if behind else graph.room[left - 1, row]):
            return False
    return True


@inner
def next_fitting(graph: Graph, station: Station, start: int, idle: int) -> int:
    """The first available task from `start` on that fits in `idle`, or -1."""
    fitting = graph.fitting[np.uint64(idle >> graph.fit_shift)]
    mask = -1 << (start & 63)
    for word in range(np.uint64(start >> 6), np.uint64(len(station.available))):
        bits = station.available[word] & fitting[word] & mask
        while bits:
            task = (np.int64(word) << 6) + lowest_bit(bits)
            if graph.times[np.uint64(task)] <= idle:
                return int(task)
            bits = without_lowest(bits)
        mask = -1
    return -1


@inner
def _passes_due(graph: Graph, station: Station, task: int) -> bool:
    """Whether a task that must be on this station has a lower number, and so could join no more."""
    due = graph.due[np.uint64(station.cursor[DUE_ROW])]
    last = np.uint64(task >> 6)
    for word in range(last):
        if due[word] & station.remaining[word]:
            return True
    return bool(due[last] & station.remaining[last] & ~(-1 << (task & 63)))


@inner
def _least_swap(graph: Graph, station: Station, task: int, space: int, below: int) -> int:
    """The least time added by swapping in an available, dominating task with a number under `below`.

    Tasks longer than `space` may be ignored; above the cycle when there is none.
    """
    least = graph.cycle + 1
    if len(graph.stronger) == 0:
        return least
    stronger, fitting = graph.stronger[np.uint64(task)], graph.fitting[np.uint64(space >> graph.fit_shift)]
    for word in range(np.uint64(len(station.available))):
        bits = stronger[word] & station.available[word] & fitting[word]
        while bits:
            other = (np.int64(word) << 6) + lowest_bit(bits)
            if other >= below:
                return least
            least = min(least, graph.times[np.uint64(other)] - graph.times[np.uint64(task)])
            bits = without_lowest(bits)
    return least


@inner
def take(graph: Graph, station: Station, task: int) -> None:
    sets.discard(station.remaining, task)
    sets.discard(station.available, task)
    for arc in range(np.uint64(graph.after_start[task]), np.uint64(graph.after_start[task + 1])):
        later = widen(graph.after[arc])
        free = np.int64(is_free(graph, station.remaining, later)) << (later & 63)
        station.available[later >> 6] |= free & station.remaining[later >> 6]


@inner
def _put_back(graph: Graph, station: Station, task: int) -> None:
    sets.add(station.remaining, task)
    sets.add(station.available, task)
    for arc in range(np.uint64(graph.after_start[task]), np.uint64(graph.after_start[task + 1])):
        sets.discard(station.available, widen(graph.after[arc]))


@inner
def _is_wanted(graph: Graph, station: Station, size: int, idle: int) -> bool:
    """The tests that need the whole load."""
    taken, leads = no_weights(), False
    for position in range(size):
        task = widen(station.tasks[position])
        taken = plus(taken, weights_at(graph.weights, task))
        leads |= sets.holds(graph.leading, task)
    if exceeds(weights_at(station.weights, _DEFICIT), taken) or (station.cursor[NEEDS_LEADER] and not leads):
        return False
    if sets.meet(station.remaining, graph.due[station.cursor[DUE_ROW]]):
        return False
    for position in range(size):
        task = station.tasks[position]
        if _least_swap(graph, station, task, idle + graph.times[task], len(graph.times)) <= idle:
            return False
    return True


@inner
def _renew_guide(graph: Graph, station: Station, size: int, idle: int, start: int) -> int:
    cursor, guide = station.cursor, station.guide
    sets.copy(station.remaining, guide.open_tasks)
    for position in range(size - 1, cursor[_LEAST_SIZE] - 1, -1):
        start = station.tasks[position]
        sets.add(guide.open_tasks, start)
        idle += graph.times[start]
    cost = draw_up(graph, guide, start, idle)
    cursor[_GUIDE_TICKET], cursor[_GUIDE_SIZE] = guide.marks[TICKET], cursor[_LEAST_SIZE]
    cursor[_GUIDE_IN], cursor[_LEAST_SIZE] = _GUIDE_PATIENCE * cost, size
    return cost


@inner
def next_load(graph: Graph, station: Station, steps: int) -> tuple[int, int]:
    """Go on to the next load within `steps`. Returns LOAD, EXHAUSTED or PAUSED, and the steps left."""
    cursor, limits = station.cursor, station.idle_limits
    size, idle, start, fresh = cursor[SIZE], cursor[IDLE], cursor[FROM], cursor[FRESH]
    outcome = PAUSED
    while steps > 0:
        steps -= 1
        cursor[_GUIDE_IN] -= 1
        if cursor[_GUIDE_IN] == 0:
            steps -= _renew_guide(graph, station, size, idle, start)
        limit = limits[np.uint64(size)]
        task = next_fitting(graph, station, start, idle) if limit >= 0 else -1
        if task < 0 and fresh:
            fresh = 0
            # Each task that was passed over has lowered the limit, so a load within it is maximal.
            if idle <= limit and _is_wanted(graph, station, size, idle):
                outcome = LOAD
                break
        fresh = 0
        if task < 0 or _passes_due(graph, station, task):
            if size == 0:
                limits[0] = -1
                outcome = EXHAUSTED
                break
            size -= 1
            task = widen(station.tasks[np.uint64(size)])
            _put_back(graph, station, task)
            idle += graph.times[task]
            start = task + 1
            cursor[_LEAST_SIZE] = min(cursor[_LEAST_SIZE], size)
            if size < cursor[_GUIDE_SIZE]:
                cursor[_GUIDE_TICKET] = -1
            continue
        time, start = graph.times[np.uint64(task)], task + 1
        limits[np.uint64(size)] = min(limit, time - 1)
        rest = idle - time
        if cursor[_GUIDE_TICKET] == station.guide.marks[TICKET] and not can_fill(
            station.guide, task, rest - limit, rest
        ):
            continue
        limit = min(limit, _least_swap(graph, station, task, idle, task) - 1)
        if limit < 0 or (
            rest > limit
            and rest < graph.shortest_after[task]
            and next_fitting(graph, station, start, rest) < 0
        ):
            continue
        take(graph, station, task)
        station.tasks[np.uint64(size)] = task
        size, idle, fresh = size + 1, rest, 1
        limits[np.uint64(size)] = limit
    cursor[SIZE], cursor[IDLE], cursor[FROM], cursor[FRESH] = size, idle, start, fresh
    return outcome, steps
