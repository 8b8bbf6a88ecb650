"""A stand-in for the kernel, whose work can be audited.

It prunes nothing, so a proof must visit every leaf of a small explicit tree, and it writes down each visit.
"""

import struct
from bisect import bisect_right, insort
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import lru_cache
from hashlib import blake2b
from itertools import accumulate
from math import inf

from salbpd.model.line import Balance
from salbpd.model.rules.conflict import whole_conflict
from salbpd.work.commissions import LAST, starting_nodes
from salbpd.work.orders import (
    Commission,
    Descend,
    Distribute,
    Dive,
    Explain,
    Explore,
    Order,
    PackedPlan,
    Prepare,
    Report,
    Smooth,
    Sweep,
    Triple,
)
from salbpd.work.trial import NO_RULES, Trial, TrialRules

_STATE = struct.Struct("<HI?")
"""In mail and in copies: an owner, a node, and whether that has been expanded."""
_STEP = struct.Struct("<I")
_TABLE_PART = 0.75
"""Of a toy's memory, which is counted in states."""


@dataclass
class Node:
    number: int
    parent: "Node | None"
    balance: Balance
    stations: float = inf
    """Of a leaf that keeps the rules."""
    leaves: range = range(0)
    children: list["Node"] = field(default_factory=list)


class SearchTree:
    """Every sequence of maximal loads, or with rules or moves of any loads. Leaves count from the left."""

    def __init__(
        self,
        times: tuple[int, ...],
        arcs: tuple[tuple[int, int], ...],
        cycle: int,
        rules: TrialRules = NO_RULES,
        moves: int | None = None,
    ) -> None:
        self._times, self._cycle, self._rules, self._moves = times, cycle, rules, moves
        self._before = [{first for first, second in arcs if second == task} for task in range(len(times))]
        self._known_loads: dict[frozenset[int], list[tuple[int, ...]]] = {}
        self.nodes: list[Node] = []
        self.leaves: list[Node] = []
        self.root = self._grow(None, ())
        self.fewest = min(leaf.stations for leaf in self.leaves)

    def reach(self, node: Node | None, skips: tuple[int, ...]) -> Node | None:
        """The load that these entries of a commission lead to; None if they count beyond the tree."""
        for skip in skips:
            if node is not None and skip == LAST:
                node = node.children[-1]
                continue
            while node is not None and node.children and skip >= len(node.children) - 1:
                node, skip = node.children[-1], skip - len(node.children) + 1
            if node is not None:
                node = node.children[skip] if node.children else None if skip else node
        return node

    def span(self, commission: Commission) -> range:
        above, first = self.reach(self.root, commission.skips[:-1]), self.reach(self.root, commission.skips)
        return range(first.leaves.start, above.leaves.stop) if above and first else range(0)

    def _grow(self, parent: Node | None, balance: Balance) -> Node:
        node, first = Node(len(self.nodes), parent, balance), len(self.leaves)
        self.nodes.append(node)
        done = frozenset(task for load in balance for task in load)
        if len(done) == len(self._times):
            self.leaves.append(node)
            node.stations = len(balance) if self._keeps_rules(balance) else inf
        else:
            if done not in self._known_loads:
                self._known_loads[done] = self._loads(done, (), self._cycle)
            node.children = [self._grow(node, (*balance, load)) for load in self._known_loads[done]]
        node.leaves = range(first, len(self.leaves))
        return node

    def _loads(self, done: frozenset[int], load: tuple[int, ...], room: int) -> list[tuple[int, ...]]:
        """Tasks are numbered in a workable order, so ascending loads are all the loads."""
        free = [task for task, before in enumerate(self._before) if task not in done and before <= done]
        fitting = [task for task in free if self._times[task] <= room]
        if not fitting:
            return [load]
        later = [task for task in fitting if not load or task > load[-1]]
        grown = (self._loads(done | {task}, (*load, task), room - self._times[task]) for task in later)
        itself = [load] if load and self._rules != NO_RULES else []
        return [load for loads in grown for load in loads] + itself

    def _keeps_rules(self, balance: Balance) -> bool:
        rules, place = self._rules, {task: number for number, load in enumerate(balance) for task in load}
        loads = [
            (sum(one.values[task] for task in load), one.limit) for one in rules.sums for load in balance
        ]
        return (
            all(place[one] != place[other] for one, other in rules.apart)
            and all(len({place[task] for task in group}) == 1 for group in rules.together)
            and all(total <= limit for total, limit in loads)
            and (self._moves is None or len(place) - _most_staying(balance, rules.homes) <= self._moves)
        )


