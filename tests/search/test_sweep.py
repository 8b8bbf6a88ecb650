import random

import pytest

from salbpd.search.worker import SearchWorker
from salbpd.work import MAIL_LIMIT_BYTES, Sweep, Trial
from tests.brute_force import fewest_stations, is_valid, random_trial
from tests.search.drive import MEMORY, bare_plan, carry_out, sweep

pytestmark = pytest.mark.usefixtures("kernel")


def wide_trial(tasks=70):
    """No arcs and a loose target: millions of states."""
    rng = random.Random(5)
    return Trial(tuple(rng.randint(200, 700) for _ in range(tasks)), (), 1000, tasks + 1)


@pytest.mark.parametrize("homes", [(0,), (0, 0), (0, 1, 1, 2)])
@pytest.mark.parametrize("backward", [False, True])
def test_agrees_with_brute_force(homes, backward):
    sizes = [None] * 60 + [22, 63, 64, 65]
    for seed, tasks in enumerate(sizes, start=1000 * len(homes)):
        trial = random_trial(seed, tasks)
        balance, upper, is_proved = sweep(bare_plan(trial), trial.upper, homes, backward=backward)
        assert is_proved and upper == len(balance) == fewest_stations(trial), seed
        assert is_valid(trial, balance), seed


def test_a_sweep_that_outgrows_its_memory_is_cut_and_proves_nothing():
    trial = wide_trial(120)
    assert sweep(bare_plan(trial), trial.upper, steps=10**6, memory=2**20)[2] is False


def test_mail_stays_within_its_limit_and_a_full_outbox_loses_nothing():
    trial = Trial(tuple(range(100, 220)), (), 1000, 121)
    order = Sweep(bare_plan(trial), trial.upper, 1, False, 0, (1, 1000), (0, 1))
    worker = SearchWorker(4 * MEMORY)
    reports = [carry_out(worker, order) for _ in range(2)]
    for report in reports:
        assert MAIL_LIMIT_BYTES * 0.9 < len(report.outbox[1]) <= MAIL_LIMIT_BYTES
        assert report.open_states and not report.cut
    assert reports[0].outbox != reports[1].outbox


def test_mail_that_is_cut_short_cuts_the_sweep():
    trial = wide_trial()
    packed = bare_plan(trial)
    letter = carry_out(SearchWorker(MEMORY), Sweep(packed, 60, 1, False, 0, (1, 1), (0, 1)), 5000).outbox[1]
    for mail, is_cut in ((letter, False), (letter[:-1], True), (letter + b"\0", True)):
        order = Sweep(packed, 60, 1, False, 1, (1, 1), (0, 1), (mail,))
        assert carry_out(SearchWorker(MEMORY), order, 100).cut is is_cut


def test_a_balance_is_reported_until_the_order_knows_of_it():
    trial = Trial((6, 6, 4, 4), (), 10, 5)
    packed, worker = bare_plan(trial), SearchWorker(MEMORY)
    for _ in range(2):
        report = carry_out(worker, Sweep(packed, 5, 1, False, 0, (1,), (0,)))
        assert len(report.balance) == 2 and report.open_states
    report = carry_out(worker, Sweep(packed, 2, 1, False, 0, (1,), (0,)))
    assert report.balance is None and report.open_states == 0
