"""The table of states: for a remainder, the number of stations that it is proved to need.

It is the labeling dominance rule of section 3.2, with whole task sets for labels, so that a collision of
hashes can never drop a state. Entries lie one after another, and an index of cache lines points at them.
The index grows a bucket at a time (linear hashing): memory is touched only as it fills, with no pause to
rebuild. A full table replaces entries, which costs only time.
"""

from typing import NamedTuple

import numpy as np

from salbpd.search.kernel import sets
from salbpd.search.kernel.jit import Longs, Words, inner
from salbpd.search.kernel.native import prefetch

_WAYS = 8
_BUCKET_BYTES = 8 * _WAYS
_ENTRIES_A_BUCKET = 2
_MOST_ENTRIES = 2**31 - 1
_TAG_BITS = 32
_TAG = 2**_TAG_BITS - 1
USED, _BUCKETS, _MASK = range(3)


class Table(NamedTuple):
    counts: Longs
    """Entries in use; buckets in use; the least mask of ones that covers every bucket's number."""
    buckets: Longs
    """A bucket's slots fill from the left. Each is an entry's number + 1, above the low bits of its hash."""
    entries: Words
    """A remainder, and then the stations that it needs."""


def new_table(words: int, limit_bytes: int) -> Table:
    """As large as fits the limit. With no room for an entry, it remembers nothing."""
    entry_bytes = 8 * (words + 1) + _BUCKET_BYTES // _ENTRIES_A_BUCKET
    entries = min(max(limit_bytes - 2 * _BUCKET_BYTES, 0) // entry_bytes, _MOST_ENTRIES)
    slots = np.zeros((entries // _ENTRIES_A_BUCKET + 2) * _WAYS, np.int64)
    aligned = -slots.ctypes.data % _BUCKET_BYTES // 8
    buckets = slots[aligned : aligned + len(slots) - _WAYS].reshape(-1, _WAYS)
    return Table(np.array([0, 1, 0], np.int64), buckets, np.zeros((entries, words + 1), np.int64))


@inner
def _bucket(table: Table, digest: int) -> int:
    bucket = digest & table.counts[_MASK]
    return int(bucket if bucket < table.counts[_BUCKETS] else bucket & (table.counts[_MASK] >> 1))


@inner
def _row(slot: int) -> int:
    return (slot >> _TAG_BITS) - 1


@inner
def _needed(table: Table, slot: int) -> int:
    return int(table.entries[_row(slot), -1])


@inner
def _find(table: Table, slots: Longs, state: Words, digest: int) -> int:
    """The way that holds the state, or else the first free one, or else `_WAYS`."""
    for way in range(_WAYS):
        slot = slots[way]
        if slot == 0 or (slot & _TAG == digest & _TAG and sets.same(state, table.entries[_row(slot)])):
            return way
    return _WAYS


@inner
def announce(table: Table, digest: int) -> None:
    """Start fetching the bucket of a state that will be asked for soon."""
    prefetch(table.buckets, _bucket(table, digest))


@inner
def stations_needed(table: Table, state: Words, digest: int) -> int:
    """0 for a state that the table does not hold."""
    slots = table.buckets[_bucket(table, digest)]
    way = _find(table, slots, state, digest)
    return _needed(table, slots[way]) if way < _WAYS and slots[way] else 0


@inner
def _add_bucket(table: Table) -> None:
    new = table.counts[_BUCKETS]
    table.counts[_BUCKETS] += 1
    if new > table.counts[_MASK]:
        table.counts[_MASK] = 2 * new - 1
    old = new & (table.counts[_MASK] >> 1)
    stayed = moved = 0
    for way in range(_WAYS):
        slot = table.buckets[old, way]
        if slot == 0:
            break
        table.buckets[old, way] = 0
        if slot & table.counts[_MASK] == new:
            table.buckets[new, moved] = slot
            moved += 1
        else:
            table.buckets[old, stayed] = slot
            stayed += 1


@inner
def _cheapest(table: Table, slots: Longs, ways: int) -> int:
    """The way whose remainder needs the fewest stations, and so is likely the quickest to search again."""
    cheapest = 0
    for way in range(1, ways):
        if _needed(table, slots[way]) < _needed(table, slots[cheapest]):
            cheapest = way
    return cheapest


@inner
def remember(table: Table, state: Words, digest: int, stations: int) -> None:
    slots = table.buckets[_bucket(table, digest)]
    way = _find(table, slots, state, digest)
    if way < _WAYS and slots[way]:
        stations = max(stations, _needed(table, slots[way]))
    elif way < _WAYS and table.counts[USED] < len(table.entries):
        table.counts[USED] += 1
        slots[way] = table.counts[USED] << _TAG_BITS
    elif way > 0:
        way = _cheapest(table, slots, way)
    else:
        return
    slots[way] = slots[way] & ~_TAG | digest & _TAG
    entry = table.entries[_row(slots[way])]
    sets.copy(state, entry)
    entry[len(state)] = stations
    if table.counts[USED] >= _ENTRIES_A_BUCKET * (table.counts[_BUCKETS] + 1):
        _add_bucket(table)
