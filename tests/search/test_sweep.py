import random
from dataclasses import replace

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


def copied_layer(packed, upper, layer):
    """Sweeps with two workers until a layer is finished, and returns its pieces."""
    workers, inbox, finished = [SearchWorker(MEMORY) for _ in range(2)], (), []
    while min(finished[-2:], default=0) < layer or len(finished) < 2:
        orders = [Sweep(packed, upper, 1, False, me, (1, 1), (0, 0), inbox) for me in range(2)]
        reports = [carry_out(worker, order, 60) for worker, order in zip(workers, orders, strict=True)]
        inbox = tuple(report.outbox[0] for report in reports)
        finished.append(min(report.open_layer for report in reports))
    pieces = []
    for worker, order in zip(workers, orders, strict=True):
        while not (report := carry_out(worker, replace(order, inbox=(), copy_layer=layer), 0)).copied:
            pieces.append(report.copy)
    return tuple(pieces)


def test_a_finished_layer_is_copied_whole():
    """Ten tasks, two to a station, all of different lengths and with a successor of their own."""
    times = (*range(340, 440, 10), *[1000] * 10)
    trial = Trial(times, tuple((task, task + 10) for task in range(10)), 1000, 15)
    pieces = copied_layer(bare_plan(replace(trial, upper=21)), 16, 1)
    assert sum(map(len, pieces)) == 45 * (2 + 3)


@pytest.mark.parametrize("homes", [(0,), (0, 1, 2)])
def test_a_sweep_from_a_copied_layer_still_reaches_the_optimum(homes):
    """It cannot name the first stations, so reaching the end shows as a trail."""
    for seed in range(40):
        trial = replace(random_trial(seed, 20), upper=21)
        fewest, packed = fewest_stations(trial), bare_plan(trial)
        alone = Sweep(packed, fewest + 1, 1, False, 0, (1,), (0,))
        worker = SearchWorker(MEMORY)
        if fewest < 3 or (report := carry_out(worker, alone, 1)).balance:
            continue
        while report.open_layer < 1 and not report.balance:
            report = carry_out(worker, alone, 1)
        if report.balance:
            continue
        seeds = (carry_out(worker, replace(alone, copy_layer=1), 0).copy,)
        workers, inboxes = [SearchWorker(MEMORY) for _ in homes], [()] * len(homes)
        while True:
            start = replace(alone, serial=2, shares=(1,) * len(homes), homes=homes, from_root=False)
            orders = [replace(start, me=me, inbox=inboxes[me], seeds=seeds * (me == 0)) for me in homes]
            reports, seeds = [carry_out(*pair, 500) for pair in zip(workers, orders, strict=True)], ()
            inboxes = [tuple(one.outbox[me] for one in reports if one.outbox[me]) for me in homes]
            if any(one.trail for one in reports):
                break
            assert any(inboxes) or any(one.open_states for one in reports), seed


def test_a_proof_that_outgrows_one_peers_memory_fits_three():
    """Pairs of different tasks, each with a successor of its own, so that no rule thins the states out."""
    count = 18
    times = (*range(340, 340 + count), *[1000] * count)
    trial = Trial(times, tuple((task, task + count) for task in range(count)), 1000, 3 * count // 2)
    packed, options = bare_plan(trial), {"steps": 100_000, "memory": 4 * 2**20}
    assert sweep(packed, trial.upper, **options) == (None, trial.upper, False)
    assert sweep(packed, trial.upper, (0, 1, 2), shares=(1, 1, 1), **options) == (None, trial.upper, True)
