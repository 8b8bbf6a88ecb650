"""Every engine, direction, table setting and small number of workers, through the whole protocol."""

import csv
import itertools
import threading
from fractions import Fraction
from typing import get_args

import pytest

from salbpd.line.check import broken_rules
from salbpd.line.model import Line, Task
from salbpd.line.question import Question, Standing
from salbpd.line.read import read_line
from salbpd.local import LocalDriver
from salbpd.protocol.jobs import Spec
from salbpd.search import shipping
from salbpd.search.plan import first_plan
from salbpd.search.worker import SearchWorker
from salbpd.work import Direction, Engine, Method, Prepare, Report
from tests.brute_force import fewest_stations, random_trial
from tests.search.crew import knotty_trial

pytestmark = pytest.mark.usefixtures("kernel")
MEMORY_BYTES = 2**24
METHODS = [
    Method(engine, direction, remember)
    for engine, direction, remember in itertools.product(get_args(Engine), get_args(Direction), [True, False])
    if engine != "sweep" or (remember and direction != "dynamic")
]
SETTINGS = list(itertools.product(METHODS, [1, 2, 3]))
IDS = [f"{method.engine}-{method.direction}-{method.remember}-{workers}" for method, workers in SETTINGS]


class HastyWorker(SearchWorker):
    """Ships a plan with no balance and no bound. Preparing in earnest would settle most small lines."""

    def begin(self, order):
        self._plan = None
        if isinstance(order, Prepare):
            self._plan = shipping.pack(first_plan(order.trial, order.method).lifted())
        else:
            super().begin(order)

    def advance(self, steps):
        return (1, True) if self._plan else super().advance(steps)

    def report(self):
        return Report(finished=True, plan=self._plan) if self._plan else super().report()


def proved_stations(line, method, workers, worker_class=SearchWorker):
    spec = Spec(line, Question(line.cycle_time), method, 0.0)
    driver = LocalDriver(spec, Standing(), workers, lambda: worker_class(MEMORY_BYTES))
    standing = driver.run(None, threading.Event()).standing
    assert broken_rules(line, standing.balance, line.cycle_time) == []
    assert standing.stations_bound == len(standing.balance)
    return standing.stations_bound


@pytest.fixture(scope="module")
def solved():
    trials = [random_trial(seed) for seed in range(500, 560)] + [knotty_trial(seed, 18) for seed in range(60)]
    lines = []
    for trial in trials:
        tasks = tuple(Task(str(number), Fraction(time)) for number, time in enumerate(trial.times))
        lines.append((Line("random", tasks, trial.arcs, Fraction(trial.cycle)), fewest_stations(trial)))
    return lines


@pytest.mark.parametrize("worker_class", [SearchWorker, HastyWorker])
@pytest.mark.parametrize("setting", range(len(SETTINGS)), ids=IDS)
def test_it_agrees_with_brute_force(solved, setting, worker_class):
    """The settings take turns at the lines, so that between them they see many."""
    for line, fewest in solved[setting % 15 :: 15]:
        assert proved_stations(line, *SETTINGS[setting], worker_class) == fewest, line


@pytest.mark.parametrize("setting", range(len(SETTINGS)), ids=IDS)
def test_it_proves_its_share_of_otto20(shared, setting):
    with (shared / "benchmarks" / "known.csv").open() as file:
        known = [row for row in csv.DictReader(file) if row["file"].startswith("otto20/")]
    assert len(known) == 525
    for row in known[setting :: len(SETTINGS)]:
        line = read_line(shared / "benchmarks" / row["file"])
        assert proved_stations(line, *SETTINGS[setting]) == int(row["upper"]), row["file"]
