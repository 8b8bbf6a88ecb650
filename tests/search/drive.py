"""Drives workers directly, without the protocol."""

from dataclasses import replace

from salbpd.search import shipping
from salbpd.search.plan import first_plan
from salbpd.search.worker import SearchWorker
from salbpd.work import Method, Sweep

MEMORY = 64 * 2**20


def carry_out(worker, order, steps=10**9):
    worker.begin(order)
    while steps > 0:
        spent, is_due = worker.advance(min(steps, 50_000))
        steps -= max(spent, 1)
        if is_due:
            break
    return worker.report()


def bare_plan(trial, upper=None):
    """A plan for which nothing was searched, so that the engine under test does all the work."""
    plan = first_plan(trial, Method())
    return shipping.pack(replace(plan, upper=upper or plan.upper))


def sweep(packed, upper, homes=(0,), *, backward=False, steps=200, memory=MEMORY, shares=None):
    """Runs a sweep to its end. Returns the best balance, the final upper, and whether that is proved."""
    workers = [SearchWorker(memory) for _ in homes]
    shares = shares or tuple(range(1, len(homes) + 1))
    inboxes, trail, best = [()] * (homes[-1] + 1), b"", None
    while True:
        reports = [
            carry_out(
                worker, Sweep(packed, upper, 1, backward, me, shares, homes, inboxes[homes[me]], trail), steps
            )
            for me, worker in enumerate(workers)
        ]
        inboxes = [tuple(r.outbox[peer] for r in reports if r.outbox[peer]) for peer in range(len(inboxes))]
        longest = max((report.trail for report in reports), key=len)
        found = min((report.balance for report in reports if report.balance), key=len, default=None)
        if found:
            best, upper, longest = found, len(found), b""
        if any(report.cut for report in reports):
            return best, upper, False
        assert not trail or found or len(longest) > len(trail), "the trail stopped growing"
        trail = longest
        if not (found or trail or any(inboxes) or any(report.open_states for report in reports)):
            return best, upper, True
