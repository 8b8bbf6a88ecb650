"""What one station may hold, wherever it stands: sums, kinds, and tasks that are kept apart.

These rules hold for every part of a load for which they hold, so a load is tested as each task joins.
"""

from typing import NamedTuple

from salbpd.search.kernel import sets
from salbpd.search.kernel.jit import Ints, Longs, Words, inner
from salbpd.search.kernel.native import count_bits, short_loop

NO_TASK = -1


class Limits(NamedTuple):
    bound: Words
    """The tasks that any of this can keep off a station."""
    sums: Longs
    """Shape (tasks + 1, columns). The last row has the limits."""
    kinds: Words
    """Shape (tasks + 1, words): a bit for each kind, column after column. The last row has each column's
    limit in its last word, and 0 in the others."""
    enemies_start: Ints
    enemies: Ints
    """Task j is kept apart from `enemies[enemies_start[j]:enemies_start[j + 1]]`."""


@inner
def can_join(limits: Limits, load: Ints, task: int, instead_of: int) -> bool:
    """Whether a load that keeps the limits still does with `task`, which replaces one task or `NO_TASK`."""
    for column in range(limits.sums.shape[1]):
        total = limits.sums[task, column]
        for other in load:
            short_loop()
            total += limits.sums[other, column] * (other != instead_of)
        if total > limits.sums[-1, column]:
            return False
    count = 0
    for word in range(limits.kinds.shape[1]):
        kinds = limits.kinds[task, word]
        for other in load:
            short_loop()
            kinds |= limits.kinds[other, word] * (other != instead_of)
        count += count_bits(kinds)
        if limits.kinds[-1, word]:
            if count > limits.kinds[-1, word]:
                return False
            count = 0
    for entry in range(limits.enemies_start[task], limits.enemies_start[task + 1]):
        for other in load:
            short_loop()
            if other == limits.enemies[entry] and other != instead_of:
                return False
    return True


@inner
def keeps_limits(limits: Limits, load: Ints) -> bool:
    for size in range(1, len(load)):  # noqa: SIM110 (numba has no generator expressions)
        if not can_join(limits, load[:size], load[size], NO_TASK):
            return False
    return True


@inner
def can_replace(limits: Limits, task: int, other: int) -> bool:
    """Whether `task` keeps the limits in the place of `other`, in any load."""
    if not sets.holds(limits.bound, task):
        return True
    for column in range(limits.sums.shape[1]):
        if limits.sums[task, column] > limits.sums[other, column]:
            return False
    for word in range(limits.kinds.shape[1]):
        if limits.kinds[task, word] & ~limits.kinds[other, word]:
            return False
    for entry in range(limits.enemies_start[task], limits.enemies_start[task + 1]):
        is_shared = False
        for twin in range(limits.enemies_start[other], limits.enemies_start[other + 1]):
            short_loop()
            is_shared |= limits.enemies[twin] == limits.enemies[entry]
        if not is_shared:
            return False
    return True
