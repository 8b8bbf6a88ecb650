"""The numbered loads of a level: SALOME's direction rule, local lower bounds and simple permutation.

A load's number depends only on the plan and the path. Loads come in classes of rising local lower bound,
so those under a smaller upper are a prefix of those under a larger one.
"""

from salbpd.search.kernel import loads, sets
from salbpd.search.kernel.commission import stack as at
from salbpd.search.kernel.commission.stack import Stack
from salbpd.search.kernel.graph import Graph, is_free
from salbpd.search.kernel.jit import Words, inner, spliced
from salbpd.search.kernel.loads import EXHAUSTED, LOAD, PAUSED
from salbpd.search.kernel.native import lowest_bit, short_loop, without_lowest
from salbpd.search.kernel.opening import open_station, opening_steps
from salbpd.search.kernel.station import IDLE, NEEDS_LEADER, SIZE, Station


@inner
def _available(graph: Graph, remainder: Words) -> tuple[int, int]:
    """The number of tasks that could open a station, and their time."""
    count = time = 0
    for word in range(len(remainder)):
        bits = remainder[word]
        while bits:
            task = (word << 6) + lowest_bit(bits)
            bits = without_lowest(bits)
            if is_free(graph, remainder, task):
                count += 1
                time += graph.times[task]
    return count, time


@inner
def choose_side(graphs: tuple[Graph, Graph], stack: Stack) -> int:
    """The end of the line whose available tasks are longer on average, or else fewer: it has fewer loads."""
    ahead, ahead_time = _available(graphs[0], stack.remainders[0])
    behind, behind_time = _available(graphs[1], stack.remainders[1])
    forward, backward = ahead_time * behind, behind_time * ahead
    return int(backward > forward or (backward == forward and behind < ahead))


@inner
def rewind(stack: Stack, level: int) -> None:
    """Give the level its place in the ring, and stand before the first load that it has not taken."""
    here, place = stack.levels[level], at.place_of(stack, level)
    stack.holders[place] = level
    sets.copy(stack.remainders[here[at.SIDE]], stack.ring.remaining[place])
    here[at.BOUND], here[at.TO_REPLAY] = here[at.FIRST_BOUND], here[at.TAKEN]
    here[at.IS_OPEN] = here[at.HAS_LISTED] = here[at.HOLDS_LOAD] = False


@spliced
def _is_permuted(graph: Graph, stack: Stack, level: int, station: Station) -> bool:
    """Simple permutation: the load could change places with the one above, and is the fuller of the two.

    Every rule of dominance prefers, at the first station where two balances differ, a load with a
    successor and then a fuller load. So the best of the optimal balances in that order survives them all.
    """
    here, above = stack.levels[level], stack.levels[level - 1]
    if here[at.SIDE] != above[at.SIDE] or station.cursor[IDLE] >= here[at.SLACK] - above[at.SLACK]:
        return False
    for position in range(above[at.START], here[at.START]):
        short_loop()
        sets.add(stack.marks, stack.path[position])
    # The generator lists a load without a successor only when no remaining task has one.
    permuted = station.cursor[NEEDS_LEADER] != 0 or not sets.meet(stack.marks, graph.leading)
    for position in range(station.cursor[SIZE]):
        short_loop()
        permuted = permuted and is_free(graph, stack.marks, station.tasks[position])
    for position in range(above[at.START], here[at.START]):
        short_loop()
        sets.discard(stack.marks, stack.path[position])
    return bool(permuted)


@spliced
def seek(graph: Graph, stack: Stack, station: Station, upper: int, steps: int) -> tuple[int, int]:
    """Go on to the next load with a local lower bound below `upper`. Returns as `loads.next_load` does."""
    level = stack.head[at.LEVEL]
    here = stack.levels[level]
    behind = level - here[at.BACKWARDS] if here[at.SIDE] else here[at.BACKWARDS]
    while steps > 0:
        if here[at.BOUND] >= upper:
            return EXHAUSTED, steps
        left = here[at.BOUND] - level
        if not here[at.IS_OPEN]:
            steps -= opening_steps(graph)
            here[at.IS_OPEN] = open_station(graph, station, left, behind)
        outcome = EXHAUSTED
        if here[at.IS_OPEN]:
            outcome, steps = loads.next_load(graph, station, steps)
        if outcome == EXHAUSTED:
            here[at.BOUND] += 1
            here[at.HAS_LISTED], here[at.IS_OPEN] = here[at.IS_OPEN], False
        elif outcome == LOAD:
            if here[at.HAS_LISTED] and loads.would_list(graph, station, left - 1, behind):
                continue
            if stack.head[at.PERMUTES] and level > 0 and _is_permuted(graph, stack, level, station):
                continue
            if here[at.TO_REPLAY] == 0:
                return LOAD, steps
            here[at.TO_REPLAY] -= 1
    return PAUSED, steps
