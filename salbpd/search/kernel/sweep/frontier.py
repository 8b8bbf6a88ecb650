"""One worker's share of a sweep's states, with the open ones queued by layer and value."""

from typing import NamedTuple

from salbpd.search.kernel import sets
from salbpd.search.kernel.graph import MOVE, Graph
from salbpd.search.kernel.jit import Floats, Ints, Longs, Words, entry, inner, spliced
from salbpd.search.kernel.native import lowest_bit, prefetch, shift_right, short_loop, without_lowest
from salbpd.search.kernel.rules.loads import leads_to
from salbpd.search.kernel.rules.moves import moves_bound
from salbpd.search.kernel.station import read_tag

STORED, OPEN, MARKS = range(3)
LAYER_MASK = 0xFFFF
EXPANDED = 1 << 16
_SUPERSEDED = 1 << 17
_UNCOPIED = 1 << 18
"""This bit says that a state was expanded after an even number of marks, the next one after an odd number.
So a mark can be copied while the search goes on."""
_LINK_SHIFT = 24
_INDEX_MASK = 0x7FFFFFFF
_VALUE_SPAN = 4.0
"""The range of values, in stations, that a layer's queues tell apart."""
_LOOK_AHEAD = 16


class Frontier(NamedTuple):
    records: Words
    """A state, then a word with its layer, flags and the next record of its queue. Record 0 is not used."""
    slots: Longs
    """Open addressing: a record's index under some bits of its hash. Whole states are compared."""
    queues: Ints
    """Shape (layers, ranks): the newest open record of each rank; rank 0 is the best."""
    best_rank: Longs
    """For each layer, no lower rank has an open record."""
    middle: Floats
    """For each layer, the value of its first state, which gets the middle rank."""
    counts: Longs
    valued: Words
    worth: Floats
    """The tasks that were valued last, and their value. The next state's mostly differ in few."""


@spliced
def _value(graph: Graph, frontier: Frontier, state: Words) -> float:
    value = frontier.worth[0]
    for word in range(len(frontier.valued)):
        bits = state[word] ^ frontier.valued[word]
        frontier.valued[word] = state[word]
        while bits:
            bit, bits = lowest_bit(bits), without_lowest(bits)
            value += graph.values[(word << 6) + bit] * (2 * (state[word] >> bit & 1) - 1)
    frontier.worth[0] = value
    if graph.counts_moves:
        _, open_home, made = read_tag(graph.places, graph.today, state[-1])
        value += moves_bound(graph.today, state, open_home, made, 0) / MOVE
    return float(value)


@inner
def _find_slot(frontier: Frontier, state: Words, digest: int) -> int:
    """The slot that holds the state, or the empty one where it belongs."""
    mask = len(frontier.slots) - 1
    slot = digest & mask
    while frontier.slots[slot]:
        found = frontier.slots[slot]
        if (found ^ digest) <= _INDEX_MASK and sets.same(state, frontier.records[found & _INDEX_MASK]):
            break
        slot = (slot + 1) & mask
    return slot


@inner
def close(frontier: Frontier, index: int) -> None:
    """Note that a record has been expanded."""
    frontier.records[index, frontier.records.shape[1] - 1] |= EXPANDED | _UNCOPIED << (
        frontier.counts[MARKS] & 1
    )


@inner
def _insert(graph: Graph, frontier: Frontier, state: Words, flagged_layer: int, digest: int) -> None:
    words, layer = len(state), flagged_layer & LAYER_MASK
    slot = _find_slot(frontier, state, digest)
    known = frontier.slots[slot] & _INDEX_MASK
    if known:
        if frontier.records[known, words] & (LAYER_MASK | EXPANDED) == flagged_layer - EXPANDED:
            close(frontier, known)
        if frontier.records[known, words] & LAYER_MASK <= layer:
            return
        frontier.records[known, words] |= _SUPERSEDED
    frontier.counts[STORED] += 1
    index = frontier.counts[STORED]
    frontier.slots[slot] = digest & ~_INDEX_MASK | index
    sets.copy(state, frontier.records[index])
    if flagged_layer & EXPANDED:
        frontier.records[index, words] = layer
        close(frontier, index)
        return
    frontier.counts[OPEN] += 1
    value, ranks = _value(graph, frontier, state), frontier.queues.shape[1]
    if frontier.middle[layer] == 0:
        frontier.middle[layer] = value
    rank = int(min(max(((value - frontier.middle[layer]) / _VALUE_SPAN + 0.5) * ranks, 0), ranks - 1))
    frontier.records[index, words] = frontier.queues[layer, rank] << _LINK_SHIFT | layer
    frontier.queues[layer, rank] = index
    frontier.best_rank[layer] = min(frontier.best_rank[layer], rank)


