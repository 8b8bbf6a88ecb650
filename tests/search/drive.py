"""Drives workers directly, without the protocol."""

from dataclasses import replace

from salbpd.search.plan import serialization
from salbpd.search.plan.plan import first_plan
from salbpd.search.worker import SearchWorker
from salbpd.work.orders import Method, Sweep

MEMORY = 64 * 2**20


def carry_out(worker, order, steps=10**9):
    worker.begin(order)
    while steps > 0:
        spent, is_due = worker.advance(min(steps, 50_000))
        steps -= max(spent, 1)
        if is_due:
            break
    return worker.report()


def returned(errand):
    """What an errand returns at its end."""
    while True:
        try:
            next(errand)
        except StopIteration as end:
            return end.value


def bare_plan(trial, upper=None):
    """A plan for which nothing was searched, so that the engine under test does all the work."""
    plan = first_plan(trial, Method())
    return serialization.pack(replace(plan, upper=upper or plan.upper))


class Sweepers:
    """The workers of one sweep, with the mail, the trail and the incumbent between their rounds."""

    def __init__(self, packed, upper, homes=(0,), *, backward=False, memory=MEMORY, shares=None, **order):
        shares = shares or tuple(range(1, len(homes) + 1))
        self.order = Sweep(packed, upper, 1, backward, 0, shares, homes, **order)
        self.workers = [SearchWorker(memory) for _ in homes]
        self.best, self.nodes, self.is_over, self.is_cut = None, 0, False, False
        self._inboxes = [()] * (homes[-1] + 1)

    def round(self, steps=200, overtime=0, seeds=b"", **changes):
        order, reports = replace(self.order, **changes), []
        for me, (worker, home) in enumerate(zip(self.workers, order.homes, strict=True)):
            inbox = () if order.trail else self._inboxes[home]
            reports.append(
                carry_out(worker, replace(order, me=me, inbox=inbox, seeds=seeds * (me == 0)), steps)
            )
            worker.advance(overtime)
        if not order.trail:
            self._inboxes = [
                tuple(filter(None, mail)) for mail in zip(*(r.outbox for r in reports), strict=True)
            ]
        trail = max((report.trail for report in reports), key=len)
        found = min((report.balance for report in reports if report.balance), key=len, default=None)
        self.is_cut = any(report.cut for report in reports)
        assert not order.trail or found or self.is_cut or len(trail) > len(order.trail), "the trail is stuck"
        self.order = (
            replace(self.order, upper=len(found), trail=b"") if found else replace(self.order, trail=trail)
        )
        self.best, self.nodes = found or self.best, self.nodes + sum(report.nodes for report in reports)
        goes_on = found or trail or any(self._inboxes) or any(report.open_states for report in reports)
        self.is_over = self.is_cut or not goes_on
        return reports

    def finish(self, steps=200, overtime=0):
        """Returns the best balance, the final upper, and whether that is proved."""
        while self.round(steps, overtime) and not self.is_over:
            pass
        return self.best, self.order.upper, not self.is_cut


def sweep(*arguments, steps=200, overtime=0, **options):
    return Sweepers(*arguments, **options).finish(steps, overtime)
