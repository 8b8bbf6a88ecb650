"""One pass of a beam search: of each layer's states, only the most valuable go on.

The best parents go first. Once a layer is full, a load with much idle time cannot make up for that by its
tasks' values, so a parent lists only those that might still displace a child.
"""

from typing import NamedTuple

import numpy as np

from salbpd.search.kernel import sets
from salbpd.search.kernel.graph import MOVE, Graph, Places, Today
from salbpd.search.kernel.jit import Floats, Ints, Longs, Words, entry, inner, spliced
from salbpd.search.kernel.loads import EXHAUSTED, LOAD, narrow, next_load
from salbpd.search.kernel.native import short_loop
from salbpd.search.kernel.opening import opening_steps, reopen_station
from salbpd.search.kernel.rules.loads import is_narrowed
from salbpd.search.kernel.rules.moves import NEW, debt
from salbpd.search.kernel.station import CHILD_BOUND, HOME, IDLE, LEEWAY, MOVES_BOUND, SIZE, Station, read_tag

RUNNING, FOUND, DIED = range(3)
LAYER, PARENTS, PARENT, CHILDREN, LOADS, ALLOWANCE, CUT, NODES, PAUSE_AT = range(9)
"""The cursor. The `PARENT`-th has listed `LOADS` loads and may spend `ALLOWANCE` more steps; 0 until it is
opened. The pass pauses before it expands layer `PAUSE_AT`."""
EXTENSIONS, DOUBLINGS, DEBT, WIDTH, SPENT, BEST_SURPLUS, CURSOR_FIELDS = range(9, 16)
"""The next layer holds `WIDTH` states, and this one has cost `SPENT` steps.
A load's surplus is what it is worth beyond a full station, idle time aside. It is counted in ticks."""
_NO_SURPLUS = -(2**62)
_MAX_EXTENSIONS = 30
"""A state that has shown no load yet gets its allowance again, up to this many times."""
_MAX_DOUBLINGS = 4
"""One that has no load within the leeway gets twice as much."""


class Beam(NamedTuple):
    target: int
    """The stations that the first layer's state may still have."""
    state_steps: int
    state_loads: int
    """The most steps spent on one state, and the most loads that it lists for a full layer."""
    layer_steps: int
    """Unless 0, a layer is as wide as about so many steps can expand. States are cheap where few loads fit,
    and that is where a beam needs many."""
    leeway: int
    """How far a load may raise the bound on moves, in prices. 0 is no limit."""
    caution: float
    thrift: float
    """What a state's `debt` counts beside that bound, and what opening a new station does, in moves."""
    states: Words
    sources: Ints
    """Shapes (layers, width, words) and (layers, width): every layer's states, and their parents' places."""
    scores: Floats
    """Shape (2, width): the even and the odd layer."""
    heap: Ints
    """The next layer's places, the worst state on top."""
    parents: Ints
    """This layer's places, the best state first."""
    places: Ints
    """By hash, where a state of the next layer may be. A wrong entry only lets a duplicate in."""
    cursor: Longs


@inner
def _sink(heap: Ints, size: int, scores: Floats, place: int) -> None:
    hole = 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size and scores[heap[child + 1]] < scores[heap[child]]:
            child += 1
        if scores[heap[child]] >= scores[place]:
            break
        heap[hole], hole = heap[child], child
    heap[hole] = place


@inner
def _rise(heap: Ints, hole: int, scores: Floats, place: int) -> None:
    while hole and scores[heap[(hole - 1) >> 1]] > scores[place]:
        heap[hole], hole = heap[(hole - 1) >> 1], (hole - 1) >> 1
    heap[hole] = place


@inner
def _offer(beam: Beam, state: Words, score: float) -> None:
    cursor = beam.cursor
    side, count = ~cursor[LAYER] & 1, cursor[CHILDREN]
    states, scores = beam.states[cursor[LAYER] + 1], beam.scores[side]
    is_full = count == cursor[WIDTH]
    if is_full and score <= scores[beam.heap[0]]:
        cursor[CUT] = 1
        return
    slot = sets.digest(state) & (len(beam.places) - 1)
    if beam.places[slot] < count and sets.same(states[beam.places[slot]], state):
        return
    place = beam.heap[0] if is_full else count
    sets.copy(state, states[place])
    scores[place], beam.places[slot] = score, place
    beam.sources[cursor[LAYER] + 1, place] = beam.parents[cursor[PARENT]]
    if is_full:
        cursor[CUT] = 1
        _sink(beam.heap, count, scores, place)
    else:
        cursor[CHILDREN] += 1
        _rise(beam.heap, count, scores, place)


@inner
def _debt(places: Places, today: Today, state: Words) -> int:
    return debt(today, state, read_tag(places, today, state[-1])[1])


@spliced
def _worth(graph: Graph, station: Station, beam: Beam) -> float:
    """What the present load adds to a score."""
    worth = 0.0
    if graph.counts_moves:
        rise = station.cursor[CHILD_BOUND] - station.cursor[MOVES_BOUND]
        debt_rise = _debt(graph.places, graph.today, station.remaining) - beam.cursor[DEBT]
        worth = -(rise + beam.caution * debt_rise) / MOVE - beam.thrift * (station.cursor[HOME] == NEW)
    for position in range(station.cursor[SIZE]):
        short_loop()
        worth += graph.values[station.tasks[position]]
    return float(worth)


