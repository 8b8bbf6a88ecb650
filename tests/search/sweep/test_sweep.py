import random
from dataclasses import replace

import pytest

from salbpd.search.worker import SearchWorker
from salbpd.work.orders import MAIL_LIMIT_BYTES, Sweep
from salbpd.work.trial import Trial
from tests.brute_force import fewest_stations, is_valid, random_trial
from tests.search.drive import MEMORY, Sweepers, bare_plan, carry_out, sweep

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
        balance, upper, is_proved = sweep(
            bare_plan(trial),
            trial.upper,
            homes,
            backward=backward,
            overtime=seed % 2 * 70,
            is_compact=seed % 3 == 0,
        )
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


def copy_marks(sweepers, marks, steps):
    """The pieces of so many marks, copied while the search goes on."""
    pieces = []
    for mark in range(1, marks + 1):
        while sweepers.round(steps, steps // 3) and sweepers.order.trail:
            pass
        sweepers.order = replace(sweepers.order, marks=mark)
        while True:
            reports = sweepers.round(steps, steps // 3, wants_piece=True)
            pieces += filter(None, (report.piece for report in reports))
            if all(report.copied for report in reports):
                break
    return pieces


def resumed(order, homes, pieces):
    sweepers = Sweepers(order.plan, order.upper, homes, from_root=False)
    for piece in pieces:
        while any(report.seeding for report in sweepers.round(seeds=piece, loading=True)):
            piece = b""
    return sweepers


def paired_trial(count):
    """Pairs of different tasks, each with a successor of its own, so that no rule thins the states out."""
    times = (*range(340, 340 + count), *[1000] * count)
    return Trial(times, tuple((task, task + count) for task in range(count)), 1000, 3 * count // 2)


@pytest.mark.parametrize(("before", "after"), [((0,), (0, 1, 1)), ((0, 0, 1), (0,)), ((0, 1, 2), (0, 1))])
def test_a_sweep_from_a_copy_finds_and_proves_the_optimum(before, after):
    improved = 0
    for seed in range(60):
        rng, trial = random.Random(seed), replace(random_trial(seed, 22), upper=23)
        first = Sweepers(bare_plan(trial, 23), 23, before)
        pieces = copy_marks(first, rng.randint(1, 3), rng.choice((10, 40, 150)))
        rng.shuffle(pieces)
        balance, upper, is_proved = resumed(first.order, after, pieces).finish()
        assert is_proved and upper == fewest_stations(trial), seed
        assert is_valid(trial, balance or first.best), seed
        improved += balance is not None
    assert improved >= 20


def test_a_sweep_from_a_copy_expands_just_the_states_that_were_not_expanded_at_the_mark():
    trial = paired_trial(12)
    whole, first = (Sweepers(bare_plan(trial), trial.upper, (0, 1)) for _ in range(2))
    whole.finish(steps=2000)
    pieces = copy_marks(first, 2, 2000)
    second = resumed(first.order, (0, 1, 2), reversed(pieces))
    assert second.finish(steps=2000) == (None, trial.upper, True)
    assert 0 < whole.nodes - second.nodes <= first.nodes < whole.nodes
    assert whole.nodes - second.nodes > first.nodes / 3


def test_a_piece_that_is_cut_short_cuts_the_sweep():
    trial = paired_trial(12)
    first = Sweepers(bare_plan(trial), trial.upper)
    pieces = [piece[:-1] for piece in copy_marks(first, 1, 2000)]
    assert resumed(first.order, (0, 1), pieces).finish()[2] is False


def test_a_sweep_gets_the_memory_of_the_other_once_that_is_over():
    trial = paired_trial(16)

    def is_proved(other_is_over):
        sweepers = Sweepers(bare_plan(trial), trial.upper, memory=2 * 2**20, other_is_over=other_is_over)
        carry_out(sweepers.workers[0], replace(sweepers.order, backward=True, other_is_over=False), 10**5)
        return sweepers.finish(100_000)[2]

    assert is_proved(True) and not is_proved(False)


def test_a_proof_that_outgrows_one_peers_memory_fits_three():
    trial = paired_trial(18)
    packed, options = bare_plan(trial), {"steps": 100_000, "memory": 4 * 2**20}
    assert sweep(packed, trial.upper, **options) == (None, trial.upper, False)
    assert sweep(packed, trial.upper, (0, 1, 2), shares=(1, 1, 1), **options) == (None, trial.upper, True)
