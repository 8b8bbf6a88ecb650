"""A line in one direction, laid out for the kernel."""

from typing import NamedTuple

import numpy as np

from salbpd.search.kernel.jit import Floats, Ints, Longs, Records, Words, inner
from salbpd.search.kernel.limits import Limits
from salbpd.search.kernel.native import short_loop

NO_DEADLINE = 2**30
MOVE = 4096
"""The price of one move."""


class Places(NamedTuple):
    allowed: Words
    """Shape (2, positions, words): the tasks allowed at each position, and then at the line's last station if
    it has that position. The last position stands for all later ones."""
    deadlines: Longs
    """Each task's last position, or `NO_DEADLINE`. They never fall from one task to the next."""


TASK_TODAY = np.dtype(
    [(name, np.int64) for name in ("weight", "price", "last_home", "blocking", "first_tie")]
)
"""A task's moves when it is away from all its homes, which outweigh any budget if it must stay; its price;
its last home, or -1; the first home of its direct successors; where its ties begin."""
HOME_TODAY = np.dtype([(name, np.int64) for name in ("extra_gain", "first_guest")])
TIE = np.dtype([(name, np.int64) for name in ("home", "saved", "guest", "gain")])
"""Two lists of the pairs of task and home. By task: the home, and the moves saved there. By home: the task,
and what it gains there, if anything."""


class Today(NamedTuple):
    """Today's stations are the tasks' homes. A merged task may have several.

    These are records because numba's time to compile grows with the arrays in a graph.
    """

    budget: int
    """The most moves."""
    station_gain: int
    """No new station gains more, and no other more than its home's extra on top."""
    tasks: Records
    homes: Records
    """Both end with a spare record, which says where the last list ends."""
    ties: Records


class Graph(NamedTuple):
    """Tasks are numbered so that predecessors come first. Backward, every arc is turned round."""

    cycle: int
    times: Longs
    """Lifted times: a set of tasks that can be a station of a wanted balance still fits the cycle."""
    values: Floats
    """What assigning a task is worth. It orders states, and decides nothing else."""

    after_start: Ints
    after: Ints
    """Task j's direct successors are `after[after_start[j]:after_start[j + 1]]`, the highest first."""
    shortest_after: Longs
    """The time of each task's shortest direct successor; above the cycle where it has none."""
    before_start: Ints
    before: Words
    """Task j's direct predecessors, likewise, as pairs (word, bits). Short lists are padded to two pairs, so
    that the loop over them is predictable."""

    fit_shift: int
    fitting: Words
    """`fitting[idle >> fit_shift]` holds every task that fits in `idle`, and perhaps some slightly longer."""
    stronger: Words
    """For each task, those that dominate it by Jackson's rule. No rows for a very large line."""
    leading: Words
    """The tasks that have a successor. Empty to turn the rule off that postpones loads without one."""
    due: Words
    """`due[k]`: the tasks that need k or more stations from their own to the end. The last row is empty."""

    weights: Ints
    """Shape (tasks, ROWS)."""
    capacity: Ints
    """Shape (1, ROWS): no station weighs more."""
    room: Ints
    time_room: Longs
    """`room[k]`, `time_room[k]`: the most weight and time that the last k stations can hold, for k up to the
    most stations + 1. It is less than k capacities where the end of the line is known to waste some."""

    has_rules: bool
    """Whether anything below applies."""
    is_tagged: bool
    counts_moves: bool
    limits: Limits
    places: Places
    today: Today


@inner
def most_stations(graph: Graph) -> int:
    """More are of no use to any balance."""
    return len(graph.time_room) - 2


@inner
def is_free(graph: Graph, remaining: Words, task: int) -> bool:
    """Whether none of a task's predecessors is in `remaining`."""
    waiting = 0
    pair = np.uint64(graph.before_start[task])
    while True:
        short_loop()
        waiting |= remaining[np.uint64(graph.before[pair, 0])] & graph.before[pair, 1]
        pair += np.uint64(1)
        if pair == np.uint64(graph.before_start[task + 1]):
            return bool(waiting == 0)
