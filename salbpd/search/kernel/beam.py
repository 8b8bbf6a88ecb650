"""One pass of a beam search: of each layer's states, only the most valuable go on."""

from typing import NamedTuple

from salbpd.search.kernel import sets
from salbpd.search.kernel.graph import MOVE, Graph, Places, Today
from salbpd.search.kernel.jit import Floats, Ints, Longs, Words, entry, inner
from salbpd.search.kernel.loads import EXHAUSTED, LOAD, next_load, open_station, opening_steps
from salbpd.search.kernel.native import short_loop
from salbpd.search.kernel.rules.loads import is_narrowed
from salbpd.search.kernel.rules.moves import NEW, debt
from salbpd.search.kernel.station import CHILD_BOUND, HOME, LEEWAY, MOVES_BOUND, SIZE, Station, read_tag

RUNNING, FOUND, DIED = range(3)
LAYER, PARENTS, PARENT, CHILDREN, LOADS, ALLOWANCE, CUT, NODES, PAUSE_AT, EXTENSIONS, DOUBLINGS, DEBT = range(
    12
)
"""The cursor. `PARENT` has listed `LOADS` loads and may spend `ALLOWANCE` more steps; 0 until it is opened.
The pass pauses before it expands layer `PAUSE_AT`."""
_FROM_PARENT, _BY_LOAD = range(2)
_UNLIMITED = 2**60
_MAX_EXTENSIONS = 30
"""A state that has shown no load yet gets its allowance again, up to this many times."""
_MAX_DOUBLINGS = 4
"""One that has no load within the leeway gets twice as much."""


class Beam(NamedTuple):
    target: int
    state_steps: int
    """The most steps spent on one state."""
    leeway: int
    """How far a load may raise the bound on moves, in prices. 0 is no limit."""
    caution: float
    thrift: float
    """What a state's `debt` counts beside that bound, and what opening a new station does, in moves."""
    states: Words
    scores: Floats
    """Shapes (2, width, words) and (2, width): the even and the odd layer."""
    heap: Ints
    """The next layer's places, the worst state on top."""
    places: Ints
    """By hash, where a state of the next layer may be. A wrong entry only lets a duplicate in."""
    history: Ints
    """Shape (target, width, 2): each state's parent, and the number of the parent's load that led to it."""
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
    states, scores = beam.states[side], beam.scores[side]
    is_full = count == len(beam.heap)
    if is_full and score <= scores[beam.heap[0]]:
        cursor[CUT] = 1
        return
    slot = sets.digest(state) & (len(beam.places) - 1)
    if beam.places[slot] < count and sets.same(states[beam.places[slot]], state):
        return
    place = beam.heap[0] if is_full else count
    sets.copy(state, states[place])
    scores[place], beam.places[slot] = score, place
    beam.history[cursor[LAYER], place, _FROM_PARENT] = cursor[PARENT]
    beam.history[cursor[LAYER], place, _BY_LOAD] = cursor[LOADS]
    if is_full:
        cursor[CUT] = 1
        _sink(beam.heap, count, scores, place)
    else:
        cursor[CHILDREN] += 1
        _rise(beam.heap, count, scores, place)


@inner
def _debt(places: Places, today: Today, state: Words) -> int:
    return debt(today, state, read_tag(places, today, state[-1])[1])


@inner
def _chain_history(beam: Beam) -> None:
    """Leave the winning path's load numbers at place 0 of each layer."""
    parent, load = beam.cursor[PARENT], beam.cursor[LOADS]
    for layer in range(beam.cursor[LAYER], -1, -1):
        short_loop()
        beam.history[layer, 0, _BY_LOAD] = load
        if layer:
            load = beam.history[layer - 1, parent, _BY_LOAD]
            parent = beam.history[layer - 1, parent, _FROM_PARENT]


