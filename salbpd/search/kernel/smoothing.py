"""Evening out the loads of a balance, by simulated annealing over moves and swaps of tasks."""

from math import exp
from typing import NamedTuple

from salbpd.search.kernel.graph import Graph, Today
from salbpd.search.kernel.jit import Floats, Ints, Longs, entry, inner, spliced
from salbpd.search.kernel.limits import NO_TASK, can_join
from salbpd.search.kernel.native import shift_right, short_loop, wrapping_product
from salbpd.search.kernel.rules.moves import moves_at
from salbpd.search.kernel.rules.places import is_allowed

COST, BEST_COST, HEAT, COOLING = range(4)


class Shuffle(NamedTuple):
    peak: int
    arcs_start: Ints
    arcs: Ints
    """Task j's neighbours, from `arcs_start[j]` on: a successor s as s, a predecessor p as ~p."""
    station_of: Ints
    best: Ints
    loads: Longs
    seed: Longs
    meters: Floats
    """Costs are sums of squared loads, relative to the start. They only steer: loads are exact."""
    homes: Longs
    """For each station, the one of today's that it continues."""
    spare_moves: Longs
    load: Ints
    """Scratch."""


@inner
def _draw(shuffle: Shuffle, bound: int) -> int:
    shuffle.seed[0] = wrapping_product(shuffle.seed[0], 0x5851F42D4C957F2D)
    return int((shift_right(shuffle.seed[0], 33) * bound) >> 31)


@inner
def _window(shuffle: Shuffle, task: int) -> tuple[int, int]:
    first, last = 0, len(shuffle.loads) - 1
    for arc in range(shuffle.arcs_start[task], shuffle.arcs_start[task + 1]):
        short_loop()
        other = shuffle.arcs[arc]
        if other < 0:
            first = max(first, shuffle.station_of[~other])
        else:
            last = min(last, shuffle.station_of[other])
    return first, last


@inner
def _is_placed(shuffle: Shuffle, task: int) -> bool:
    first, last = _window(shuffle, task)
    return bool(first <= shuffle.station_of[task] <= last)


@spliced
def _keeps_rules(graph: Graph, shuffle: Shuffle, task: int) -> bool:
    """Where the task now is, given that the others there keep them."""
    station, size = shuffle.station_of[task], 0
    position = min(station, graph.places.allowed.shape[1] - 1)
    for other in range(len(graph.times)):
        short_loop()
        shuffle.load[size] = other
        size += shuffle.station_of[other] == station and other != task
    is_last = station == len(shuffle.loads) - 1
    return is_allowed(graph.places, task, position, is_last) and can_join(
        graph.limits, shuffle.load[:size], task, NO_TASK
    )


@inner
def _more_moves(today: Today, homes: Longs, task: int, source: int, target: int) -> int:
    return moves_at(today, task, homes[target]) - moves_at(today, task, homes[source])


@entry
def anneal(graph: Graph, shuffle: Shuffle, tries: int) -> None:
    station_of, loads, meters, tasks = shuffle.station_of, shuffle.loads, shuffle.meters, len(graph.times)
    for _ in range(tries):
        meters[HEAT] *= meters[COOLING]
        task, partner = _draw(shuffle, tasks), _draw(shuffle, tasks)
        first, last = _window(shuffle, task)
        source, target = station_of[task], station_of[partner]
        moved = graph.times[task] - graph.times[partner]
        if not first <= target <= last or _draw(shuffle, 4) == 0:
            partner, target, moved = task, first + _draw(shuffle, last - first + 1), graph.times[task]
        if source == target or max(loads[target] + moved, loads[source] - moved) > shuffle.peak:
            continue
        rise = 2.0 * moved * (loads[target] + moved - loads[source])
        if rise > 0 and _draw(shuffle, 1 << 30) >= exp(-rise / meters[HEAT]) * (1 << 30):
            continue
        station_of[partner], station_of[task] = source, target
        is_valid, moves = True, 0
        for mover in (task, partner):
            is_valid = is_valid and _is_placed(shuffle, mover)
            is_valid = is_valid and (not graph.has_rules or _keeps_rules(graph, shuffle, mover))
        if graph.counts_moves:
            moves = _more_moves(graph.today, shuffle.homes, task, source, target)
            moves += _more_moves(graph.today, shuffle.homes, partner, target, source) * (partner != task)
        if not is_valid or moves > shuffle.spare_moves[0]:
            station_of[partner], station_of[task] = target, source
            continue
        shuffle.spare_moves[0] -= moves
        if rise > 0 and meters[COST] < meters[BEST_COST]:
            for each in range(tasks):
                shuffle.best[each] = station_of[each]
            shuffle.best[partner], shuffle.best[task] = target, source
            meters[BEST_COST] = meters[COST]
        loads[source] -= moved
        loads[target] += moved
        meters[COST] += rise
