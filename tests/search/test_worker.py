"""The orders that a worker carries out alone."""

import random

import pytest

from salbpd.search.plan.plan import FORWARD, first_plan
from salbpd.search.worker import SearchWorker
from salbpd.work.orders import Explore, Method, Prepare, Smooth
from salbpd.work.trial import Trial
from tests.brute_force import fewest_stations, is_valid, random_trial
from tests.search.drive import MEMORY, bare_plan, carry_out

pytestmark = pytest.mark.usefixtures("kernel")
SIZES = [None] * 120 + [1, 18, 20, 22, 63, 64, 65] * 3


def long_trial(tasks, seed=0):
    rng = random.Random(seed)
    times = tuple(min(950, max(50, round(rng.gauss(480, 150)))) for _ in range(tasks))
    arcs = tuple((rng.randrange(max(0, task - 30), task), task) for task in range(8, tasks))
    return Trial(times, arcs, 1000, tasks + 1)


def one_task_a_station(trial):
    return tuple((task,) for task in first_plan(trial, Method()).networks[FORWARD].order.tolist())


def test_preparing_brackets_the_optimum():
    worker = SearchWorker(MEMORY)
    for seed, tasks in enumerate(SIZES):
        trial = random_trial(seed, tasks)
        report = carry_out(worker, Prepare(trial, Method()))
        assert report.finished and is_valid(trial, report.balance), seed
        assert report.lower <= fewest_stations(trial) <= len(report.balance), seed
        assert report.plan or report.lower == len(report.balance), seed


def test_the_same_trial_prepared_twice_reports_its_balance_twice():
    worker, order = SearchWorker(MEMORY), Prepare(random_trial(4), Method())
    assert carry_out(worker, order).balance == carry_out(worker, order).balance is not None


def test_exploring_alone_ends_with_the_optimum_proved():
    for seed, tasks in enumerate(SIZES[::2], start=500):
        trial, worker = random_trial(seed, tasks), SearchWorker(MEMORY)
        packed, upper, balance, lower = bare_plan(trial), trial.upper, None, 0
        while lower < upper:
            report = carry_out(worker, Explore(packed, upper, seed, balance))
            balance, lower = report.balance or balance, report.lower
            upper = len(balance)
        assert upper == lower == fewest_stations(trial) and is_valid(trial, balance), seed


def test_windows_improve_a_long_line_and_keep_it_valid():
    trial = long_trial(400)
    packed, balance, worker = bare_plan(trial), one_task_a_station(trial), SearchWorker(MEMORY)
    for _ in range(12):
        report = carry_out(worker, Explore(packed, len(balance), 0, balance), 500_000)
        balance = report.balance or balance
        assert is_valid(trial, balance) and report.lower <= len(balance)
    assert len(balance) < 1.15 * sum(trial.times) / trial.cycle


def test_two_workers_add_up_their_gains_on_a_long_line():
    trial = long_trial(900)
    packed, start = bare_plan(trial), one_task_a_station(trial)
    workers = [SearchWorker(MEMORY) for _ in range(2)]
    found = [carry_out(one, Explore(packed, 900, seed, start, 2)).balance for seed, one in enumerate(workers)]
    both = carry_out(workers[1], Explore(packed, len(found[0]), 1, found[0], 2), 0).balance
    assert is_valid(trial, both) and len(both) == len(found[0]) + len(found[1]) - 900 < min(map(len, found))


def test_a_line_above_the_closure_limit_gets_a_balance_from_the_first_piece_of_work():
    trial = long_trial(6000)
    assert is_valid(trial, carry_out(SearchWorker(MEMORY), Prepare(trial, Method()), 1).balance)


def test_levelling_never_raises_the_heaviest_load_and_uses_spare_stations():
    def loads(trial, balance):
        return [sum(trial.times[task] for task in station) for station in balance]

    worker = SearchWorker(MEMORY)
    for seed in range(40):
        trial = random_trial(seed)
        start = carry_out(worker, Prepare(trial, Method())).balance
        report = carry_out(worker, Smooth(trial, start, len(start) + seed % 3))
        levelled = report.balance or start
        assert report.finished and is_valid(trial, levelled) and len(levelled) <= len(start) + seed % 3, seed
        assert max(loads(trial, levelled)) <= max(loads(trial, start)), seed
    even = Trial((5, 5, 4, 4, 1, 1), (), 10, 7)
    uneven = ((0, 1), (2, 3, 4, 5))
    assert loads(even, carry_out(worker, Smooth(even, uneven, 4)).balance) == [5, 5, 5, 5]
