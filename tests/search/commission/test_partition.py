"""Every leaf of the search tree belongs to exactly one commission, finished or not."""

import random
from collections import Counter

import pytest

from salbpd.work.commissions import starting_nodes, whole
from salbpd.work.trial import Trial
from tests.search.commission.team import Team, distribute, leaves, make_plan, without

pytestmark = pytest.mark.usefixtures("kernel")
SEEDS = range(60)
SPARE_STATIONS = 3


def bushy_plan(rng):
    """A tree with many leaves in several classes of local lower bound, and an upper that admits them."""
    while True:
        count = rng.randint(8, 13)
        arcs = [(a, b) for b in range(count) for a in range(b) if rng.random() < 0.17]
        trial = Trial(tuple(rng.randint(2, 13) for _ in range(count)), tuple(arcs), 20, count + 1)
        plan = make_plan(trial, rng.choice(["forward", "backward", "dynamic"]), lifted=rng.random() < 0.5)
        # Jackson's rule leaves too few leaves on a line this small.
        plan = without(plan, "jackson")
        upper = plan.lower + SPARE_STATIONS
        everything = leaves(plan, upper)
        if 10 <= len(everything) <= 150:
            assert len(set(everything)) == len(everything)
            return plan, upper, everything


def random_team(rng, plan, upper):
    """Some have so little memory that their ring holds one or two levels."""
    first = starting_nodes(rng.randint(1, 12), upper, rng.randint(2, 5))
    return Team(plan, first, rng.randint(1, 9), rng.choice([0, 4_000, 2**20]))


@pytest.mark.parametrize("seed", SEEDS)
def test_any_schedule_of_splits_meets_each_leaf_and_each_state_once(seed):
    rng = random.Random(seed)
    plan, upper, everything = bushy_plan(rng)
    team = random_team(rng, plan, upper).list_all(upper, lambda: rng.choice([1, 5, 30, 200]))
    assert Counter(team.balances) == Counter(everything)
    assert team.nodes == Team(plan, [whole(upper)]).list_all(upper).nodes


@pytest.mark.parametrize("seed", SEEDS)
def test_the_ledger_accounts_for_each_leaf_once_while_the_incumbent_improves(seed):
    rng = random.Random(1000 + seed)
    plan, upper, everything = bushy_plan(rng)
    team = random_team(rng, plan, upper)
    while not team.ledger.finished:
        team.work(upper, lambda: rng.choice([5, 30, 200]))
        upper -= upper > plan.lower + 1 and rng.random() < 0.08
        if rng.random() < 0.15 or team.ledger.finished:
            open_work = filter(None, (*team.ledger.commissions, *team.ledger.orphans))
            owed = [leaf for commission in open_work for leaf in leaves(plan, upper, commission)]
            wanted = {leaf for leaf in everything if len(leaf) < upper}
            assert len(set(owed)) == len(owed)
            assert wanted - set(team.balances) <= set(owed) <= wanted
    assert len(set(team.balances)) == len(team.balances)


@pytest.mark.parametrize("seed", SEEDS[:20])
def test_no_leaf_is_lost_with_a_worker(seed):
    rng = random.Random(2000 + seed)
    plan, upper, everything = bushy_plan(rng)
    team = random_team(rng, plan, upper)
    for _ in range(6):
        for _ in range(rng.randint(1, 8)):
            team.work(upper, lambda: rng.choice([30, 200]))
        places = range(len(team.workers))
        team.ledger = team.ledger.resized([place if rng.random() < 0.6 else None for place in places])
    assert set(team.list_all(upper).balances) == set(everything)


@pytest.mark.parametrize("seed", SEEDS[:30])
def test_the_initial_distribution_holds_each_leaf_once(seed):
    rng = random.Random(3000 + seed)
    plan, upper, everything = bushy_plan(rng)
    count = rng.choice([1, 2, 3, 7, 20, 64])
    report = distribute(plan, upper, count)
    assert len(report.commissions) <= count
    assert plan.lower <= report.lower <= min(map(len, everything))
    assert Counter(Team(plan, report.commissions).list_all(upper).balances) == Counter(everything)
