"""The stack of the depth-first search: a level for each station on the path, in order of opening.

A level is a few numbers. The load generators, which hold whole task sets, sit in a ring that may be
shorter than the path; a level whose generator was overwritten lists its loads again. So a line of 50,000
stations needs no more memory than it is given.
"""

from typing import NamedTuple

import numpy as np

from salbpd.search.kernel import sets
from salbpd.search.kernel.graph import Graph
from salbpd.search.kernel.jit import Ints, Longs, Words, inner
from salbpd.search.kernel.station import IDLE, SIZE, Station, new_stations

# The fields of `Stack.head`.
LEVEL = 0
"""The level at work, or -1 when the commission is done. Each level above it knows its next load."""
PHASE = 1
MODE = 2
UPPER = 3
FIXED_SIDE = 4
"""The direction of every station, or `DYNAMIC`."""
PERMUTES = 5
"""Whether the simple permutation rule is on. It looks at the path, so it must not meet the table."""
ENTRY = 6
TO_SKIP = 7
"""What is left of the number of the commission's entry `ENTRY`."""
LAST_NONZERO = 8
"""The last entry whose number is not 0."""
BASE = 9
"""The level at which the commission's last entry begins."""
WHOLE_FROM = 10
"""The first level whose subtree belongs to this worker entirely."""
FEWEST = 11
"""The fewest stations of any balance met so far."""
NODES = 12
_HEAD_FIELDS = 13

# The fields of a row of `Stack.levels`.
SIDE = 0
BACKWARDS = 1
"""How many stations above this level were opened backward."""
START = 2
"""Where the level's load begins in `Stack.path`."""
SLACK = 3
"""The idle time of the stations above."""
DIGEST = 4
FIRST_BOUND = 5
"""The local lower bound of the load above, which no load of this level can undercut."""
BOUND = 6
"""The local lower bound of the loads being listed, and so of the next load."""
IS_OPEN = 7
"""The generator has been opened for `BOUND`."""
HAS_LISTED = 8
"""The generator has run for `BOUND` - 1, so those loads will come again."""
TAKEN = 9
"""How many loads have been taken."""
HOLDS_LOAD = 10
HAS_NEXT = 11
"""The generator stands on a further load that belongs to this worker."""
TO_REPLAY = 12
TAG = 13
"""Of the level's state, where states have one."""
_LEVEL_FIELDS = 14

DYNAMIC = 2


class Stack(NamedTuple):
    head: Longs
    skips: Longs
    uppers: Longs
    levels: Longs
    path: Ints
    """The tasks of the loads on the path, each in the numbering of its level's direction."""
    remainders: Words
    """The tasks on no load of the path, in each direction's numbering. A direction not in use goes stale."""
    twins: Ints
    """`twins[side, task]` is the task's number in the other direction."""
    marks: Words
    """Scratch space, empty between uses."""
    ring: Station
    holders: Longs
    """For each place of the ring, the level whose generator it holds."""


def new_stack(graph: Graph, twins: Ints, ring_limit_bytes: int) -> Stack:
    tasks, words = len(graph.times), len(graph.leading)
    affordable = max(ring_limit_bytes // sum(array.nbytes for array in new_stations(graph)[:-1]), 1)
    places = 1 << min(tasks.bit_length(), affordable.bit_length() - 1)
    return Stack(
        head=np.zeros(_HEAD_FIELDS, np.int64),
        skips=np.zeros(1, np.int64),
        uppers=np.zeros(1, np.int64),
        levels=np.zeros((len(graph.time_room), _LEVEL_FIELDS), np.int64),
        path=np.zeros(tasks, np.int32),
        remainders=np.zeros((2, words + graph.is_tagged), np.int64),
        twins=twins,
        marks=np.zeros(words, np.int64),
        ring=new_stations(graph, places),
        holders=np.zeros(places, np.int64),
    )


@inner
def place_of(stack: Stack, level: int) -> int:
    return level & (len(stack.holders) - 1)


@inner
def key_side(stack: Stack) -> int:
    """The direction whose numbering the table uses."""
    return int(stack.head[FIXED_SIDE] & 1)


@inner
def _toggle_load(stack: Stack, level: int) -> None:
    side = stack.levels[level, SIDE]
    if stack.remainders.shape[1] > len(stack.marks):
        stack.remainders[side, -1] ^= stack.levels[level, TAG] ^ stack.levels[level + 1, TAG]
    for position in range(stack.levels[level, START], stack.levels[level + 1, START]):
        task = stack.path[position]
        stack.remainders[side, task >> 6] ^= 1 << (task & 63)
        if stack.head[FIXED_SIDE] == DYNAMIC:
            twin = stack.twins[side, task]
            stack.remainders[1 - side, twin >> 6] ^= 1 << (twin & 63)


@inner
def take_load(stack: Stack, level: int, station: Station) -> None:
    """Put the generator's load on the path, which frees the generator to look ahead."""
    here, below = stack.levels[level], stack.levels[level + 1]
    for position in range(station.cursor[SIZE]):
        stack.path[here[START] + position] = station.tasks[position]
    below[START] = here[START] + station.cursor[SIZE]
    below[SLACK] = here[SLACK] + station.cursor[IDLE]
    below[BACKWARDS] = here[BACKWARDS] + here[SIDE]
    below[FIRST_BOUND] = here[BOUND]
    below[TAG] = station.remaining[-1]
    here[TAKEN] += 1
    here[HOLDS_LOAD] = True
    _toggle_load(stack, level)
    below[DIGEST] = sets.digest(stack.remainders[key_side(stack)])


@inner
def drop_load(stack: Stack, level: int) -> None:
    _toggle_load(stack, level)
    stack.levels[level, HOLDS_LOAD] = False