def _most_staying(balance: Balance, homes: tuple[int, ...]) -> int:
    """Every task has a home."""
    best = [0] * (max(homes) + 2)
    for load in balance:
        before = list(best)
        for home in range(len(best) - 1):
            staying = sum(homes[task] == home for task in load)
            best[home + 1] = max(best[home], before[home + 1], before[home] + staying)
    return best[-1]


search_tree = lru_cache(maxsize=4096)(SearchTree)


@dataclass
class Audit:
    """What all toy workers of a run have done."""

    prepare_steps: int = 0
    """What it takes to make a plan."""
    piece_states: int = 10
    trees: dict[bytes, SearchTree] = field(default_factory=dict)
    visited: defaultdict[bytes, set[int]] = field(default_factory=lambda: defaultdict(set))
    """The leaves, by the plan's digest."""
    expanded: defaultdict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    """The nodes, by the sweep's serial."""
    inherited: defaultdict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    """Likewise, those that a sweep has loaded from a copy as expanded."""

    def plan(self, trial: Trial) -> PackedPlan:
        key = trial.times, trial.arcs, trial.cycle, trial.rules, trial.moves
        digest = blake2b(repr(key).encode(), digest_size=16).digest()
        self.trees[digest] = search_tree(*key)
        return PackedPlan(digest, b"")


@dataclass
class Share:
    serial: int
    is_resumed: bool
    resumed: set[int] = field(default_factory=set)
    """A copy may hold a state twice. In a sweep from the root, only a repeated batch could do that."""
    open: list[Node] = field(default_factory=list)
    taken: int = 0
    cut: bool = False
    goal: Node | None = None
    unsent: list[tuple[Node, bool]] = field(default_factory=list)
    seeds: list[tuple[Node, bool]] = field(default_factory=list)
    changed: list[tuple[Node, bool]] = field(default_factory=list)
    marks: int = 0
    uncopied: list[tuple[Node, bool]] = field(default_factory=list)


