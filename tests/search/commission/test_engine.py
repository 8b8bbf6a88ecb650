import random
import tracemalloc
from dataclasses import replace

import pytest

from salbpd.search.commission.engine import CommissionEngine
from salbpd.work.commissions import split, updated, whole
from salbpd.work.orders import Commission, Descend, Dive
from salbpd.work.trial import Trial
from tests.brute_force import fewest_stations, is_valid, random_trial
from tests.search.commission.team import (
    MEMORY_BYTES,
    SHIPPED,
    Team,
    carry_out,
    distribute,
    knotty_trial,
    make_plan,
    without,
)

pytestmark = pytest.mark.usefixtures("kernel")
DIRECTIONS = ["forward", "backward", "dynamic"]


@pytest.fixture(scope="module")
def solved():
    trials = [random_trial(seed) for seed in range(120)]
    trials += [random_trial(tasks, tasks) for tasks in (20, 24, 28)]
    trials += [knotty_trial(seed, 18) for seed in range(40)]
    return [(trial, fewest_stations(trial)) for trial in trials]


@pytest.mark.parametrize("prefixing", [True, False])
@pytest.mark.parametrize("rule", ["table", "tiny table", "simple permutation", "neither"])
@pytest.mark.parametrize("direction", DIRECTIONS)
def test_every_combination_of_rules_agrees_with_brute_force(solved, direction, rule, prefixing):
    rng = random.Random(f"{direction}{rule}")
    for trial, fewest in solved:
        plan = make_plan(trial, direction, remember="table" in rule, lifted=rng.random() < 0.5)
        plan = plan if prefixing else without(plan, "prefixing")
        memory_bytes = 104 * len(trial.times) + 1500 if rule == "tiny table" else MEMORY_BYTES
        permutes = rule != "neither"
        team = Team(plan, [whole(trial.upper)], rng.randint(1, 3), memory_bytes, simple_permutation=permutes)
        balance = team.minimise(trial.upper, lambda: rng.choice([20, 500, 20_000]))
        assert is_valid(trial, balance), trial
        assert len(balance) == fewest, trial


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_the_distribution_never_raises_the_bound_above_the_optimum(solved, direction):
    for trial, fewest in solved:
        plan = make_plan(trial, direction, lifted=False)
        assert distribute(plan, fewest + 2, 40).lower <= fewest, trial


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_dives_give_valid_balances(solved, direction):
    for trial, _ in solved:
        descent = CommissionEngine(make_plan(trial, direction), MEMORY_BYTES)
        reports = [carry_out(descent, Dive(SHIPPED, trial.upper, me, 6)) for me in range(6)]
        assert all(report.finished for report in reports)
        assert reports[0].balance
        assert all(is_valid(trial, report.balance) for report in reports if report.balance), trial


@pytest.mark.parametrize("seed", range(12))
def test_a_table_that_outlives_given_and_passed_work_hides_no_optimum(seed):
    """The workers first split the tree and ignore what they find. Each must then still find the optimum."""
    trial, rng = knotty_trial(seed, 22), random.Random(seed)
    fewest = fewest_stations(trial)
    plan = make_plan(trial, DIRECTIONS[seed % 3], remember=True, lifted=False)
    team = Team(plan, [whole(fewest + 1)], 4)
    for _ in range(150):
        team.work(fewest + 1, lambda: rng.choice([20, 100, 1000]))
    for worker in team.workers:
        report = carry_out(worker, Descend(SHIPPED, fewest + 1, whole(fewest + 1), "fresh"))
        assert len(report.balance) == fewest


@pytest.fixture(scope="module")
def proof():
    """A plan, and an upper that it takes some thousand steps to prove optimal."""
    for seed in range(100):
        trial = knotty_trial(seed, 40)
        plan = make_plan(trial, lifted=False)
        team = Team(plan, [whole(plan.lower + 1)])
        team.work(plan.lower + 1, lambda: 1_000_000)
        if team.ledger.finished and not team.balances and team.steps > 20_000:
            return plan, plan.lower + 1
    raise AssertionError("no line with a long proof")


def test_slices_do_not_change_the_search(proof):
    plan, upper = proof
    at_once, sliced = (Team(plan, [whole(upper)]).list_all(upper, lambda s=size: s) for size in (None, 37))
    assert (sliced.nodes, sliced.steps) == (at_once.nodes, at_once.steps)


@pytest.mark.parametrize("start", ["resume", "donated"])
def test_an_order_that_does_not_match_the_stack_starts_afresh(proof, start):
    plan, upper = proof
    other = Commission((0, 1), (upper, upper))
    expected = carry_out(CommissionEngine(plan, MEMORY_BYTES), Descend(SHIPPED, upper, other, "fresh"))
    descent = CommissionEngine(plan, MEMORY_BYTES)
    carry_out(descent, Descend(SHIPPED, upper, whole(upper), "fresh"), 5_000)
    assert carry_out(descent, Descend(SHIPPED, upper, other, start)) == expected


def test_a_stack_that_was_cut_by_a_lost_incumbent_is_not_kept(proof):
    plan, upper = proof
    descent, commission = CommissionEngine(plan, MEMORY_BYTES), whole(upper + 1)
    triple = carry_out(descent, Descend(SHIPPED, upper, commission, "fresh"), 5_000).triple
    order = Descend(SHIPPED, upper + 1, updated(commission, triple, upper), "resume")
    assert carry_out(descent, order, 3_000) == carry_out(CommissionEngine(plan, MEMORY_BYTES), order, 3_000)


def test_a_malformed_commission_is_refused(proof):
    with pytest.raises(ValueError, match="malformed"):
        CommissionEngine(proof[0], MEMORY_BYTES).begin(
            Descend(SHIPPED, 9, Commission((0, -1), (9, 9)), "fresh")
        )


def test_a_plan_is_not_used_beyond_the_upper_that_it_was_made_for(proof):
    plan, upper = proof
    with pytest.raises(ValueError, match="cannot prove"):
        distribute(replace(plan, upper=upper), upper + 1, 4)


def test_a_path_of_thousands_of_stations_stays_within_its_memory():
    count, memory_bytes = 5_000, 2**21
    trial = Trial((6,) * count, tuple((task, task + 2) for task in range(count - 2)), 10, count + 1)
    plan = make_plan(trial, "dynamic", remember=True)
    assert plan.graphs
    tracemalloc.start()
    descent = CommissionEngine(plan, memory_bytes)
    allocated_bytes = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert allocated_bytes < 1.1 * memory_bytes
    order = Descend(SHIPPED, count + 1, split(whole(count + 1))[1], "fresh")
    assert is_valid(trial, carry_out(descent, order).balance)
