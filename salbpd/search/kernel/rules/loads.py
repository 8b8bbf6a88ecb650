"""The tests that `kernel.loads` makes on a line with rules.

A station lists its loads once for each role: continuing one of today's stations, in their order, and last as
a new station. Unless moves are counted, that is its only role. A load may be empty where a later position
allows other tasks.
"""

from salbpd.search.kernel import sets
from salbpd.search.kernel import station as at
from salbpd.search.kernel.graph import MOVE, Graph, Places, Today
from salbpd.search.kernel.jit import Ints, Longs, inner, spliced
from salbpd.search.kernel.limits import NO_TASK, can_join, keeps_limits
from salbpd.search.kernel.native import lowest_bit, short_loop, without_lowest
from salbpd.search.kernel.rules import moves, places
from salbpd.search.kernel.station import Station


@spliced
def open_roles(graph: Graph, station: Station, left: int) -> bool:
    """Stand before the first role. False when the moves that are left cannot be enough."""
    cursor, budget = station.cursor, MOVE * graph.today.budget
    cursor[at.POSITION], open_home, made = at.read_tag(graph.places, graph.today, cursor[at.TAG])
    cursor[at.LEFT], cursor[at.HOME] = left, open_home - 1
    cursor[at.IDLE_LIMIT], station.idle_limits[0] = station.idle_limits[0], -1
    if graph.counts_moves:
        bound = cursor[at.MOVES_BOUND] = moves.moves_bound(
            graph.today, station.remaining, open_home, made, left
        )
        if bound > budget:
            return False
        cursor[at.CEILING] = min(budget, bound + cursor[at.LEEWAY]) if cursor[at.LEEWAY] else budget
    cursor[at.HAS_ROLE] = True
    return True


@inner
def is_narrowed(today: Today, cursor: Longs) -> bool:
    """Whether a beam's leeway keeps loads from being listed."""
    return bool(cursor[at.CEILING] < MOVE * today.budget)


@inner
def next_role(graph: Graph, station: Station) -> bool:
    """Start on the next role's loads. After the last, the station holds the state that it was opened for."""
    cursor = station.cursor
    if not cursor[at.HAS_ROLE]:
        if graph.is_tagged:
            station.remaining[-1] = cursor[at.TAG]
        return False
    home = moves.NEW
    _, open_home, made = at.read_tag(graph.places, graph.today, cursor[at.TAG])
    if graph.counts_moves:
        left, ceiling = cursor[at.LEFT], cursor[at.CEILING]
        home = moves.next_home(graph.today, station.remaining, cursor[at.HOME])
        if home > open_home and moves.moves_bound(graph.today, station.remaining, home, made, left) > ceiling:
            home = moves.NEW
        open_home = max(open_home, home + 1)
        cursor[at.NEED] = (
            moves.moves_bound(graph.today, station.remaining, open_home, made, left - 1) - ceiling
        )
    cursor[at.HOME], cursor[at.OPEN_HOME], cursor[at.HAS_ROLE] = home, open_home, home != moves.NEW
    cursor[at.GUIDE_TICKET], cursor[at.GAINS_TICKET], cursor[at.LEAST_SIZE] = -1, -1, 0
    station.idle_limits[0] = cursor[at.IDLE_LIMIT]
    return True


@inner
def _is_eager(allowed: Places, today: Today, cursor: Longs, task: int) -> bool:
    """Whether no balance gets worse when the task comes forward to this station."""
    is_allowed = places.is_allowed(allowed, task, cursor[at.POSITION], False)
    return is_allowed and moves.is_passed(today, task, cursor[at.OPEN_HOME])


@inner
def weigh_up(graph: Graph, station: Station, size: int, idle: int, task: int) -> tuple[bool, int]:
    """Whether the task may join, and the most idle time with which the load may end if it does not."""
    cursor, guide, load, time = station.cursor, station.guide, station.tasks[:size], graph.times[task]
    allowed, limits, cycle, shift = graph.places, graph.limits, graph.cycle, graph.fit_shift
    may_join = places.is_allowed(allowed, task, cursor[at.POSITION], cursor[at.TIME] <= cycle)
    may_join = may_join and can_join(limits, load, task, NO_TASK)
    always_could = _is_eager(allowed, graph.today, cursor, task) and not sets.holds(limits.bound, task)
    limit = time - 1 if always_could else cycle
    if allowed.deadlines[task] <= cursor[at.POSITION]:
        limit = -1
    if graph.counts_moves:
        need = moves.unmet_need(guide, cursor[at.NEED], load)
        if moves.most_gain(guide, task, idle >> shift) < need:
            limit = -1
        need -= guide.task_gains[task]
        may_join = may_join and moves.most_gain(guide, task, (idle - time) >> shift) >= need
    return may_join, limit


