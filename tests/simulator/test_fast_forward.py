import random

import pytest

from benchmarks.simulator.fast_forward import fast_forward
from salbpd.work.commissions import whole
from tests.search.commission.team import Team, knotty_trial, make_plan

pytestmark = pytest.mark.usefixtures("kernel")
TASKS = 40


def transcript(plan):
    """The triples, steps and states of each round of five workers, with improving incumbents."""
    rng, upper, rounds = random.Random(0), plan.lower + 3, []
    team = Team(plan, [whole(upper)], 5)
    for _ in range(40):
        upper = min([upper, *map(len, team.balances)])
        rounds.append((team.work(upper, lambda: rng.choice([300, 5_000, 50_000])), team.steps, team.nodes))
    return rounds


@pytest.mark.parametrize("direction", ["forward", "backward", "dynamic"])
def test_fast_forwarding_changes_no_report(direction):
    steps = 0
    for seed in range(8):
        plan = make_plan(knotty_trial(seed, TASKS), direction, lifted=False)
        expected = transcript(plan)
        with fast_forward(TASKS, memory_bytes=2**20):
            assert transcript(plan) == expected
        steps += expected[-1][1]
    assert steps > 1_000_000
