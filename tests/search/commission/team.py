"""Plans for the commission engine, and a team of workers that keeps a ledger without any network."""

import random
from dataclasses import replace

from salbpd.protocol.commission.ledger import Ledger
from salbpd.search.commission.engine import CommissionEngine
from salbpd.search.plan.plan import first_plan
from salbpd.work.commissions import whole
from salbpd.work.orders import Descend, Distribute, Method, PackedPlan
from salbpd.work.trial import Trial

SHIPPED = PackedPlan(b"", b"")
"""Stands in the orders. A `CommissionEngine` is given its plan unpacked."""
MEMORY_BYTES = 2**20


def knotty_trial(seed, tasks):
    """Tasks of about a third of the cycle, whose bounds are often a station short."""
    rng = random.Random(seed)
    arcs = [(a, b) for b in range(tasks) for a in range(max(b - 8, 0), b) if rng.random() < 0.2]
    return Trial(tuple(rng.randint(200, 700) for _ in range(tasks)), tuple(arcs), 1000, tasks + 1)


def make_plan(trial, direction="forward", *, remember=False, lifted=True):
    plan = first_plan(trial, Method("commission", direction, remember))
    plan = plan.lifted() if lifted else plan
    return replace(plan, lower=plan.bound())


def without(plan, *rules):
    """A copy of the plan with some of the load generator's rules switched off."""

    def reduced(graph):
        blanks = {
            "jackson": {"stronger": graph.stronger[:0]},
            "postponing": {"leading": graph.leading * 0},
            "prefixing": {"due": graph.due[-1:]},
        }
        return graph._replace(**{name: array for rule in rules for name, array in blanks[rule].items()})

    copy = replace(plan)
    vars(copy)["graphs"] = tuple(map(reduced, plan.graphs))
    return copy


def carry_out(descent, order, steps=None):
    """One slice of `steps`, or without them everything up to the next report that is due."""
    descent.begin(order)
    while not descent.advance(steps or 100_000)[1] and steps is None:
        pass
    return descent.report()


def distribute(plan, upper, count):
    return carry_out(CommissionEngine(plan, MEMORY_BYTES), Distribute(SHIPPED, upper, count))


class Team:
    def __init__(self, plan, commissions, workers=1, memory_bytes=MEMORY_BYTES, **rules):
        self.workers = [CommissionEngine(plan, memory_bytes, **rules) for _ in range(workers)]
        self.ledger = Ledger.dealt(commissions, workers)
        self.balances = []
        self.nodes = self.steps = 0

    def work(self, upper, slice_steps=lambda: None):
        """One round. Returns the triples."""
        triples = []
        for rank, worker in enumerate(self.workers):
            commission = self.ledger.commission(rank)
            if commission is None:
                triples.append(None)
                continue
            order = Descend(SHIPPED, upper, commission, self.ledger.start(rank))
            report = carry_out(worker, order, slice_steps())
            triples.append(report.triple)
            self.balances += [report.balance] if report.balance else []
            self.nodes += report.nodes
            self.steps += report.steps
        self.ledger = self.ledger.after_round(triples, upper)
        return triples

    def list_all(self, upper, slice_steps=lambda: None):
        """Search to the end without ever taking a balance for the incumbent."""
        while not self.ledger.finished:
            self.work(upper, slice_steps)
        return self

    def minimise(self, upper, slice_steps=lambda: None):
        """The best balance with fewer stations than `upper`, if any."""
        while not self.ledger.finished:
            self.work(min([upper, *map(len, self.balances)]), slice_steps)
        return min(self.balances, key=len, default=None)


def leaves(plan, upper, commission=None):
    """A commission's balances with fewer stations than `upper`, in order."""
    return Team(plan, [commission or whole(upper)]).list_all(upper).balances
