"""Joining the gains of two workers that have improved different parts of one balance."""

from itertools import pairwise

from salbpd.model.line import Balance


def splice(own: Balance, other: Balance, kept: range) -> Balance:
    """Between any two places where both have done the same tasks, the shorter run of stations.

    Of equal runs, one's own is taken if it starts within `kept`. No task may have a position.
    """
    station_of = {task: station for station, tasks in enumerate(other, start=1) for task in tasks}
    cuts, reached, missing = [(0, 0)], 0, 0
    for station, tasks in enumerate(own, start=1):
        further = max((reached, *map(station_of.__getitem__, tasks)))
        reached, missing = further, missing + sum(map(len, other[reached:further])) - len(tasks)
        if not missing:
            cuts.append((station, reached))
    stations: list[tuple[int, ...]] = []
    for (first, other_first), (end, other_end) in pairwise(cuts):
        is_better = end - first < other_end - other_first + (first in kept)
        stations += own[first:end] if is_better else other[other_first:other_end]
    return tuple(stations)
