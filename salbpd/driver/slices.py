"""Carrying out an order on the wall clock. Compiled code sees no clock, so it works in budgets of steps."""

import threading
import time
from collections.abc import Callable

from salbpd.work.orders import Order, Report, Worker

BUDGET_S = 0.004
"""How long the kernel runs between two looks at the clock and at `stop`."""
OVERTIME_BUDGET_S = 0.001
"""Shorter, because the next round waits for it."""
_FIRST_BUDGET_STEPS = 20_000


def run_slice(worker: Worker, order: Order, seconds: float, stop: threading.Event) -> Report:
    """Work on an order for `seconds`, or until its report is due or `stop` is set."""
    deadline = time.perf_counter() + seconds
    worker.begin(order)
    _advance(worker, deadline, BUDGET_S, lambda: not stop.is_set())
    return worker.report()


def run_overtime(worker: Worker, seconds: float, may_go_on: Callable[[], bool]) -> None:
    if seconds and may_go_on():
        _advance(worker, time.perf_counter() + seconds, OVERTIME_BUDGET_S, may_go_on)


def _advance(worker: Worker, deadline: float, budget_s: float, may_go_on: Callable[[], bool]) -> None:
    now, budget = time.perf_counter(), _FIRST_BUDGET_STEPS
    while True:
        before = now
        spent, is_due = worker.advance(budget)
        now = time.perf_counter()
        if is_due or now >= deadline or not may_go_on():
            return
        rate = max(spent, 1) / max(now - before, 1e-6)
        budget = max(1000, min(4 * budget, int(rate * min(budget_s, deadline - now))))
