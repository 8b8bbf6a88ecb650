"""Carrying out an order on the wall clock. Compiled code sees no clock, so it works in budgets of steps."""

import threading
import time

from salbpd.work import Order, Report, Worker

_FIRST_BUDGET_STEPS = 20_000
_BUDGET_S = 0.004
"""How long the kernel runs between two looks at the clock and at `stop`."""


def run_slice(worker: Worker, order: Order, seconds: float, stop: threading.Event) -> Report:
    """Work on an order for `seconds`, or until its report is due or `stop` is set."""
    now = time.perf_counter()
    deadline = now + seconds
    worker.begin(order)
    budget = _FIRST_BUDGET_STEPS
    while True:
        before = now
        spent, is_due = worker.advance(budget)
        now = time.perf_counter()
        if is_due or now >= deadline or stop.is_set():
            return worker.report()
        rate = max(spent, 1) / max(now - before, 1e-6)
        budget = max(1000, min(4 * budget, int(rate * min(_BUDGET_S, deadline - now))))
