"""The loads of one station, listed lazily and always in the same order.

Tasks join in ascending number, so each load is met once. A load is left out when

- another available task fits beside it (the maximum load rule): moving that task forward harms no balance;
- an available task, as long as one of its tasks and with all of that task's successors, fits in its place
  (Jackson's rule): the two can swap;
- none of its tasks has a successor while a remaining task has one: it could as well be the last station;
- the remainder would not fit the stations left, by its time, by a weight row or by a task's tail.

Only the last depends on the number of stations left, so fewer stations list a subsequence of the loads.
`rules.loads` adds a line's rules, and says what "fits" and "harms no balance" mean under them.
"""

import numpy as np

from salbpd.search.kernel import sets
from salbpd.search.kernel.graph import Graph, most_stations
from salbpd.search.kernel.jit import inner, spliced
from salbpd.search.kernel.native import (
    ROWS,
    exceeds,
    lowest_bit,
    no_weights,
    plus,
    short_loop,
    weights_at,
    widen,
    without_lowest,
)
from salbpd.search.kernel.opening import opening_steps
from salbpd.search.kernel.rules import loads as rules
from salbpd.search.kernel.rules.moves import draw_up_gains
from salbpd.search.kernel.station import (
    DEFICIT,
    DUE_ROW,
    END_WORD,
    FIRST_WORD,
    FRESH,
    FROM,
    GUIDE_IN,
    GUIDE_SIZE,
    GUIDE_TICKET,
    IDLE,
    IDLE_LIMIT,
    LEAST_SIZE,
    NEEDS_LEADER,
    SIZE,
    TIME,
    TOTAL,
    Station,
    next_fitting,
    put_back,
    take,
)
from salbpd.search.kernel.subset_sums import TICKET, can_fill, draw_up

LOAD, EXHAUSTED, PAUSED = range(3)
_GUIDE_PATIENCE = 12
"""Steps of enumeration for each step spent on guides."""


@inner
def narrow(station: Station, most_idle: int) -> None:
    """From here on, list only loads with at most so much idle time."""
    station.cursor[IDLE_LIMIT] = min(station.cursor[IDLE_LIMIT], most_idle)
    for size in range(station.cursor[SIZE] + 1):
        short_loop()
        station.idle_limits[size] = min(station.idle_limits[size], most_idle)


@inner
def would_list(graph: Graph, station: Station, left: int, behind: int) -> bool:
    """Whether the present load would also be listed with `left` stations."""
    left = min(left, most_stations(graph))
    if left < 1 or sets.meet(graph.due[min(left + behind, len(graph.due) - 1)], station.remaining):
        return False
    time = station.cursor[TIME] - graph.cycle + station.cursor[IDLE]
    if time > ((left - 1) * graph.cycle if behind else graph.time_room[left - 1]):
        return False
    for row in range(ROWS):
        short_loop()
        weight = station.weights[TOTAL, row]
        for position in range(station.cursor[SIZE]):
            short_loop()
            weight -= graph.weights[station.tasks[position], row]
        if weight > ((left - 1) * graph.capacity[0, row] if behind else graph.room[left - 1, row]):
            return False
    return not graph.counts_moves or rules.would_accept(graph.today, station.cursor, left)


@inner
def _passes_due(graph: Graph, station: Station, task: int) -> bool:
    """Whether a task that must be on this station has a lower number, and so could join no more."""
    due = graph.due[np.uint64(station.cursor[DUE_ROW])]
    last = np.uint64(task >> 6)
    for word in range(np.uint64(station.cursor[FIRST_WORD]), last):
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
    end = min(station.cursor[END_WORD], (below >> 6) + 1)
    for word in range(np.uint64(station.cursor[FIRST_WORD]), np.uint64(end)):
        bits = stronger[word] & station.available[word] & fitting[word]
        while bits:
            other = (np.int64(word) << 6) + lowest_bit(bits)
            if other >= below:
                return least
            least = min(least, graph.times[np.uint64(other)] - graph.times[np.uint64(task)])
            bits = without_lowest(bits)
    return least


@inner
def _takes_enough(graph: Graph, station: Station, size: int) -> bool:
    """Whether a load has the weight that the later stations cannot hold, and a task with a successor."""
    taken, leads = no_weights(), False
    for position in range(size):
        short_loop()
        task = widen(station.tasks[position])
        taken = plus(taken, weights_at(graph.weights, task))
        leads |= sets.holds(graph.leading, task)
    is_light = exceeds(weights_at(station.weights, DEFICIT), taken)
    return not is_light and (leads or not station.cursor[NEEDS_LEADER])


