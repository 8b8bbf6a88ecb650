"""Lines and workers for tests of whole jobs."""

import random
from bisect import bisect_left
from fractions import Fraction
from functools import cache
from itertools import product

from salbpd.model.line import Line, Task
from salbpd.search.plan import serialization
from salbpd.search.plan.plan import first_plan
from salbpd.search.worker import SearchWorker
from salbpd.work.orders import Method, Prepare, Report
from salbpd.work.trial import Trial
from tests.brute_force import fewest_stations

METHODS = [
    Method(engine, direction, remember)
    for engine, direction, remember in product(
        ("auto", "commission", "sweep"), ("auto", "forward", "backward", "dynamic"), (True, False)
    )
    if engine != "sweep" or (remember and direction != "dynamic")
]


def line_of(trial):
    tasks = tuple(Task(str(number), Fraction(time)) for number, time in enumerate(trial.times))
    return Line("random", tasks, trial.arcs, Fraction(trial.cycle))


def lightest_peak(line, stations):
    """By brute force, in ticks."""
    cycles = range(max(line.ticks), sum(line.ticks) + 1)

    def fits(cycle):
        return fewest_stations(Trial(line.ticks, line.arcs, cycle, upper=0)) <= stations

    return cycles[bisect_left(cycles, True, key=fits)]


@cache
def hard_line():
    """Far beyond any proof at a cycle time of 1000."""
    rng = random.Random(1)
    times = tuple(rng.randint(200, 700) for _ in range(400))
    arcs = tuple(sorted({(rng.randrange(max(0, task - 40), task), task) for task in list(range(1, 400)) * 2}))
    return line_of(Trial(times, arcs, 1000, upper=0))


class UnaidedWorker(SearchWorker):
    """Its plan comes with no balance and no bound, so that even a small line is left to the rounds."""

    def begin(self, order):
        self._prepare = order if isinstance(order, Prepare) else None
        if not self._prepare:
            super().begin(order)

    def advance(self, steps):
        return (1, True) if self._prepare else super().advance(steps)

    def report(self):
        if self._prepare:
            return Report(
                plan=serialization.pack(first_plan(self._prepare.trial, self._prepare.method)), finished=True
            )
        return super().report()
