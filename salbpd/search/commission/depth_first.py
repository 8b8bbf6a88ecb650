"""One worker's depth-first search of one plan: its stack, its table, and its place in a commission."""

import numpy as np

from salbpd.model.line import Balance
from salbpd.search.kernel.commission import depth_first as kernel
from salbpd.search.kernel.commission import stack as at
from salbpd.search.kernel.commission.table import USED, new_table
from salbpd.search.plan.plan import BACKWARD, FORWARD, Plan
from salbpd.work.orders import Commission, Triple

_RING_SHARE = 4
"""The load generators may take one part in so many of the memory."""
_SLACK_PARTS = 1024
"""Quality counts slack in these parts of a cycle, so that it fits 28 bits for any line."""


def quality(bound: int, tasks_assigned: int, slack: int, cycle: int) -> int:
    """The paper's qu for a level's next load. The lower, the more its work is worth giving away.

    The paper has only the local lower bound and the slack. The tasks left say more about a subtree's size.
    """
    return (bound << 16 | tasks_assigned) << 28 | slack * _SLACK_PARTS // cycle


def _side(plan: Plan) -> int:
    favoured = BACKWARD if plan.backward_first else FORWARD
    sides = {"auto": favoured, "forward": FORWARD, "backward": BACKWARD, "dynamic": at.DYNAMIC}
    return sides[plan.method.direction]


class DepthFirstSearch:
    def __init__(self, plan: Plan, memory_bytes: int, *, simple_permutation: bool = True) -> None:
        """The simple permutation rule applies only where the plan's method does without the table."""
        self.plan = plan
        self._side = _side(plan)
        self._permutes = simple_permutation and not (plan.method.remember or plan.is_tagged)
        forward, backward = plan.networks
        twins = np.array([backward.number[forward.order], forward.number[backward.order]], np.int32)
        self._stack = at.new_stack(plan.graphs[FORWARD], twins, memory_bytes // _RING_SHARE)
        self._stack_bytes = sum(array.nbytes for array in (self._stack.levels, *self._stack.ring[:-1]))
        self._table = new_table(
            len(plan.root), memory_bytes - self._stack_bytes if plan.method.remember else 0
        )
        self._head, self._levels = self._stack.head, self._stack.levels
        self._head[at.FEWEST] = plan.trial.most_stations + 1

    @property
    def used_bytes(self) -> int:
        table = self._table
        filled = (table.entries.nbytes + table.buckets.nbytes) * int(table.counts[USED])
        return int(self._stack_bytes + filled // max(len(table.entries), 1))

    def start(self, commission: Commission, upper: int, mode: int = kernel.SEARCH) -> None:
        """Stand at the root, on the way to the commission's starting node."""
        skips, head = commission.skips, self._head
        is_dive, most = mode == kernel.DIVE, self.plan.trial.most_stations
        uppers = np.minimum(np.array(commission.uppers, np.int64), most + 1)
        self._stack = self._stack._replace(skips=np.array(skips, np.int64), uppers=uppers)
        self._stack.remainders[:] = self.plan.root
        # With the most stations no bound cuts a load, and all loads form one class.
        self._levels[0, at.FIRST_BOUND] = most if is_dive else self.plan.lower
        head[at.LEVEL] = head[at.ENTRY] = head[at.BASE] = head[at.WHOLE_FROM] = 0
        head[at.PHASE], head[at.MODE], head[at.UPPER] = kernel.ENTER, mode, upper
        head[at.FIXED_SIDE], head[at.PERMUTES] = self._side, self._permutes and not is_dive
        head[at.TO_SKIP] = skips[0]
        head[at.LAST_NONZERO] = max((entry for entry, number in enumerate(skips) if number), default=0)

    def advance(self, steps: int) -> tuple[int, int]:
        """Returns the steps spent and the kernel's outcome."""
        outcome, left = kernel.descend(self.plan.graphs, self._stack, self._table, steps)
        return steps - left, outcome

    def tighten(self, upper: int) -> None:
        """Take in a better incumbent. Levels that it closes are passed over from now on."""
        self._head[at.UPPER] = upper

    @property
    def is_done(self) -> bool:
        return bool(self._head[at.LEVEL] < 0)

    @property
    def nodes(self) -> int:
        """States expanded since this searcher was made."""
        return int(self._head[at.NODES])

    @property
    def left_to_skip(self) -> int:
        """What is left of the number of the commission's last entry."""
        reached = self._head[at.ENTRY] == len(self._stack.skips) - 1
        return int(self._head[at.TO_SKIP] if reached else self._stack.skips[-1])

    def triple(self, entries: int) -> Triple:
        """hl, sl and qu, for a commission that has `entries` entries by now."""
        level = self._open_level()
        if level is None:
            return Triple(0, 0, 0)
        here = self._levels[level].tolist()
        return Triple(
            entries + level - int(self._head[at.BASE]),
            here[at.TAKEN] - 1,
            quality(here[at.BOUND], here[at.START], here[at.SLACK], self.plan.cycle),
        )

    def fix_levels(self, triple: Triple, entries: int, *, donated: bool) -> None:
        """Follow the ledger, which has updated the commission by the last triple and perhaps split it."""
        level = int(self._head[at.BASE]) + triple.open_level - entries
        self._head[at.BASE] = level + donated
        if donated:
            self._levels[level, at.HAS_NEXT] = False
            self._head[at.WHOLE_FROM] = max(self._head[at.WHOLE_FROM], level + 1)

    def balance(self) -> Balance:
        """The balance on the path."""
        stations = int(self._head[at.LEVEL])
        level = np.repeat(np.arange(stations), np.diff(self._levels[: stations + 1, at.START]))
        is_backward = self._levels[level, at.SIDE] == BACKWARD
        path, position = self._stack.path, np.empty(len(level), np.int32)
        tasks = np.where(is_backward, self._stack.twins[BACKWARD, path], path)
        position[tasks] = np.where(is_backward, 2 * stations - level, level)
        return self.plan.balance(FORWARD, position)

    def _open_level(self) -> int | None:
        head, levels = self._head.tolist(), self._levels
        upper = min(head[at.UPPER], self._stack.uppers[-1])
        for level in range(head[at.BASE], head[at.LEVEL]):
            if levels[level, at.HAS_NEXT] and levels[level, at.BOUND] < upper:
                return level
        return None
