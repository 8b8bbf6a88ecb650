"""A line's rules as the kernel's tables. `number` gives each task's number in the direction at hand."""

from collections import defaultdict

import numpy as np

from salbpd.search.kernel.graph import NO_DEADLINE, Places
from salbpd.search.kernel.jit import Longs
from salbpd.search.kernel.limits import Limits
from salbpd.search.kernel.sets import as_words, words_for
from salbpd.search.plan.groups import Groups, Positions


def limits_of(groups: Groups, number: Longs) -> Limits:
    count = len(number)
    sums = np.zeros((count + 1, len(groups.sums)), np.int64)
    for column, (values, limit) in enumerate(groups.sums):
        sums[number, column], sums[-1, column] = values, limit
    columns = [np.zeros((count + 1, 0), np.int64)]
    for pairs, limit in groups.kinds:
        tasks, kinds = pairs.T
        columns.append(np.zeros((count + 1, words_for(kinds.max() + 1)), np.int64))
        np.bitwise_or.at(columns[-1], (number[tasks], kinds >> 6), 1 << (kinds & 63))
        columns[-1][-1, -1] = limit
    kinds, apart = np.hstack(columns), number[groups.apart]
    apart = apart[np.argsort(apart[:, 0], kind="stable")]
    start = np.searchsorted(apart[:, 0], np.arange(count + 1)).astype(np.int32)
    bound = sums[:-1].any(axis=1) | kinds[:-1].any(axis=1) | (np.diff(start) > 0)
    return Limits(as_words(bound), sums, kinds, start, apart[:, 1].astype(np.int32))


def first_positions(groups: Groups) -> Longs:
    first = np.zeros(len(groups.times), np.int64)
    for task, own in groups.positions.items():
        first[task] = (own.as_last & -own.as_last).bit_length() - 1
    return first


def deadlines_of(groups: Groups, order: Longs) -> Longs:
    """Each task's last position, by its own rule and its successors'. `order` has predecessors first."""
    times, deadlines = groups.times.tolist(), [NO_DEADLINE] * len(order)
    before = defaultdict(list)
    for first, second in groups.arcs.tolist():
        before[second].append(first)
    for task in reversed(order.tolist()):
        if own := groups.positions.get(task):
            in_time = own.as_last & (1 << min(deadlines[task], groups.horizon) + 1) - 1
            deadlines[task] = deadlines[task] if in_time >> groups.horizon else in_time.bit_length() - 1
        for earlier in before[task] if deadlines[task] < NO_DEADLINE else ():
            gap = times[earlier] + times[task] > groups.cycle
            deadlines[earlier] = max(min(deadlines[earlier], deadlines[task] - gap), -1)
    return np.array(deadlines, np.int64)


def places_of(groups: Groups, order: Longs, deadlines: Longs) -> tuple[Places, Longs]:
    """And each task's class: equal for those with equal positions, and 0 for those that may go anywhere."""
    everywhere, rows = (2 << groups.horizon) - 1, groups.horizon + 1
    classes, of_task = {Positions(everywhere, everywhere): 0}, np.zeros(len(order), np.int64)
    for task, own in groups.positions.items():
        of_task[task] = classes.setdefault(own, len(classes))
    size, of_task = (rows + 7) // 8, of_task[order]
    packed = (bits.to_bytes(size, "little") for own in classes for bits in (own.anywhere, own.as_last))
    by_class = np.frombuffer(b"".join(packed), np.uint8).reshape(len(classes), 2, size).T
    allowed = np.zeros((2, rows, words_for(len(order))), np.int64)
    for position in range(0 if groups.is_impossible else rows):
        allowed[:, position] = as_words(by_class[position >> 3][:, of_task] & 1 << (position & 7) > 0)
    return Places(allowed, deadlines[order]), of_task
