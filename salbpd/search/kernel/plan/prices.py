"""The most that each of today's stations can gain at given prices: a knapsack each, solved together.

A task gains the same on all stations but its own. With the tasks in order of their homes, one table over
those before a station and one over those behind it serve every station.
"""

from typing import NamedTuple

import numpy as np

from salbpd.search.kernel.graph import MOVE
from salbpd.search.kernel.jit import Floats, Ints, Longs, entry, inner


class Knapsacks(NamedTuple):
    """The last station stands for the new ones, and has no guests."""

    times: Longs
    weights: Longs
    tasks_start: Longs
    """Station s is the first home of the tasks from `tasks_start[s]` up to the next."""
    guests_start: Longs
    guests: Longs
    """For each station, the tasks that are at home there, wholly or in part, and what they cost there."""
    before: Ints
    behind: Ints
    """By room, the most gain of the tasks before k, and from k on. `before` goes on with a row for each
    guest: the tasks before its station, and the guests up to it."""
    splits: Longs
    """How much of each station's room goes to the tasks behind it."""


@inner
def _extend(old: Ints, new: Ints, time: int, gain: int) -> None:
    start = np.uint64(time if gain > 0 else len(new))
    for room in range(start):
        new[room] = old[room]
    for room in range(start, np.uint64(len(new))):
        new[room] = max(old[room], np.int32(old[room - start] + gain))


@inner
def _row_with_guests(sacks: Knapsacks, station: int, guests_end: int) -> int:
    has_none = guests_end == sacks.guests_start[station]
    return int(sacks.tasks_start[station] if has_none else len(sacks.times) + guests_end)


@entry
def find_gains(sacks: Knapsacks, prices: Longs, gains: Longs) -> None:
    times, count, full = sacks.times, len(sacks.times), sacks.before.shape[1] - 1
    for task in range(count):
        twin = count - 1 - task
        gain, twin_gain = prices[task] - MOVE * sacks.weights[task], prices[twin] - MOVE * sacks.weights[twin]
        _extend(sacks.before[task], sacks.before[task + 1], times[task], gain)
        _extend(sacks.behind[twin + 1], sacks.behind[twin], times[twin], twin_gain)
    for station in range(len(gains)):
        end = sacks.guests_start[station + 1]
        for guest in range(sacks.guests_start[station], end):
            task, gain = sacks.guests[guest, 0], -MOVE * sacks.guests[guest, 1]
            old = sacks.before[_row_with_guests(sacks, station, guest)]
            _extend(old, sacks.before[count + guest + 1], times[task], prices[task] + gain)
        own = sacks.before[_row_with_guests(sacks, station, end)]
        behind = sacks.behind[sacks.tasks_start[station + 1]]
        best = split = 0
        for room in range(full + 1):
            if own[np.uint64(full - room)] + behind[room] > best:
                best, split = own[np.uint64(full - room)] + behind[room], room
        gains[station], sacks.splits[station] = best, split


@entry
def count_uses(sacks: Knapsacks, copies: Floats, uses: Floats) -> None:
    """Add up how often each task is in the best loads, with so many `copies` of each station."""
    for station in range(len(copies)):
        if copies[station] == 0:
            continue
        room = sacks.splits[station]
        for task in range(sacks.tasks_start[station + 1], len(sacks.times)):
            if sacks.behind[task, room] > sacks.behind[task + 1, room]:
                uses[task], room = uses[task] + copies[station], room - sacks.times[task]
        room = sacks.before.shape[1] - 1 - sacks.splits[station]
        for guest in range(sacks.guests_start[station + 1] - 1, sacks.guests_start[station] - 1, -1):
            without = sacks.before[_row_with_guests(sacks, station, guest), room]
            if sacks.before[len(sacks.times) + guest + 1, room] > without:
                task = sacks.guests[guest, 0]
                uses[task], room = uses[task] + copies[station], room - sacks.times[task]
        for task in range(sacks.tasks_start[station] - 1, -1, -1):
            if sacks.before[task + 1, room] > sacks.before[task, room]:
                uses[task], room = uses[task] + copies[station], room - sacks.times[task]
