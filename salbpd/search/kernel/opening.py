"""Opening a station for a state: what remains, what is available, and what its load must take."""

import numpy as np

from salbpd.search.kernel import sets
from salbpd.search.kernel.graph import MOVE, Graph, is_free, most_stations
from salbpd.search.kernel.jit import Words, inner
from salbpd.search.kernel.native import (
    ROWS,
    count_bits,
    exceeds,
    lowest_bit,
    minus,
    no_weights,
    plus,
    short_loop,
    store_weights,
    weights_at,
    widen,
    without_lowest,
)
from salbpd.search.kernel.rules import loads as rules
from salbpd.search.kernel.station import (
    CEILING,
    DEFICIT,
    DUE_ROW,
    END_WORD,
    FIRST_WORD,
    FRESH,
    FROM,
    GUIDE_IN,
    GUIDE_TICKET,
    HAS_ROLE,
    IDLE,
    LEAST_SIZE,
    NEEDS_LEADER,
    SIZE,
    TAG,
    TIME,
    TOTAL,
    Station,
)

_SURVEYS_A_CHANGE = 4
"""Going through so many remaining tasks costs as much as taking in one that has changed."""


@inner
def opening_steps(graph: Graph) -> int:
    """About what opening a station costs, in steps of the enumeration."""
    return 4 + min(len(graph.times) // 6, 16 + len(graph.times) // 32)


@inner
def _survey(graph: Graph, station: Station) -> None:
    """Find the remainder's weights, time and available tasks."""
    total, time = no_weights(), 0
    for word in range(len(station.available)):
        bits, free = station.remaining[word], 0
        while bits:
            bit = lowest_bit(bits)
            bits = without_lowest(bits)
            task = (word << 6) + bit
            total = plus(total, weights_at(graph.weights, task))
            time += graph.times[task]
            free |= np.int64(is_free(graph, station.remaining, task)) << bit
        station.available[word] = free
    store_weights(station.weights, TOTAL, total)
    station.cursor[TIME] = time


@inner
def _note_if_available(graph: Graph, station: Station, state: Words, task: int) -> None:
    word, free = task >> 6, np.int64(is_free(graph, state, task)) << (task & 63)
    station.available[word] = station.available[word] & ~(1 << (task & 63)) | free & state[word]


@inner
def _resurvey(graph: Graph, station: Station, state: Words) -> None:
    """The same for a state, from the tasks in which it differs from the station's."""
    total, time = weights_at(station.weights, TOTAL), station.cursor[TIME]
    for position in range(station.cursor[SIZE]):
        task = widen(station.tasks[position])
        total, time = minus(total, weights_at(graph.weights, task)), time - graph.times[task]
    for word in range(len(station.available)):
        bits = station.remaining[word] ^ state[word]
        while bits:
            task, bits = (word << 6) + lowest_bit(bits), without_lowest(bits)
            if sets.holds(state, task):
                total, time = plus(total, weights_at(graph.weights, task)), time + graph.times[task]
            else:
                total, time = minus(total, weights_at(graph.weights, task)), time - graph.times[task]
            _note_if_available(graph, station, state, task)
            for arc in range(np.uint64(graph.after_start[task]), np.uint64(graph.after_start[task + 1])):
                short_loop()
                _note_if_available(graph, station, state, widen(graph.after[arc]))
    store_weights(station.weights, TOTAL, total)
    station.cursor[TIME] = time


@inner
def open_station(graph: Graph, station: Station, left: int, behind: int) -> bool:
    """Start on the loads of `station.remaining`, which has `left` stations, this one included.

    `behind` stations have been filled from the other end. False when a bound shows that there is no load.
    """
    _survey(graph, station)
    return _open(graph, station, left, behind)


@inner
def reopen_station(graph: Graph, station: Station, state: Words, left: int) -> None:
    """Likewise for a state, on a station that has served no other graph. Cheap if the last was alike."""
    changes = tasks = 0
    for word in range(len(station.available)):
        short_loop()
        changes += count_bits(station.remaining[word] ^ state[word])
        tasks += count_bits(state[word])
    is_alike = _SURVEYS_A_CHANGE * changes < tasks
    if is_alike:
        _resurvey(graph, station, state)
    sets.copy(state, station.remaining)
    if not is_alike:
        _survey(graph, station)
    _open(graph, station, left, 0)


@inner
def _open(graph: Graph, station: Station, left: int, behind: int) -> bool:
    cursor, total, time = station.cursor, weights_at(station.weights, TOTAL), station.cursor[TIME]
    cursor[SIZE], cursor[IDLE], cursor[FROM], cursor[FRESH] = 0, graph.cycle, 0, 0
    cursor[FIRST_WORD], cursor[END_WORD] = sets.span(station.available)
    cursor[NEEDS_LEADER] = sets.meet(graph.leading, station.remaining)
    cursor[GUIDE_TICKET], cursor[GUIDE_IN], cursor[LEAST_SIZE] = -1, 100 + len(graph.times) // 4, 0
    cursor[TAG] = station.remaining[-1] if graph.is_tagged else 0
    station.idle_limits[0], cursor[HAS_ROLE], cursor[CEILING] = -1, False, MOVE * graph.today.budget
    left = min(left, most_stations(graph))
    if left < 1 or sets.meet(graph.due[min(left + behind + 1, len(graph.due) - 1)], station.remaining):
        return False
    if behind == 0 and (time > graph.time_room[left] or exceeds(total, weights_at(graph.room, left))):
        return False
    cursor[DUE_ROW] = min(left + behind, len(graph.due) - 1)
    for row in range(ROWS if behind else 0):
        station.weights[DEFICIT, row] = station.weights[TOTAL, row] - (left - 1) * graph.capacity[0, row]
    if behind == 0:
        store_weights(station.weights, DEFICIT, minus(total, weights_at(graph.room, left - 1)))
    later = (left - 1) * graph.cycle if behind else graph.time_room[left - 1]
    station.idle_limits[0] = min(graph.cycle, graph.cycle + later - time)
    return station.idle_limits[0] >= 0 and (not graph.has_rules or rules.open_roles(graph, station, left))
