"""Depth-first search under a commission: the procedure of Definition 3.1, and then SALOME.

Every level finds its next load before the search goes below it. So it is always known which load is a
station's last and where work is left to give away, and a report needs no further search.
"""

from salbpd.search.kernel import loads, sets
from salbpd.search.kernel.commission import load_order as order
from salbpd.search.kernel.commission import stack as at
from salbpd.search.kernel.commission import table as tables
from salbpd.search.kernel.commission.stack import Stack
from salbpd.search.kernel.commission.table import Table
from salbpd.search.kernel.graph import Graph
from salbpd.search.kernel.jit import entry, inner, spliced
from salbpd.search.kernel.opening import opening_steps
from salbpd.search.kernel.station import station_at

SEARCH, DIVE, SURVEY = range(3)
"""Modes. From the starting node: search everything; follow first loads to one balance; stop."""
ENTER, SEEK, MOVE_ON, LEAVE = range(4)
"""Phases of the level at work."""
GOING_ON, PAUSED, BALANCE, DONE, OUT_OF_REACH = range(5)
"""Outcomes. The last is DONE too: the way to the starting node led to a load that cannot beat the upper."""

_NODE_STEPS = 3
"""What the stack and the table cost for each state, in steps of the enumeration."""


@inner
def is_locating(stack: Stack) -> bool:
    """Whether the commission's starting node is still to be reached."""
    return bool(stack.head[at.TO_SKIP] != 0 or stack.head[at.ENTRY] < len(stack.skips) - 1)


@inner
def _upper(stack: Stack) -> int:
    """A better incumbent must not change what a number means, so it counts only from the starting node on."""
    own = stack.uppers[stack.head[at.ENTRY]]
    return int(own if is_locating(stack) else min(own, stack.head[at.UPPER]))


@inner
def _owns_node(stack: Stack) -> bool:
    """A node on the way to several starting nodes belongs to the commission that has nothing more to skip."""
    return bool(stack.head[at.TO_SKIP] == 0 and stack.head[at.ENTRY] >= stack.head[at.LAST_NONZERO])


@inner
def _uses_table(stack: Stack, table: Table) -> bool:
    return len(table.entries) > 0 and stack.head[at.MODE] == SEARCH


@spliced
def _enter(graphs: tuple[Graph, Graph], stack: Stack, table: Table) -> int:
    """Open a station, unless the table knows the remainder to be hopeless. Returns the steps spent."""
    head = stack.head
    level = head[at.LEVEL]
    here = stack.levels[level]
    head[at.PHASE] = LEAVE
    if _uses_table(stack, table):
        needed = tables.stations_needed(table, stack.remainders[at.key_side(stack)], here[at.DIGEST])
        if level + needed >= head[at.UPPER]:
            return _NODE_STEPS
    head[at.PHASE] = SEEK
    head[at.NODES] += _owns_node(stack)
    is_dynamic = head[at.FIXED_SIDE] == at.DYNAMIC
    here[at.SIDE] = order.choose_side(graphs, stack) if is_dynamic else head[at.FIXED_SIDE]
    here[at.TAKEN] = 0
    order.rewind(stack, level)
    return _NODE_STEPS + (opening_steps(graphs[0]) if is_dynamic else 0)


@inner
def _skips_load(stack: Stack) -> bool:
    """One step of Definition 3.1, for a level that holds a load and knows whether it is the last."""
    head = stack.head
    level = head[at.LEVEL]
    here = stack.levels[level]
    head[at.WHOLE_FROM] = level + 1
    if here[at.HAS_NEXT] and head[at.TO_SKIP] != 0:
        head[at.TO_SKIP] -= head[at.TO_SKIP] > 0
        return True
    # On a last load any number but -1 runs on into the next station.
    if here[at.HAS_NEXT] or head[at.TO_SKIP] < 0:
        here[at.HAS_NEXT] = False
        head[at.ENTRY] += 1
        head[at.TO_SKIP], head[at.BASE] = stack.skips[head[at.ENTRY]], level + 1
    return False