@spliced
def _is_wanted(graph: Graph, station: Station, size: int, idle: int, has_rules: bool) -> bool:
    """The tests that need the whole load."""
    if not _takes_enough(graph, station, size):
        return False
    if sets.meet(graph.due[station.cursor[DUE_ROW]], station.remaining):
        return False
    if has_rules:
        return rules.accept(graph, station, size, idle)
    for position in range(size):
        task = station.tasks[position]
        if _least_swap(graph, station, task, idle + graph.times[task], len(graph.times)) <= idle:
            return False
    return True


@spliced
def _renew_guide(graph: Graph, station: Station, size: int, idle: int, start: int) -> int:
    cursor, guide = station.cursor, station.guide
    sets.copy(station.remaining, guide.open_tasks)
    for position in range(size - 1, cursor[LEAST_SIZE] - 1, -1):
        short_loop()
        start = station.tasks[position]
        sets.add(guide.open_tasks, start)
        idle += graph.times[start]
    cost = draw_up(graph, guide, start, cursor[END_WORD], idle)
    cursor[GUIDE_TICKET], cursor[GUIDE_SIZE] = guide.marks[TICKET], cursor[LEAST_SIZE]
    cursor[GUIDE_IN], cursor[LEAST_SIZE] = _GUIDE_PATIENCE * cost, size
    return cost


@spliced
def next_load(graph: Graph, station: Station, steps: int) -> tuple[int, int]:
    """Go on to the next load within `steps`. Returns LOAD, EXHAUSTED or PAUSED, and the steps left."""
    # Each call is inlined with its constant, so a plain line's loop holds no trace of rules.
    if graph.has_rules:
        return _next_load(graph, station, steps, True)
    return _next_load(graph, station, steps, False)


@inner
def _next_load(graph: Graph, station: Station, steps: int, has_rules: bool) -> tuple[int, int]:
    cursor, limits = station.cursor, station.idle_limits
    size, idle, start, fresh = cursor[SIZE], cursor[IDLE], cursor[FROM], cursor[FRESH]
    outcome = PAUSED
    while steps > 0:
        steps -= 1
        cursor[GUIDE_IN] -= 1
        if cursor[GUIDE_IN] == 0:
            steps -= _renew_guide(graph, station, size, idle, start)
        limit = limits[np.uint64(size)]
        task = next_fitting(graph, station, start, idle) if limit >= 0 else -1
        if fresh and (task < 0 or has_rules):
            fresh = 0
            # Without rules, each task passed over has lowered the limit: a load within it is maximal.
            if idle <= limit and _is_wanted(graph, station, size, idle, has_rules):
                outcome = LOAD
                steps -= opening_steps(graph) // 4 * (has_rules and graph.is_tagged)
                break
        fresh = 0
        if task < 0 or _passes_due(graph, station, task):
            if size == 0:
                limits[0] = -1
                if has_rules and rules.next_role(graph, station):
                    steps -= opening_steps(graph) * graph.counts_moves
                    start, fresh = 0, 1
                    continue
                outcome = EXHAUSTED
                break
            size -= 1
            task = widen(station.tasks[np.uint64(size)])
            put_back(graph, station, task)
            idle += graph.times[task]
            start = task + 1
            cursor[LEAST_SIZE] = min(cursor[LEAST_SIZE], size)
            if size < cursor[GUIDE_SIZE]:
                cursor[GUIDE_TICKET] = -1
            continue
        time, start = graph.times[np.uint64(task)], task + 1
        may_join, limit_without = True, time - 1
        if has_rules:
            steps -= 1 + size // 4 + (draw_up_gains(graph, station, size) if graph.counts_moves else 0)
            may_join, limit_without = rules.weigh_up(graph, station, size, idle, task)
        limits[np.uint64(size)] = min(limit, limit_without)
        if not may_join:
            continue
        rest = idle - time
        if cursor[GUIDE_TICKET] == station.guide.marks[TICKET] and not can_fill(
            station.guide, task, rest - limit, rest
        ):
            continue
        station.tasks[np.uint64(size)] = task
        # Most loads fail, and that is cheaper to see before their last task is taken.
        is_last = rest < graph.shortest_after[task] and next_fitting(graph, station, start, rest) < 0
        if is_last and (rest > limit or not _takes_enough(graph, station, size + 1)):
            continue
        if not has_rules:
            limit = min(limit, _least_swap(graph, station, task, idle, task) - 1)
        if limit < (rest if is_last else 0):
            continue
        take(graph, station, task)
        size, idle, fresh = size + 1, rest, 1
        limits[np.uint64(size)] = limit
    cursor[SIZE], cursor[IDLE], cursor[FROM], cursor[FRESH] = size, idle, start, fresh
    return outcome, steps
