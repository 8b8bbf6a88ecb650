import random
from itertools import pairwise

import pytest

from salbpd.search.explore.climbing import climb
from salbpd.search.findings import Findings
from salbpd.search.plan.plan import BACKWARD, FORWARD, first_plan
from salbpd.work.orders import Method
from salbpd.work.trial import Trial
from tests.brute_force import fewest_stations, is_valid, random_trial

pytestmark = pytest.mark.usefixtures("kernel")


@pytest.mark.parametrize("direction", [FORWARD, BACKWARD])
def test_it_finds_a_planted_balance_without_any_idle_time(direction):
    rng, stations = random.Random(2), 40
    cuts = ([0, *sorted(rng.sample(range(1, 200), 4)), 200] for _ in range(stations))
    times = tuple(end - start for station in cuts for start, end in pairwise(station))
    arcs = tuple((rng.randrange(max(0, task - 25), task), task) for task in range(5, len(times)))
    trial, findings = Trial(times, arcs, 200, stations + 2), Findings(stations + 1)
    plan = first_plan(trial, Method()).lifted()
    findings.run(climb(plan, findings, direction, rng, 2**25), 10**8)
    assert len(findings.balance) == stations and is_valid(trial, findings.balance)


def test_it_agrees_with_brute_force():
    for seed in range(100):
        trial = random_trial(seed, 18)
        plan, fewest = first_plan(trial, Method()), fewest_stations(trial)
        findings = Findings(fewest + 1)
        findings.run(climb(plan, findings, seed % 2, random.Random(seed), 2**25), 10**8)
        assert findings.lower <= fewest == len(findings.balance) and is_valid(trial, findings.balance), seed