@entry
def absorb(graph: Graph, frontier: Frontier, children: Words, count: int) -> None:
    """Take in states, each followed by its layer, maybe with `EXPANDED`, and its hash. There must be room.

    Slots and records are fetched well ahead, so that the waits for memory overlap.
    """
    words, mask = children.shape[1] - 2, len(frontier.slots) - 1
    for child in range(-2 * _LOOK_AHEAD, count):
        if child + 2 * _LOOK_AHEAD < count:
            prefetch(frontier.slots, children[child + 2 * _LOOK_AHEAD, words + 1] & mask)
        if 0 <= child + _LOOK_AHEAD < count:
            found = frontier.slots[children[child + _LOOK_AHEAD, words + 1] & mask]
            prefetch(frontier.records, found & _INDEX_MASK)
        if child >= 0:
            _insert(
                graph, frontier, children[child, :words], children[child, words], children[child, words + 1]
            )


@entry
def rehash(frontier: Frontier) -> None:
    """Fill new, empty slots from the records."""
    words, mask, stored = frontier.records.shape[1] - 1, len(frontier.slots) - 1, frontier.counts[STORED]
    for index in range(1, stored + 1):
        prefetch(
            frontier.slots, sets.digest(frontier.records[min(index + _LOOK_AHEAD, stored), :words]) & mask
        )
        if not frontier.records[index, words] & _SUPERSEDED:
            digest = sets.digest(frontier.records[index, :words])
            slot = _find_slot(frontier, frontier.records[index, :words], digest)
            frontier.slots[slot] = digest & ~_INDEX_MASK | index


@inner
def pop_best(frontier: Frontier, layer: int) -> int:
    """The record of a layer's best open state, which is no longer open; 0 when there is none."""
    words = frontier.records.shape[1] - 1
    while frontier.best_rank[layer] < frontier.queues.shape[1]:
        rank = frontier.best_rank[layer]
        index = frontier.queues[layer, rank]
        if index == 0:
            frontier.best_rank[layer] += 1
            continue
        frontier.counts[OPEN] -= 1
        frontier.queues[layer, rank] = shift_right(frontier.records[index, words], _LINK_SHIFT)
        prefetch(frontier.records, frontier.queues[layer, rank])
        if not frontier.records[index, words] & (_SUPERSEDED | EXPANDED):
            return int(index)
    return 0


@entry
def list_changes(
    frontier: Frontier, first: int, stop: int, newest_old: int, changes: Words
) -> tuple[int, int]:
    """List what became of some records between the last two marks, in the form that `mail.pack` takes.

    Records after `newest_old` are new. Returns the record to go on with, and how many states were listed.
    """
    words, count = frontier.records.shape[1] - 1, 0
    uncopied = _UNCOPIED << (~frontier.counts[MARKS] & 1)
    for index in range(first, stop):
        record = frontier.records[index]
        if index > newest_old or record[words] & uncopied:
            if count == len(changes):
                return index, count
            sets.copy(record[:words], changes[count])
            changes[count, words] = record[words] & LAYER_MASK
            changes[count, words + 1] = record[words] & uncopied != 0
            record[words] &= ~uncopied
            count += 1
    return stop, count


@entry
def trace(graph: Graph, frontier: Frontier, state: Words, layer: int, station_of: Ints, load: Ints) -> None:
    """Walk from a state towards the root as far as these records allow, noting each task's station.

    States keep no parent: any state of an earlier layer will do that is one feasible load away. A parent is
    mostly stored before its child, so one scan from the newest record tends to find a whole local chain.
    `load` is scratch.
    """
    for index in range(frontier.counts[STORED], 0, -1):
        record, size = frontier.records[index], 0
        idle = graph.cycle if record[-1] & LAYER_MASK < layer else -1
        for word in range(len(graph.leading)):
            if idle < 0 or state[word] & ~record[word]:
                idle = -1
                break
            bits = record[word] & ~state[word]
            while bits:
                load[size] = (word << 6) + lowest_bit(bits)
                size, idle, bits = size + 1, idle - graph.times[load[size]], without_lowest(bits)
        if idle < 0 or size == 0:
            continue
        tag, later_tag = (record[-2], state[-1]) if graph.is_tagged else (0, 0)
        if leads_to(graph, tag, load[:size], later_tag):
            layer = record[-1] & LAYER_MASK
            sets.copy(record, state)
            for task in load[:size]:
                short_loop()
                station_of[task] = layer