@entry
def advance_beam(graph: Graph, station: Station, beam: Beam, station_of: Ints, steps: int) -> tuple[int, int]:
    """Returns RUNNING, FOUND or DIED, and the steps left. When FOUND, `station_of` holds the balance.

    A pass that died with `cursor[CUT]` at 0 proves that the target is out of reach.
    """
    cursor = beam.cursor
    retracing = False
    while steps > 0 or retracing:
        layer = cursor[LAYER]
        if cursor[ALLOWANCE] <= 0:
            if not retracing:
                if cursor[PARENT] == cursor[PARENTS]:
                    if cursor[CHILDREN] == 0:
                        return DIED, steps
                    layer += 1
                    cursor[LAYER], cursor[PARENTS], cursor[PARENT], cursor[CHILDREN] = (
                        layer,
                        cursor[CHILDREN],
                        0,
                        0,
                    )
                    if layer == cursor[PAUSE_AT]:
                        break
                sets.copy(beam.states[layer & 1, cursor[PARENT]], station.remaining)
            station.cursor[LEEWAY] = beam.leeway << cursor[DOUBLINGS]
            open_station(graph, station, beam.target - layer, 0)
            cursor[CUT] |= is_narrowed(graph.today, station.cursor)
            cursor[DEBT] = _debt(graph.places, graph.today, station.remaining) if graph.counts_moves else 0
            steps -= opening_steps(graph)
            cursor[LOADS], cursor[ALLOWANCE] = 0, _UNLIMITED if retracing else beam.state_steps
            cursor[NODES], cursor[EXTENSIONS] = cursor[NODES] + (not retracing), 0
        granted = cursor[ALLOWANCE] if retracing else min(max(steps, 1), cursor[ALLOWANCE])
        outcome, unspent = next_load(graph, station, granted)
        steps -= granted - unspent
        cursor[ALLOWANCE] -= granted - unspent
        if outcome == LOAD:
            cursor[LOADS] += 1
            if retracing:
                # Listing the same loads again costs less than storing every layer's states.
                if cursor[LOADS] == beam.history[layer, 0, _BY_LOAD]:
                    for position in range(station.cursor[SIZE]):
                        short_loop()
                        station_of[station.tasks[position]] = layer
                    if sets.is_empty(station.remaining):
                        return FOUND, steps
                    cursor[LAYER], cursor[ALLOWANCE], cursor[DOUBLINGS] = layer + 1, 0, 0
                continue
            if sets.is_empty(station.remaining):
                _chain_history(beam)
                for task in range(len(graph.times)):
                    short_loop()
                    sets.add(station.remaining, task)
                retracing, cursor[LAYER], cursor[ALLOWANCE], cursor[DOUBLINGS] = True, 0, 0, 0
                continue
            score = beam.scores[layer & 1, cursor[PARENT]]
            if graph.counts_moves:
                rise = station.cursor[CHILD_BOUND] - station.cursor[MOVES_BOUND]
                score -= (
                    rise + beam.caution * (_debt(graph.places, graph.today, station.remaining) - cursor[DEBT])
                ) / MOVE
                score -= beam.thrift * (station.cursor[HOME] == NEW)
            for position in range(station.cursor[SIZE]):
                short_loop()
                score += graph.values[station.tasks[position]]
            _offer(beam, station.remaining, score)
        if cursor[ALLOWANCE] <= 0 and cursor[LOADS] == 0 and cursor[EXTENSIONS] < _MAX_EXTENSIONS:
            cursor[ALLOWANCE], cursor[EXTENSIONS] = beam.state_steps, cursor[EXTENSIONS] + 1
        is_barren = outcome == EXHAUSTED and cursor[LOADS] == 0
        if is_barren and is_narrowed(graph.today, station.cursor) and cursor[DOUBLINGS] < _MAX_DOUBLINGS:
            cursor[DOUBLINGS], cursor[ALLOWANCE] = cursor[DOUBLINGS] + 1, 0
        elif outcome == EXHAUSTED or cursor[ALLOWANCE] <= 0:
            cursor[CUT] |= outcome != EXHAUSTED
            cursor[PARENT], cursor[ALLOWANCE], cursor[DOUBLINGS] = cursor[PARENT] + 1, 0, 0
    return RUNNING, steps