@spliced
def _is_dominated(graph: Graph, station: Station, size: int, idle: int) -> bool:
    """The maximum load rule, and then Jackson's for each task of the load."""
    today, load = graph.today, station.tasks[:size]
    for position in range(-1, size if len(graph.stronger) else 0):
        task, space = NO_TASK, idle
        if position >= 0:
            task = load[position]
            space += graph.times[task]
            if moves.moves_at(today, task, station.cursor[at.HOME]) < today.tasks[task].weight:
                continue
        for word in range(station.cursor[at.FIRST_WORD], station.cursor[at.END_WORD]):
            bits = station.available[word] & graph.fitting[space >> graph.fit_shift, word]
            bits &= graph.stronger[task, word] if position >= 0 else -1
            while bits:
                other = (word << 6) + lowest_bit(bits)
                bits = without_lowest(bits)
                if graph.times[other] > space or not _is_eager(graph.places, today, station.cursor, other):
                    continue
                if can_join(graph.limits, load, other, task):
                    return True
    return False


@inner
def _count_moves(today: Today, load: Ints, home: int) -> tuple[int, bool]:
    """A load's moves, and whether it keeps any task at home."""
    made = weight = 0
    for task in load:
        short_loop()
        made += moves.moves_at(today, task, home)
        weight += today.tasks[task].weight
    return made, made < weight


@inner
def accept(graph: Graph, station: Station, size: int, idle: int) -> bool:
    """The tests that need the whole load. If it passes, the child state gets its tag."""
    cursor, load, position = station.cursor, station.tasks[:size], station.cursor[at.POSITION]
    following, made = places.next_position(graph.places, position), cursor[at.TAG] >> 32
    if size == 0 and following == position:
        return False
    if graph.counts_moves:
        more, keeps_one = _count_moves(graph.today, load, cursor[at.HOME])
        made += more
        if made > graph.today.budget or moves.unmet_need(station.guide, cursor[at.NEED], load) > 0:
            return False
        if not (keeps_one or cursor[at.HOME] == moves.NEW):
            return False
    if _is_dominated(graph, station, size, idle):
        return False
    if graph.counts_moves:
        bound = moves.moves_bound(
            graph.today, station.remaining, cursor[at.OPEN_HOME], made, cursor[at.LEFT] - 1
        )
        cursor[at.CHILD_BOUND] = bound
        if bound > cursor[at.CEILING]:
            return False
    if not graph.is_tagged:
        return True
    is_last = sets.is_empty(station.remaining[:-1])
    if not places.are_allowed(graph.places, load, position, is_last):
        return False
    station.remaining[-1] = 0 if is_last else at.make_tag(following, cursor[at.OPEN_HOME], made)
    return places.can_meet_deadlines(graph, station.remaining, following)


@inner
def would_accept(today: Today, cursor: Longs, left: int) -> bool:
    """Whether the present load's moves would also pass with `left` stations."""
    return bool(cursor[at.CHILD_BOUND] + today.station_gain * (cursor[at.LEFT] - left) <= cursor[at.CEILING])


@spliced
def leads_to(graph: Graph, tag: int, load: Ints, later_tag: int) -> bool:
    """Whether a load, maybe followed by empty stations, leads from one state to one as good as another."""
    position, open_home, made = at.read_tag(graph.places, graph.today, tag)
    _, later_home, later_made = at.read_tag(graph.places, graph.today, later_tag)
    more, _ = _count_moves(graph.today, load, later_home - 1 if open_home < later_home else moves.NEW)
    if open_home > later_home or made + more > later_made:
        return False
    return places.are_allowed(graph.places, load, position, False) and keeps_limits(graph.limits, load)
