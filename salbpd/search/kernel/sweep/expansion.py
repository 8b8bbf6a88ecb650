"""Expanding a worker's open states, layer after layer and then again from the top."""

from typing import NamedTuple

from salbpd.search.kernel import sets
from salbpd.search.kernel.graph import Graph
from salbpd.search.kernel.jit import Ints, Longs, Words, entry, inner
from salbpd.search.kernel.loads import EXHAUSTED, LOAD, next_load
from salbpd.search.kernel.opening import opening_steps, reopen_station
from salbpd.search.kernel.station import Station
from salbpd.search.kernel.sweep.frontier import EXPANDED, OPEN, Frontier, absorb, close, pop_best

PAUSED, FOUND, DRAINED = range(3)
LAYER, QUOTA, PARENT, OWN, FOREIGN, NODES, PASSES, FIRST_SERVED = range(8)
"""The cursor. `PARENT` is the record being expanded, or 0; `QUOTA` more may follow it in this layer."""
CHILD_STEPS = 2
"""What it costs to take a state in, in steps of the enumeration."""
_MAX_QUOTA = 256
_SETTLED_NODES = 500_000
_FIRST_LAYER_QUOTA = 200 * _MAX_QUOTA
"""A sweep that has lasted gives most of its time to the first open layer, so that few states are expanded
and then met again a layer earlier. The rest goes to the deeper layers, where better balances turn up."""


class Post(NamedTuple):
    """Where children go. Each is a state, its layer, and then its hash if it is ours or else its box."""

    me: int
    owners: Ints
    """By the top bits of a hash, as many as `owner_shift` leaves."""
    owner_shift: int
    own: Words
    foreign: Words
    cursor: Longs


@inner
def _send(post: Post, state: Words, layer: int) -> None:
    digest = sets.digest(state)
    owner = post.owners[digest >> post.owner_shift]
    is_own = owner == post.me
    child = post.own[post.cursor[OWN]] if is_own else post.foreign[post.cursor[FOREIGN]]
    post.cursor[OWN if is_own else FOREIGN] += 1
    sets.copy(state, child)
    child[len(state)], child[len(state) + 1] = layer, digest if is_own else 2 * owner + (layer >= EXPANDED)


@entry
def scatter(graph: Graph, frontier: Frontier, post: Post, count: int) -> None:
    """Send the first states of `post.own` to their owners. The frontier and the outbox must have room."""
    words = post.own.shape[1] - 2
    for child in range(count):
        _send(post, post.own[child, :words], post.own[child, words])
    absorb(graph, frontier, post.own, post.cursor[OWN])
    post.cursor[OWN] = 0


@inner
def _quota(frontier: Frontier, cursor: Longs) -> int:
    if cursor[LAYER] == 0:
        cursor[PASSES], cursor[FIRST_SERVED] = cursor[PASSES] + 1, 0
    if frontier.best_rank[cursor[LAYER]] < frontier.queues.shape[1] and not cursor[FIRST_SERVED]:
        cursor[FIRST_SERVED] = 1
        if cursor[NODES] > _SETTLED_NODES:
            return _FIRST_LAYER_QUOTA
    return int(min(4 * cursor[PASSES] + 1, _MAX_QUOTA))


@entry
def expand(
    graph: Graph, station: Station, frontier: Frontier, post: Post, target: int, space: int, steps: int
) -> tuple[int, int]:
    """Returns an outcome and the steps left. It pauses before the frontier would grow by more than `space`.

    When FOUND, the record `cursor[PARENT]` fits on one station.
    """
    cursor, outcome = post.cursor, PAUSED
    while steps > 0 and space > cursor[OWN] and cursor[FOREIGN] < len(post.foreign):
        if cursor[OWN] == len(post.own) or (cursor[PARENT] == 0 and cursor[QUOTA] == 0):
            absorb(graph, frontier, post.own, cursor[OWN])
            space, cursor[OWN] = space - cursor[OWN], 0
        if cursor[PARENT] == 0:
            if cursor[QUOTA] == 0:
                if frontier.counts[OPEN] == 0:
                    return DRAINED, steps
                cursor[LAYER] = (cursor[LAYER] + 1) % len(frontier.queues)
                cursor[QUOTA] = _quota(frontier, cursor)
            cursor[PARENT] = pop_best(frontier, cursor[LAYER])
            cursor[QUOTA] = cursor[QUOTA] - 1 if cursor[PARENT] else 0
            steps -= 1
            if cursor[PARENT] == 0:
                continue
            reopen_station(graph, station, frontier.records[cursor[PARENT]], target - cursor[LAYER])
            steps -= opening_steps(graph)
            cursor[NODES] += 1
        listed, steps = next_load(graph, station, steps)
        if listed == EXHAUSTED:
            close(frontier, cursor[PARENT])
            cursor[PARENT] = 0
        elif listed == LOAD and cursor[LAYER] < target:
            if sets.is_empty(station.remaining):
                outcome = FOUND
                break
            _send(post, station.remaining, cursor[LAYER] + 1)
            steps -= CHILD_STEPS
    absorb(graph, frontier, post.own, cursor[OWN])
    cursor[OWN] = 0
    return outcome, steps
