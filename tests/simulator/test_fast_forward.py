import random

import pytest

from salbpd.commissions import whole
from tests.search.crew import Crew, knotty_trial, make_plan
from tests.simulator.fast_forward import fast_forward

pytestmark = pytest.mark.usefixtures("kernel")
TASKS = 40


def transcript(plan):
    """The triples, steps and states of each round of five workers, with improving incumbents."""
    rng, upper, rounds = random.Random(0), plan.lower + 3, []
    crew = Crew(plan, [whole(upper)], 5)
    for _ in range(40):
        upper = min([upper, *map(len, crew.balances)])
        rounds.append((crew.work(upper, lambda: rng.choice([300, 5_000, 50_000])), crew.steps, crew.nodes))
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
