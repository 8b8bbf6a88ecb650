"""A worker: takes orders, hands each to its engine, and shares its memory out among them."""

from dataclasses import replace
from typing import Protocol, assert_never

from salbpd.search.commission.engine import CommissionEngine
from salbpd.search.explanation import Explanation
from salbpd.search.explore.engine import ExploreEngine
from salbpd.search.plan import serialization
from salbpd.search.plan.plan import Plan
from salbpd.search.prepare.engine import Preparation
from salbpd.search.smoothing import Smoothing
from salbpd.search.sweep.engine import SweepEngine
from salbpd.system.machine import physical_memory_bytes
from salbpd.work.orders import (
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
)


class _Engine(Protocol):
    def advance(self, steps: int) -> tuple[int, bool]: ...

    def report(self) -> Report: ...


class _Engines:
    """Those that work on one plan. Each keeps its state while the others have their turn."""

    def __init__(self, packed: PackedPlan, memory_bytes: int) -> None:
        self.digest = packed.digest
        self._plan: Plan = serialization.unpack(packed)
        spare = max(memory_bytes - self._plan.footprint_bytes, memory_bytes // 8)
        only_commissions = self._plan.method.wants_commissions
        self._table_bytes = spare * (6 if only_commissions else 1) // 8
        self.explore = ExploreEngine(self._plan, spare // 8)
        self.sweep = SweepEngine(self._plan, spare * 11 // 16)
        self._commission: CommissionEngine | None = None

    @property
    def commission(self) -> CommissionEngine:
        self._commission = self._commission or CommissionEngine(self._plan, self._table_bytes)
        return self._commission

    @property
    def used_bytes(self) -> int:
        table_bytes = self._commission.used_bytes if self._commission else 0
        return self._plan.footprint_bytes + self.explore.used_bytes + self.sweep.used_bytes + table_bytes


class SearchWorker:
    """The `work.Worker` that runs the kernel. One thread uses it at a time."""

    def __init__(self, memory_bytes: int) -> None:
        self._memory_bytes = min(memory_bytes, physical_memory_bytes() * 7 // 8)
        self._steps = 0
        self._engine: _Engine | None = None
        self._engines: _Engines | None = None
        self._preparation: Preparation | None = None

    def begin(self, order: Order) -> None:
        self._steps = 0
        match order:
            case Prepare():
                if not (isinstance(self._engine, Preparation) and self._engine.order == order):
                    self._engines = None
                    self._engine = self._preparation = Preparation(
                        order, self._memory_bytes, self._preparation
                    )
            case Smooth():
                if not (isinstance(self._engine, Smoothing) and self._engine.order == order):
                    self._engine = Smoothing(order)
            case Explore():
                self._engine = explore = self._engines_for(order.plan).explore
                explore.begin(order)
            case Sweep():
                self._engine = sweep = self._engines_for(order.plan).sweep
                sweep.begin(order)
            case Descend() | Dive() | Distribute():
                self._engine = commission = self._engines_for(order.plan).commission
                commission.begin(order)
            case Explain():
                if not (isinstance(self._engine, Explanation) and self._engine.order == order):
                    self.release()
                    self._engine = Explanation(order, self._memory_bytes)
            case _:
                assert_never(order)

    def advance(self, steps: int) -> tuple[int, bool]:
        assert self._engine is not None, "no order was begun"
        spent, is_due = self._engine.advance(steps)
        self._steps += spent
        return spent, is_due

    def report(self) -> Report:
        assert self._engine is not None, "no order was begun"
        used_bytes = self._engines.used_bytes if self._engines else 0
        return replace(self._engine.report(), steps=self._steps, memory_used=used_bytes / self._memory_bytes)

    def release(self) -> None:
        self._engine = self._engines = self._preparation = None

    def _engines_for(self, packed: PackedPlan) -> _Engines:
        if self._engines is None or self._engines.digest != packed.digest:
            self._engine = self._engines = None
            self._engines = _Engines(packed, self._memory_bytes)
        return self._engines
