"""A first balance at once, for a line of any size."""

from salbpd.search.kernel import sets
from salbpd.search.kernel.graph import Graph
from salbpd.search.kernel.jit import Ints, entry
from salbpd.search.kernel.loads import Station, next_fitting, open_station, take


@entry
def fill_greedily(graph: Graph, station: Station, station_of: Ints, level: int) -> int:
    """Put `station.remaining` on stations from `level` on, lowest numbers first. Returns the next level."""
    open_station(graph, station, len(graph.times), 0)
    while not sets.is_empty(station.remaining):
        idle = graph.cycle
        task = next_fitting(graph, station, 0, idle)
        while task >= 0:
            take(graph, station, task)
            station_of[task] = level
            idle -= graph.times[task]
            task = next_fitting(graph, station, task + 1, idle)
        level += 1
    return level
