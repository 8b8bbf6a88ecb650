"""A first balance at once, for a line of any size. It counts no moves."""

from salbpd.search.kernel import sets
from salbpd.search.kernel.graph import Graph
from salbpd.search.kernel.jit import Ints, entry
from salbpd.search.kernel.limits import NO_TASK, can_join
from salbpd.search.kernel.opening import open_station
from salbpd.search.kernel.rules import places
from salbpd.search.kernel.station import Station, next_fitting, take


@entry
def fill_greedily(graph: Graph, station: Station, station_of: Ints) -> bool:
    """Put `station.remaining` on stations, lowest numbers first. False if a task is left behind."""
    open_station(graph, station, len(graph.times), 0)
    level = position = 0
    while not sets.is_empty(station.remaining):
        size, idle = 0, graph.cycle
        task = next_fitting(graph, station, 0, idle)
        while task >= 0:
            is_allowed = places.is_allowed(graph.places, task, position, False)
            if is_allowed and can_join(graph.limits, station.tasks[:size], task, NO_TASK):
                take(graph, station, task)
                station.tasks[size], station_of[task] = task, level
                size, idle = size + 1, idle - graph.times[task]
            task = next_fitting(graph, station, task + 1, idle)
        if size == 0 and places.next_position(graph.places, position) == position:
            return False
        level, position = level + 1, places.next_position(graph.places, position)
    return True
