"""A worker: takes orders, hands each to its engine, and shares its memory out among them."""

from dataclasses import replace
from typing import Protocol, assert_never

from salbpd.search import shipping
from salbpd.search.descent import Descent
from salbpd.search.exploration import Exploration
from salbpd.search.levelling import Levelling
from salbpd.search.machine import physical_memory_bytes
from salbpd.search.plan import Plan
from salbpd.search.preparation import Preparation
from salbpd.search.sweeping import Sweeping
from salbpd.work import Descend, Distribute, Dive, Explore, Level, Order, PackedPlan, Prepare, Report, Sweep


class _Engine(Protocol):
    def advance(self, steps: int) -> tuple[int, bool]: ...

    def report(self) -> Report: ...


class _Engines:
    """Those that work on one plan. Each keeps its state while the others have their turn."""

    def __init__(self, packed: PackedPlan, memory_bytes: int) -> None:
        self.digest = packed.digest
        self._plan: Plan = shipping.unpack(packed)
        spare = max(memory_bytes - self._plan.footprint_bytes, memory_bytes // 8)
        only_commissions = self._plan.method.wants_commissions
        self._table_bytes = spare * (6 if only_commissions else 1) // 8
        self.exploration = Exploration(self._plan, spare // 8)
        self.sweeping = Sweeping(self._plan, spare * 11 // 16)
        self._descent: Descent | None = None

    @property
    def descent(self) -> Descent:
        self._descent = self._descent or Descent(self._plan, self._table_bytes)
        return self._descent


class SearchWorker:
    """The `work.Worker` that runs the kernel. One thread uses it at a time."""

    def __init__(self, memory_bytes: int) -> None:
        self._memory_bytes = min(memory_bytes, physical_memory_bytes() * 7 // 8)
        self._steps = 0
        self._engine: _Engine | None = None
        self._engines: _Engines | None = None

    def begin(self, order: Order) -> None:
        self._steps = 0
        match order:
            case Prepare():
                if not (isinstance(self._engine, Preparation) and self._engine.order == order):
                    self.release()
                    self._engine = Preparation(order, self._memory_bytes)
            case Level():
                if not (isinstance(self._engine, Levelling) and self._engine.order == order):
                    self._engine = Levelling(order)
            case Explore():
                self._engine = exploration = self._engines_for(order.plan).exploration
                exploration.begin(order)
            case Sweep():
                self._engine = sweeping = self._engines_for(order.plan).sweeping
                sweeping.begin(order)
            case Descend() | Dive() | Distribute():
                self._engine = descent = self._engines_for(order.plan).descent
                descent.begin(order)
            case _:
                assert_never(order)

    def advance(self, steps: int) -> tuple[int, bool]:
        assert self._engine is not None, "no order was begun"
        spent, is_due = self._engine.advance(steps)
        self._steps += spent
        return spent, is_due

    def report(self) -> Report:
        assert self._engine is not None, "no order was begun"
        return replace(self._engine.report(), steps=self._steps)

    def release(self) -> None:
        self._engine = self._engines = None

    def _engines_for(self, packed: PackedPlan) -> _Engines:
        if self._engines is None or self._engines.digest != packed.digest:
            self.release()
            self._engines = _Engines(packed, self._memory_bytes)
        return self._engines
