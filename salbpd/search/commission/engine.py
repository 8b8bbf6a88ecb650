"""The commission engine: the three phases of section 3.3, as the orders Dive, Distribute and Descend."""

from collections import deque
from functools import lru_cache

from salbpd.model.line import Balance
from salbpd.search.commission.depth_first import DepthFirstSearch
from salbpd.search.kernel.commission import depth_first as kernel
from salbpd.search.plan.plan import Plan
from salbpd.work import commissions
from salbpd.work.orders import Commission, Descend, Distribute, Dive, Report, Triple

_starting_nodes = lru_cache(maxsize=1)(commissions.starting_nodes)


class _Diving:
    """Section 3.3.1: one balance, filled greedily from this worker's own starting node."""

    def __init__(self, search: DepthFirstSearch, order: Dive) -> None:
        self._search, self._order = search, order
        self._balance: Balance | None = None
        self._finished = False
        anything = search.plan.trial.most_stations + 1
        search.start(_starting_nodes(order.count, anything)[order.me], anything, kernel.DIVE)

    def continues_with(self, order: object) -> bool:
        if not isinstance(order, Dive) or (order.me, order.count) != (self._order.me, self._order.count):
            return False
        self._order = order
        return True

    def advance(self, steps: int) -> tuple[int, bool]:
        if self._finished:
            return 0, True
        spent, outcome = self._search.advance(steps)
        if outcome == kernel.BALANCE:
            self._balance = self._search.balance()
        self._finished = outcome != kernel.PAUSED
        return spent, self._finished

    def report(self, steps: int, nodes: int) -> Report:
        is_better = self._balance is not None and len(self._balance) < self._order.upper
        return Report(steps, nodes, self._balance if is_better else None, finished=self._finished)


class _Distributing:
    """Section 3.3.2: expand commissions breadth first, as long as they start within the global lower bound.

    It reads neither the table nor the clock, so every peer ends with the same commissions.
    """

    def __init__(self, search: DepthFirstSearch, order: Distribute) -> None:
        self._search, self._order = search, order
        self._lower = min(search.plan.lower, order.upper)
        self._promising = deque([commissions.whole(order.upper)] if self._lower < order.upper else [])
        self._beyond: list[Commission] = []
        """Commissions that hold no balance with `_lower` stations."""
        self._balance: Balance | None = None
        self._survey_next()

    def continues_with(self, order: object) -> bool:
        own = self._order
        return isinstance(order, Distribute) and (order.upper, order.count) == (own.upper, own.count)

    def advance(self, steps: int) -> tuple[int, bool]:
        spent = 0
        while not self._finished and spent < steps:
            more, outcome = self._search.advance(steps - spent)
            spent += more
            if outcome == kernel.BALANCE:
                self._balance = self._search.balance()
            elif outcome != kernel.PAUSED:
                self._expand(outcome)
                self._survey_next()
        return spent, self._finished

    def report(self, steps: int, nodes: int) -> Report:
        parts = (*self._promising, *self._beyond) if self._finished else None
        # Descend counts each state where it belongs, those on the way to a starting node too.
        return Report(steps, 0, self._balance, self._lower, finished=self._finished, commissions=parts)

    @property
    def _room(self) -> int:
        return self._order.count - len(self._promising) - len(self._beyond)

    @property
    def _finished(self) -> bool:
        return self._balance is not None or self._room <= 0 or not self._promising

    def _survey_next(self) -> None:
        """Count the loads that the next commission could be expanded by, by trying to skip them."""
        if not self._finished:
            skips, uppers = self._promising[0].skips, self._promising[0].uppers
            farthest = Commission((*skips[:-1], skips[-1] + self._room), uppers)
            self._search.start(farthest, self._lower + 1, kernel.SURVEY)

    def _expand(self, outcome: int) -> None:
        left_to_skip = self._search.left_to_skip
        degree = self._room - left_to_skip + 1
        *parts, rest = commissions.expand(self._promising.popleft(), degree)
        self._promising += parts
        if left_to_skip == 0:
            self._promising.append(rest)
        elif outcome == kernel.OUT_OF_REACH:
            self._beyond.append(rest)
        if not self._promising:
            self._lower = self._lower + 1 if self._beyond else self._order.upper
            self._promising, self._beyond = deque(self._beyond), []


class _Descending:
    """Section 3.3.3: the local computation periods of one commission, as the ledger updates and splits it."""

    def __init__(self, search: DepthFirstSearch, order: Descend) -> None:
        if not commissions.is_well_formed(order.commission):
            raise ValueError(f"malformed commission: {order.commission}")
        self._search, self._order = search, order
        self._balance: Balance | None = None
        self._reported: Triple | None = None
        search.start(order.commission, order.upper)

    def continues_with(self, order: object) -> bool:
        """Whether the stack can be kept. Starting afresh is always right, so any doubt means no."""
        last, triple = self._order, self._reported
        if not isinstance(order, Descend) or order.start == "fresh" or not triple or order.upper > last.upper:
            return False
        donated = order.start == "donated"
        if donated and not triple.open_level:
            return False
        left = commissions.updated(last.commission, triple, last.upper)
        if order.commission != (commissions.split(left)[0] if donated else left):
            return False
        if triple.open_level:
            self._search.fix_levels(triple, len(last.commission.skips), donated=donated)
        self._search.tighten(order.upper)
        self._order, self._balance, self._reported = order, None, None
        return True

    def advance(self, steps: int) -> tuple[int, bool]:
        self._reported = None
        spent, outcome = self._search.advance(steps)
        if outcome == kernel.BALANCE:
            balance = self._search.balance()
            if len(balance) < (len(self._balance) if self._balance else self._order.upper):
                self._balance = balance
        return spent, outcome != kernel.PAUSED

    def report(self, steps: int, nodes: int) -> Report:
        is_done = self._search.is_done
        self._reported = None if is_done else self._search.triple(len(self._order.commission.skips))
        return Report(steps, nodes, self._balance, finished=is_done, triple=self._reported)


class CommissionEngine:
    """Carries out the commission engine's orders on one plan, as `work.Worker` does."""

    def __init__(self, plan: Plan, memory_bytes: int, *, simple_permutation: bool = True) -> None:
        self._search = DepthFirstSearch(plan, memory_bytes, simple_permutation=simple_permutation)
        self._phase: _Diving | _Distributing | _Descending | None = None
        self._steps = self._nodes_before = 0

    @property
    def used_bytes(self) -> int:
        return self._search.used_bytes

    def begin(self, order: Descend | Dive | Distribute) -> None:
        plan = self._search.plan
        if not isinstance(order, Dive) and plan.upper < min(order.upper, plan.trial.most_stations + 1):
            raise ValueError(f"a plan for fewer than {plan.upper} stations cannot prove {order.upper}")
        self._steps, self._nodes_before = 0, self._search.nodes
        if self._phase and self._phase.continues_with(order):
            return
        if isinstance(order, Descend):
            self._phase = _Descending(self._search, order)
        elif isinstance(order, Dive):
            self._phase = _Diving(self._search, order)
        else:
            self._phase = _Distributing(self._search, order)

    def advance(self, steps: int) -> tuple[int, bool]:
        assert self._phase is not None
        spent, is_due = self._phase.advance(steps)
        self._steps += spent
        return spent, is_due

    def report(self) -> Report:
        assert self._phase is not None
        return self._phase.report(self._steps, self._search.nodes - self._nodes_before)