class ToyWorker:
    def __init__(self, audit: Audit, memory_states: int) -> None:
        self._audit, self._memory_states = audit, memory_states
        self._order: Order | None = None
        self._visits = self._prepared_steps = 0
        self._shares: dict[bool, Share] = {}
        self._ahead = range(0)
        self._steps = 0

    @property
    def states(self) -> int:
        return sum(share.taken for share in self._shares.values() if not share.cut)

    def begin(self, order: Order) -> None:
        if isinstance(order, Prepare) and order != self._order:
            self._prepared_steps = 0
        self._order, self._overtime_steps, self._steps = order, self._steps, 0
        self._found: Balance | None = None
        if isinstance(order, Descend):
            span = self._audit.trees[order.plan.digest].span(order.commission)
            self._ahead = span if order.start == "fresh" else range(self._ahead.start, span.stop)
        elif isinstance(order, Sweep):
            self._begin_sweep(order)

    def advance(self, steps: int) -> tuple[int, bool]:
        order, before = self._order, self._steps
        going = isinstance(order, Descend | Sweep | Explore) or not self._is_prepared
        while going and self._steps < before + steps:
            self._steps += 1
            if isinstance(order, Descend):
                going = self._visit(order)
            elif isinstance(order, Sweep):
                going = self._expand(order)
            elif isinstance(order, Prepare):
                self._prepared_steps += 1
                going = not self._is_prepared
        return self._steps - before, not going

    def report(self) -> Report:
        steps, self._steps = self._steps, 0
        report, nodes = self._answer(self._order), steps + self._overtime_steps
        used = max(self.states / self._memory_states, min(self._visits / self._memory_states, _TABLE_PART))
        return replace(report, steps=steps, nodes=nodes, memory_used=used)

    def release(self) -> None:
        self._shares.clear()

    @property
    def _is_prepared(self) -> bool:
        return not isinstance(self._order, Prepare) or self._prepared_steps >= self._audit.prepare_steps

    def _answer(self, order: Order) -> Report:
        match order:
            case Prepare():
                return (
                    Report(plan=self._audit.plan(order.trial), finished=True)
                    if self._is_prepared
                    else Report()
                )
            case Explain():
                return Report(conflict=whole_conflict(order.line), finished=True)
            case Distribute():
                return Report(commissions=tuple(starting_nodes(order.count, order.upper)), finished=True)
            case Descend():
                return Report(balance=self._found, triple=self._triple(order))
            case Sweep():
                return self._report_sweep(order)
            case Dive() | Explore() | Smooth():
                return Report(finished=True)

    def _visit(self, order: Descend) -> bool:
        if self._ahead:
            leaf, self._ahead = self._ahead[0], self._ahead[1:]
            self._audit.visited[order.plan.digest].add(leaf)
            self._visits += 1
            node = self._audit.trees[order.plan.digest].leaves[leaf]
            self._found = node.balance if node.stations < order.upper else None
        return bool(self._ahead) and self._found is None

    def _triple(self, order: Descend) -> Triple | None:
        if not self._ahead:
            return None
        tree = self._audit.trees[order.plan.digest]
        node, level = tree.reach(tree.root, order.commission.skips[:-1]), len(order.commission.skips)
        while node is not None and node.children:
            for skipped, child in enumerate(node.children[:-1]):
                if self._ahead.start in child.leaves:
                    return Triple(level, skipped, level)
            node, level = node.children[-1], level + 1
        return Triple(0, 0, 0)

    def _begin_sweep(self, order: Sweep) -> None:
        tree = self._audit.trees[order.plan.digest]
        if order.backward not in self._shares or self._shares[order.backward].serial != order.serial:
            self._shares[order.backward] = Share(order.serial, not order.from_root)
            if order.from_root and not order.me:
                self._take(self._shares[order.backward], tree.root, False)
        share = self._shares[order.backward]
        if share.goal is not None and share.goal.stations >= order.upper:
            share.changed.append((share.goal, True))
            share.goal = None
        for owner, number, is_expanded in _STATE.iter_unpack(b"".join(order.inbox)):
            if owner == order.me:
                self._take(share, tree.nodes[number], is_expanded)
        share.seeds += [(tree.nodes[number], flag) for _, number, flag in _STATE.iter_unpack(order.seeds)]
        for _ in share.seeds[: self._audit.piece_states * 3 // 4]:
            self._post(order, *share.seeds.pop())
        if order.marks > share.marks:
            assert not share.uncopied, "a mark was set before the last was copied"
            share.marks, share.uncopied, share.changed = order.marks, share.changed + share.unsent, []

    def _take(self, share: Share, node: Node, is_expanded: bool) -> None:
        inherited = self._audit.inherited[share.serial]
        share.taken += node.number not in share.resumed
        share.cut = share.taken > self._memory_states
        if share.cut or node.number in inherited or (node.number in share.resumed and not is_expanded):
            return
        if share.is_resumed:
            share.resumed.add(node.number)
        share.changed.append((node, is_expanded))
        if is_expanded:
            inherited.add(node.number)
            share.open = [other for other in share.open if other is not node]
        else:
            insort(share.open, node, key=lambda node: -len(node.balance))

    def _expand(self, order: Sweep) -> bool:
        share = self._shares[order.backward]
        if order.trail or order.loading or share.goal or not share.open:
            return False
        node = share.open.pop()
        assert node.number not in self._audit.expanded[order.serial], "a batch was taken in twice"
        self._audit.expanded[order.serial].add(node.number)
        if node.stations < order.upper:
            share.goal = node
        else:
            share.changed.append((node, True))
        for child in node.children:
            self._post(order, child, False)
        return bool(share.open) and share.goal is None

    def _post(self, order: Sweep, node: Node, is_expanded: bool) -> None:
        if _owner(order, node) == order.me:
            self._take(self._shares[order.backward], node, is_expanded)
        else:
            self._shares[order.backward].unsent.append((node, is_expanded))

    def _report_sweep(self, order: Sweep) -> Report:
        """A trail names a goal, and grows by a byte a round until it is long enough to count as traced."""
        share, balance = self._shares[order.backward], None
        trail = order.trail or (_STEP.pack(share.goal.number) if share.goal else b"")
        if order.trail and order.me == len(trail) % len(order.homes):
            trail += b"."
            if len(trail) > _STEP.size + 1:
                goal = self._audit.trees[order.plan.digest].nodes[_STEP.unpack_from(trail)[0]]
                balance, trail = goal.balance, b""
        outbox = [b""] * (order.homes[-1] + 1)
        while share.unsent and not order.trail:
            node, is_expanded = share.unsent.pop()
            owner = _owner(order, node)
            outbox[order.homes[owner]] += _STATE.pack(owner, node.number, is_expanded)
        piece = [
            share.uncopied.pop() for _ in share.uncopied[: self._audit.piece_states] if order.wants_piece
        ]
        return Report(
            balance=balance,
            outbox=tuple(outbox),
            open_states=len(share.open) + (share.goal is not None),
            seeding=bool(share.seeds),
            piece=b"".join(_STATE.pack(0, node.number, is_expanded) for node, is_expanded in piece),
            copied=not share.uncopied,
            cut=share.cut,
            trail=trail,
        )


def _owner(order: Sweep, node: Node) -> int:
    """A stride that is coprime to any likely total spreads neighbouring nodes over the shares."""
    edges = list(accumulate(order.shares))
    return bisect_right(edges, node.number * 7919 % edges[-1])
