"""What follows from the arcs: the closure, dominance, lifted times and tails.

Tasks are numbered with predecessors first throughout.
"""

from typing import NamedTuple

from salbpd.search.kernel import sets
from salbpd.search.kernel.jit import Ints, Longs, Words, entry, inner
from salbpd.search.kernel.limits import NO_TASK, Limits, can_join, can_replace
from salbpd.search.kernel.native import (
    count_bits,
    exceeds,
    lowest_bit,
    plus,
    shift_right,
    weights_at,
    without_lowest,
)


class Closure(NamedTuple):
    cycle: int
    times: Longs
    later: Words
    earlier: Words
    limits: Limits
    foes: Words
    """For each task, those with which it would break a limit."""
    first: Longs
    last: Longs
    """The earliest and the latest station of each task in a wanted balance."""


@entry
def close(arcs: Ints, later: Words, earlier: Words, implied: Ints) -> None:
    """Fill in every task's successors and predecessors, and mark the arcs that others imply.

    The arcs are sorted by their first task, descending, and then by their second, ascending.
    """
    for arc in range(len(arcs)):
        first, second = arcs[arc, 0], arcs[arc, 1]
        implied[arc] = sets.holds(later[first], second)
        if not implied[arc]:
            sets.add(later[first], second)
            for word in range(later.shape[1]):
                later[first, word] |= later[second, word]
    for arc in range(len(arcs) - 1, -1, -1):
        first, second = arcs[arc, 0], arcs[arc, 1]
        if not implied[arc]:
            sets.add(earlier[second], first)
            for word in range(earlier.shape[1]):
                earlier[second, word] |= earlier[first, word]


@entry
def find_foes(limits: Limits, tasks: Ints, foes: Words) -> None:
    """`tasks` are those that the limits bind."""
    for one in range(len(tasks)):
        for other in tasks[:one]:
            if not can_join(limits, tasks[one : one + 1], other, NO_TASK):
                sets.add(foes[tasks[one]], other)
                sets.add(foes[other], tasks[one])


@inner
def _size(tasks: Words) -> int:
    size = 0
    for word in range(len(tasks)):
        size += count_bits(tasks[word])
    return size


@entry
def keep_dominators(
    times: Longs, arcs: Ints, later: Words, earlier: Words, limits: Limits, places: Longs, stronger: Words
) -> None:
    """Narrow each row of `stronger` from all tasks to those that dominate it. Twins go by their numbers.

    `places` is equal for tasks with the same allowed stations, and 0 for those that may go anywhere.
    """
    for arc in range(len(arcs)):
        for word in range(stronger.shape[1]):
            stronger[arcs[arc, 0], word] &= earlier[arcs[arc, 1], word]
    for task in range(len(times)):
        successors = _size(later[task])
        for word in range(stronger.shape[1]):
            bits = stronger[task, word]
            while bits:
                other = (word << 6) + lowest_bit(bits)
                bits = without_lowest(bits)
                is_weaker = times[other] < times[task] or (
                    times[other] == times[task] and other >= task and _size(later[other]) == successors
                )
                if is_weaker or 0 != places[task] != places[other] or not can_replace(limits, task, other):
                    sets.discard(stronger[task], other)


@inner
def can_share(closure: Closure, one: int, other: int) -> bool:
    """Whether some station is open to both tasks, and holds them with every task between them."""
    first, second = min(one, other), max(one, other)
    if max(closure.first[one], closure.first[other]) > min(closure.last[one], closure.last[other]):
        return False
    if sets.holds(closure.foes[one], other):
        return False
    idle = closure.cycle - closure.times[first] - closure.times[second]
    if sets.holds(closure.later[first], second):
        for word in range(first >> 6, (second >> 6) + 1):
            bits = closure.later[first, word] & closure.earlier[second, word]
            while bits and idle >= 0:
                idle -= closure.times[(word << 6) + lowest_bit(bits)]
                bits = without_lowest(bits)
    return bool(idle >= 0)


@inner
def add_to_sums(sums: Words, words: int, time: int) -> None:
    """Extend a set of subset sums, kept in its first `words` words, by one more time."""
    whole, part = time >> 6, time & 63
    for word in range(words - 1, whole, -1):
        sums[word] |= sums[word - whole] << part | shift_right(
            shift_right(sums[word - whole - 1], 1), 63 - part
        )
    if whole < words:
        sums[whole] |= sums[0] << part


@entry
def lift(closure: Closure, order: Longs, sums: Words) -> None:
    """Raise each time in `order` by the idle time that any station with that task is sure to have.

    Every feasible load stays feasible. Where `sums` is too short for subset sums, the plain total serves.
    """
    times, cycle = closure.times, closure.cycle
    for task in order:
        space = cycle - times[task]
        words = (space >> 6) + 1 if space >> 6 < len(sums) else 0
        for word in range(words):
            sums[word] = word == 0
        most = 0
        for other in range(len(times)):
            if other != task and can_share(closure, task, other):
                most += times[other]
                add_to_sums(sums, words, times[other])
                if words and sets.holds(sums, space):
                    break
        most = min(most, space)
        while words and not sets.holds(sums, most):
            most -= 1
        times[task] = cycle - most


@entry
def find_tails(
    times: Longs,
    cycle: int,
    later: Words,
    foes: Words,
    weights: Ints,
    room: Ints,
    time_room: Longs,
    tails: Longs,
) -> None:
    """Raise each task's tail: the stations that it and its successors need, up to the end of the line."""
    for task in range(len(times) - 1, -1, -1):
        total, time, tail = weights_at(weights, task), times[task], tails[task]
        for word in range(task >> 6, later.shape[1]):
            bits = later[task, word]
            while bits:
                other = (word << 6) + lowest_bit(bits)
                bits = without_lowest(bits)
                total, time = plus(total, weights_at(weights, other)), time + times[other]
                tail = max(tail, tails[other] + sets.holds(foes[task], other))
        while tail < len(time_room) - 2 and (
            time > time_room[tail] or exceeds(total, weights_at(room, tail))
        ):
            tail += 1
        # The task can be on the station of its most urgent successors only if they all fit there together.
        urgent = times[task]
        for word in range(task >> 6, later.shape[1]):
            bits = later[task, word]
            while bits:
                other = (word << 6) + lowest_bit(bits)
                bits = without_lowest(bits)
                if tails[other] == tail:
                    urgent += times[other]
        tails[task] = tail + (urgent > cycle)
