"""Allowed stations. Positions count from 0, and only a forward graph has them."""

from salbpd.search.kernel import sets
from salbpd.search.kernel.graph import NO_DEADLINE, Graph, Places
from salbpd.search.kernel.jit import Ints, Words, inner
from salbpd.search.kernel.native import exceeds, lowest_bit, no_weights, plus, weights_at, without_lowest

_LOOK_AHEAD_TASKS = 64


@inner
def is_allowed(places: Places, task: int, position: int, is_last: bool) -> bool:
    return sets.holds(places.allowed[int(is_last), position], task)


@inner
def are_allowed(places: Places, load: Ints, position: int, is_last: bool) -> bool:
    for task in load:  # noqa: SIM110 (numba has no generator expressions)
        if not is_allowed(places, task, position, is_last):
            return False
    return True


@inner
def next_position(places: Places, position: int) -> int:
    """Behind the last position that a rule names, all are alike."""
    return int(min(position + 1, places.allowed.shape[1] - 1))


@inner
def can_meet_deadlines(graph: Graph, remaining: Words, position: int) -> bool:
    """Whether the most urgent tasks fit the stations from `position` to their deadlines."""
    total, time, count = no_weights(), 0, 0
    for word in range(len(graph.leading)):
        bits = remaining[word]
        while bits:
            task = (word << 6) + lowest_bit(bits)
            bits = without_lowest(bits)
            if graph.places.deadlines[task] == NO_DEADLINE or count == _LOOK_AHEAD_TASKS:
                return True
            total, time = plus(total, weights_at(graph.weights, task)), time + graph.times[task]
            stations, count = graph.places.deadlines[task] + 1 - position, count + 1
            if stations < 1 or time > graph.time_room[stations]:
                return False
            if exceeds(total, weights_at(graph.room, stations)):
                return False
    return True