@inner
def _next_layer(beam: Beam) -> None:
    cursor, count = beam.cursor, beam.cursor[CHILDREN]
    cursor[CUT] |= cursor[PARENT] < cursor[PARENTS]
    if beam.layer_steps:
        cursor[WIDTH] = min(1 + beam.layer_steps * cursor[PARENT] // cursor[SPENT], len(beam.heap))
    cursor[LAYER], cursor[PARENTS], cursor[PARENT], cursor[CHILDREN] = cursor[LAYER] + 1, count, 0, 0
    cursor[BEST_SURPLUS], cursor[SPENT] = _NO_SURPLUS, 0
    for left in range(count - 1, -1, -1):
        beam.parents[left] = beam.heap[0]
        _sink(beam.heap, left, beam.scores[cursor[LAYER] & 1], beam.heap[left])


@inner
def _hopeful_idle(beam: Beam, cycle: int) -> int:
    """The most idle time with which the layer's best surplus would let a load displace a child."""
    cursor, side = beam.cursor, beam.cursor[LAYER] & 1
    if beam.leeway or not cursor[CUT] or cursor[CHILDREN] < cursor[WIDTH]:
        return cycle
    lead = beam.scores[side, beam.parents[cursor[PARENT]]] + 1 - beam.scores[1 - side, beam.heap[0]]
    return int(max(min(np.floor(lead * cycle + cursor[BEST_SURPLUS]), cycle), -1))


@entry
def advance_beam(graph: Graph, station: Station, beam: Beam, steps: int) -> tuple[int, int]:
    """Returns RUNNING, FOUND or DIED, and the steps left. When FOUND, the parent fits on one station.

    A pass that died with `cursor[CUT]` at 0 proves that the target is out of reach.
    """
    cursor = beam.cursor
    while steps > 0:
        if cursor[ALLOWANCE] <= 0:
            is_spent = 0 < 2 * beam.layer_steps < cursor[SPENT] and cursor[CHILDREN] > 0
            if is_spent or cursor[PARENT] == cursor[PARENTS] or _hopeful_idle(beam, graph.cycle) < 0:
                if cursor[CHILDREN] == 0:
                    return DIED, steps
                _next_layer(beam)
                if cursor[LAYER] == cursor[PAUSE_AT]:
                    break
            parent = beam.states[cursor[LAYER], beam.parents[cursor[PARENT]]]
            station.cursor[LEEWAY] = beam.leeway << cursor[DOUBLINGS]
            reopen_station(graph, station, parent, beam.target - cursor[LAYER])
            cursor[CUT] |= is_narrowed(graph.today, station.cursor)
            cursor[DEBT] = _debt(graph.places, graph.today, station.remaining) if graph.counts_moves else 0
            steps, cursor[SPENT] = steps - opening_steps(graph), cursor[SPENT] + opening_steps(graph)
            cursor[LOADS], cursor[ALLOWANCE] = 0, beam.state_steps
            cursor[NODES], cursor[EXTENSIONS] = cursor[NODES] + 1, 0
        most_idle, granted = _hopeful_idle(beam, graph.cycle), min(max(steps, 1), cursor[ALLOWANCE])
        narrow(station, most_idle)
        outcome, unspent = next_load(graph, station, granted)
        steps -= granted - unspent
        cursor[ALLOWANCE] -= granted - unspent
        cursor[SPENT] += granted - unspent
        if outcome == LOAD:
            if sets.is_empty(station.remaining):
                return FOUND, steps
            cursor[LOADS] += 1
            worth = _worth(graph, station, beam)
            surplus = station.cursor[IDLE] + np.ceil((worth - 1) * graph.cycle)
            cursor[BEST_SURPLUS] = max(cursor[BEST_SURPLUS], surplus)
            _offer(
                beam, station.remaining, beam.scores[cursor[LAYER] & 1, beam.parents[cursor[PARENT]]] + worth
            )
            if cursor[LOADS] >= beam.state_loads and cursor[CHILDREN] == cursor[WIDTH]:
                cursor[ALLOWANCE] = 0
        is_barren = cursor[LOADS] == 0
        is_needed = is_barren and most_idle == graph.cycle
        if cursor[ALLOWANCE] <= 0 and is_needed and cursor[EXTENSIONS] < _MAX_EXTENSIONS:
            cursor[ALLOWANCE], cursor[EXTENSIONS] = beam.state_steps, cursor[EXTENSIONS] + 1
        may_widen = is_narrowed(graph.today, station.cursor) and cursor[DOUBLINGS] < _MAX_DOUBLINGS
        if outcome == EXHAUSTED and is_barren and may_widen:
            cursor[DOUBLINGS], cursor[ALLOWANCE] = cursor[DOUBLINGS] + 1, 0
        elif outcome == EXHAUSTED or cursor[ALLOWANCE] <= 0:
            cursor[CUT] |= outcome != EXHAUSTED
            cursor[PARENT], cursor[ALLOWANCE], cursor[DOUBLINGS] = cursor[PARENT] + 1, 0, 0
    return RUNNING, steps