@spliced
def _seek(graphs: tuple[Graph, Graph], stack: Stack, steps: int) -> tuple[bool, int]:
    """Look ahead, then go below the load held, if any. Returns whether it paused, and the steps left."""
    head = stack.head
    level = head[at.LEVEL]
    here = stack.levels[level]
    outcome = loads.EXHAUSTED
    if not (head[at.MODE] == DIVE and here[at.HOLDS_LOAD] and not is_locating(stack)):
        station = station_at(stack.ring, at.place_of(stack, level))
        outcome, steps = order.seek(graphs[here[at.SIDE]], stack, station, _upper(stack), steps)
    if outcome == loads.PAUSED:
        return True, steps
    here[at.HAS_NEXT] = outcome == loads.LOAD
    if not here[at.HOLDS_LOAD] or (is_locating(stack) and _skips_load(stack)):
        head[at.PHASE] = MOVE_ON
    else:
        head[at.LEVEL], head[at.PHASE] = level + 1, ENTER
    return False, steps


@spliced
def _move_on(stack: Stack, table: Table) -> None:
    """Take the level's next load, or close it. After a better incumbent this is Figure 5's correction."""
    head = stack.head
    level = head[at.LEVEL]
    here, place, upper = stack.levels[level], at.place_of(stack, level), _upper(stack)
    if here[at.HOLDS_LOAD]:
        at.drop_load(stack, level)
    head[at.PHASE] = SEEK
    if not here[at.HAS_NEXT] or here[at.BOUND] >= upper:
        head[at.PHASE] = LEAVE
        if _uses_table(stack, table) and level >= head[at.WHOLE_FROM] and not is_locating(stack):
            needed = min(upper, head[at.FEWEST]) - level
            tables.remember(table, stack.remainders[at.key_side(stack)], here[at.DIGEST], needed)
    elif stack.holders[place] != level:
        order.rewind(stack, level)
    else:
        at.take_load(stack, level, station_at(stack.ring, place))
        tables.announce(table, stack.levels[level + 1, at.DIGEST])


@spliced
def do_phase(graphs: tuple[Graph, Graph], stack: Stack, table: Table, steps: int) -> tuple[int, int]:
    """One phase of the level at work. Returns an outcome or `GOING_ON`, and the steps left."""
    head = stack.head
    level, phase = head[at.LEVEL], head[at.PHASE]
    if phase == SEEK:
        has_paused, steps = _seek(graphs, stack, steps)
        return PAUSED if has_paused else GOING_ON, steps
    if level < 0 or (phase == MOVE_ON and head[at.MODE] == SURVEY and not is_locating(stack)):
        return DONE, steps
    if phase == MOVE_ON:
        _move_on(stack, table)
        if head[at.PHASE] == SEEK and stack.levels[level, at.BOUND] >= head[at.UPPER]:
            head[at.LEVEL], head[at.PHASE] = -1, MOVE_ON
            return OUT_OF_REACH, steps
    elif phase == LEAVE:
        head[at.LEVEL], head[at.PHASE] = level - 1, MOVE_ON
    elif not sets.is_empty(stack.remainders[at.key_side(stack)]):
        steps -= _enter(graphs, stack, table)
    else:
        head[at.PHASE], head[at.FEWEST] = LEAVE, min(head[at.FEWEST], level)
        if _owns_node(stack) or head[at.MODE] != SEARCH:
            return BALANCE, steps
    return GOING_ON, steps


@entry
def descend(graphs: tuple[Graph, Graph], stack: Stack, table: Table, steps: int) -> tuple[int, int]:
    """Work for about `steps`. Returns the outcome and the steps left. At BALANCE the path holds one."""
    outcome = GOING_ON
    while outcome == GOING_ON:
        outcome, steps = do_phase(graphs, stack, table, steps)
    return outcome, steps
