"""The in-process driver, with the real kernel."""

import threading
from fractions import Fraction
from functools import cache
from itertools import product

import pytest

import salbpd
from salbpd.driver.local import LocalDriver, SearchError, solve_job
from salbpd.model.check import broken_rules
from salbpd.model.figures import load_ticks
from salbpd.model.question import Question, Standing, is_optimal
from salbpd.protocol.records import Spec
from salbpd.search.worker import SearchWorker
from salbpd.work.orders import Prepare
from tests.brute_force import fewest_stations, random_trial
from tests.lines import METHODS, UnaidedWorker, hard_line, lightest_peak, line_of

pytestmark = pytest.mark.usefixtures("kernel")

MEMORY_BYTES = 2**27


def solve(line, question, method=METHODS[0], workers=1, time_limit_s=None, **options):
    options = {"time_limit_s": time_limit_s, "workers": workers, "memory_bytes": MEMORY_BYTES, **options}
    outcome = solve_job(line, question, method, **options)
    assert not broken_rules(line, outcome.standing.balance, question.cycle_time, question.stations)
    return outcome


@cache
def known_case(seed):
    trial = random_trial(seed, tasks=8 + seed % 11)
    return line_of(trial), fewest_stations(trial)


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize("workers", [1, 2, 3])
def test_every_method_agrees_with_brute_force(method, workers):
    for seed in range(12 * workers, 12 * workers + 12):
        line, fewest = known_case(seed)
        spec = Spec(line, Question(line.cycle_time), method)
        driver = LocalDriver(spec, Standing(), workers, lambda: UnaidedWorker(MEMORY_BYTES))
        standing = driver.run(None, threading.Event()).standing
        assert (len(standing.balance), standing.stations_bound) == (fewest, fewest), f"seed {seed}"


def test_every_method_proves_its_part_of_otto20(shared):
    combinations = list(product(METHODS, (1, 2, 3)))
    for number, path in enumerate(sorted((shared / "benchmarks/otto20").glob("*.alb"))):
        line = salbpd.read_line(path)
        question = Question(line.cycle_time)
        standing = solve(line, question, *combinations[number % len(combinations)]).standing
        assert is_optimal(line, question, standing), path.name


@pytest.mark.parametrize("seed", range(40))
def test_the_shortest_cycle_time_agrees_with_brute_force(seed):
    line, stations = line_of(random_trial(seed, tasks=1 + seed % 9)), 1 + seed % 6
    standing = solve(line, Question(stations=stations), METHODS[seed % len(METHODS)], 1 + seed % 3).standing
    assert max(load_ticks(line, standing.balance)) == standing.peak_bound == lightest_peak(line, stations)


@pytest.mark.parametrize("seed", range(30))
def test_smoothing_keeps_the_fewest_stations_and_finds_their_lightest_peak(seed):
    trial = random_trial(seed, tasks=1 + seed % 9)
    line = line_of(trial)
    standing = solve(line, Question(Fraction(trial.cycle), smooth=True), workers=1 + seed % 2).standing
    assert len(standing.balance) == standing.stations_bound == fewest_stations(trial)
    peak = max(load_ticks(line, standing.balance))
    assert peak == standing.peak_bound == lightest_peak(line, len(standing.balance))


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("question", [Question(Fraction(1000)), Question(stations=170, smooth=True)])
def test_a_time_limit_however_short_ends_with_a_balance(question, workers):
    outcome = solve(hard_line(), question, workers=workers, time_limit_s=0.001)
    assert not is_optimal(hard_line(), question, outcome.standing)


@pytest.mark.parametrize("workers", [1, 2])
def test_stop_ends_a_search_without_limit_and_leaves_no_thread(workers):
    stop, before = threading.Event(), threading.active_count()
    seen = []

    def on_progress(standing):
        seen.append(standing)
        if len(seen) == 1:
            timer.start()

    timer = threading.Timer(0.3, stop.set)
    outcome = solve(
        hard_line(), Question(Fraction(1000)), workers=workers, stop=stop, on_progress=on_progress
    )
    timer.join()
    assert seen[-1] == outcome.standing
    assert threading.active_count() <= before


def test_a_start_that_is_already_proved_needs_no_search():
    line, _ = known_case(1)
    first = solve(line, Question(line.cycle_time))
    again = solve(line, Question(line.cycle_time), start=first.standing)
    assert (again.standing, again.nodes) == (first.standing, 0)


def test_an_exception_on_a_worker_thread_reaches_the_caller():
    class Failing(SearchWorker):
        def begin(self, order):
            if not isinstance(order, Prepare):
                raise MemoryError("no room")
            super().begin(order)

    driver = LocalDriver(Spec(hard_line(), Question(Fraction(1000))), Standing(), 2, lambda: Failing(2**26))
    with pytest.raises(SearchError, match="MemoryError: no room"):
        driver.run(None, threading.Event())
