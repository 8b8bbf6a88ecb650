"""Every set of tasks that could share a station, as a tree: each set is an earlier one and one more task."""

from typing import NamedTuple

from salbpd.search.kernel import sets
from salbpd.search.kernel.jit import Ints, Longs, Words, entry, inner
from salbpd.search.kernel.limits import NO_TASK, can_join
from salbpd.search.kernel.native import lowest_bit, without_lowest
from salbpd.search.kernel.plan.precedence import Closure, can_share

_JOINABLE, _CHOSEN, _LATER, _EARLIER = range(4)


class Packings(NamedTuple):
    """Set 0 is the empty one. Each set is followed by those that grow from it."""

    parents: Ints
    tasks: Ints


@inner
def _idle(closure: Closure, level: Words, load: Ints) -> int:
    """Of a station with the chosen tasks and all that lie between them. Negative where they do not fit."""
    size, idle = 0, closure.cycle
    for word in range(level.shape[1]):
        bits = level[_CHOSEN, word] | (level[_LATER, word] & level[_EARLIER, word])
        while bits:
            task = (word << 6) + lowest_bit(bits)
            idle, bits = idle - closure.times[task], without_lowest(bits)
            if idle < 0 or not can_join(closure.limits, load[:size], task, NO_TASK):
                return -1
            load[size], size = task, size + 1
    return int(idle)


@entry
def list_packings(
    closure: Closure,
    shortest: int,
    fitting: Words,
    fit_shift: int,
    partners: Words,
    stack: Words,
    load: Ints,
    packings: Packings,
) -> int:
    """List the sets of tasks that take at least `shortest` each. Returns their number, or 0 if they overflow.

    `fitting` and `fit_shift` are a graph's.
    The scratch must be zeroed: `partners` (tasks, words), `stack` (tasks + 1, 4, words) and `load` (tasks).
    """
    for task in range(len(closure.times)):
        if closure.times[task] >= shortest:
            sets.add(stack[0, _JOINABLE], task)
            for other in range(task + 1, len(closure.times)):
                if can_share(closure, task, other):
                    sets.add(partners[task], other)
    count, depth, current = 1, 0, 0
    while depth >= 0:
        level, word = stack[depth], 0
        while word < stack.shape[2] and level[_JOINABLE, word] == 0:
            word += 1
        if word == stack.shape[2]:
            depth, current = depth - 1, packings.parents[current]
            continue
        task = (word << 6) + lowest_bit(level[_JOINABLE, word])
        sets.discard(level[_JOINABLE], task)
        grown = stack[depth + 1]
        for word in range(stack.shape[2]):
            grown[_JOINABLE, word] = level[_JOINABLE, word] & partners[task, word]
            grown[_CHOSEN, word] = level[_CHOSEN, word]
            grown[_LATER, word] = level[_LATER, word] | closure.later[task, word]
            grown[_EARLIER, word] = level[_EARLIER, word] | closure.earlier[task, word]
        sets.add(grown[_CHOSEN], task)
        idle = _idle(closure, grown, load)
        if idle >= 0:
            for word in range(stack.shape[2]):
                grown[_JOINABLE, word] &= fitting[idle >> fit_shift, word]
            if count == len(packings.tasks):
                return 0
            packings.parents[count], packings.tasks[count] = current, task
            count, depth, current = count + 1, depth + 1, count
    return count


@entry
def weigh(packings: Packings, weights: Longs, totals: Longs) -> None:
    totals[0] = 0
    for packing in range(1, len(totals)):
        totals[packing] = totals[packings.parents[packing]] + weights[packings.tasks[packing]]


@inner
def _raise_sets(packings: Packings, links: Ints, root: int, totals: Longs, rise: int) -> int:
    """Those of a chain, and all that grow from them. Returns the heaviest."""
    heaviest = 0
    while root:
        packing = root
        while packing == root or (packing < len(totals) and packings.parents[packing] >= root):
            totals[packing] += rise
            heaviest, packing = max(heaviest, totals[packing]), packing + 1
        root = links[root]
    return heaviest


@entry
def fill_up(
    packings: Packings, weights: Longs, capacity: int, order: Longs, totals: Longs, links: Ints
) -> None:
    """Raise each weight in `order` until some set with that task is full.

    `links` is zeroed scratch, for each set and then for each task. It chains the sets that end with one task.
    """
    weigh(packings, weights, totals)
    firsts = links[len(totals) :]
    for packing in range(1, len(totals)):
        links[packing], firsts[packings.tasks[packing]] = firsts[packings.tasks[packing]], packing
    for task in order:
        rise = capacity - _raise_sets(packings, links, firsts[task], totals, 0)
        _raise_sets(packings, links, firsts[task], totals, rise)
        weights[task] += rise


@entry
def pick_heavy(packings: Packings, totals: Longs, above: int, stride: int, uses: Ints, picked: Longs) -> int:
    """Sets that weigh more than `above`, from all over the list, with each task in at most its `uses`.

    `stride` must be less than the number of sets, and have no factor in common with it. Returns how many.
    """
    count = packing = 0
    for _ in range(len(totals)):
        packing += stride - len(totals) * (packing + stride >= len(totals))
        if totals[packing] <= above or count == len(picked):
            continue
        part = packing
        while part and uses[packings.tasks[part]]:
            part = packings.parents[part]
        if part == 0:
            picked[count], count, part = packing, count + 1, packing
            while part:
                uses[packings.tasks[part]] -= 1
                part = packings.parents[part]
    return count
