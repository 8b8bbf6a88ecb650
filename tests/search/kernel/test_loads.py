"""The load generator against the definitions in its docstring."""

import random
from itertools import combinations

import numpy as np
import pytest

from salbpd.search.explore.beam import BeamPass, Breadth
from salbpd.search.kernel.sets import as_members
from salbpd.search.plan.plan import FORWARD, first_plan
from salbpd.work.orders import Method
from salbpd.work.trial import Trial
from tests.brute_force import random_trial

pytestmark = pytest.mark.usefixtures("kernel")


def first_loads(plan, stations):
    """With only the maximum load rule and the bound by time."""
    graph = plan.graphs[FORWARD]
    graph = graph._replace(leading=0 * graph.leading, stronger=graph.stronger[:0], due=0 * graph.due)
    beam, states = BeamPass(plan, FORWARD, graph, stations, Breadth(2**16, 2**40)), None
    while states is None and beam.is_running:
        states, _ = beam.whole_layer(1, 37)
    if states is None:
        return set()
    remaining = as_members(states, len(plan.times))[:, plan.networks[FORWARD].number]
    return {frozenset(np.flatnonzero(~state).tolist()) for state in remaining}


def maximal_loads(trial, least):
    tasks = range(len(trial.times))

    def is_load(load):
        closed = all(first in load for first, second in trial.arcs if second in load)
        return closed and sum(trial.times[task] for task in load) <= trial.cycle

    loads = {
        load for size in tasks for load in map(frozenset, combinations(tasks, size + 1)) if is_load(load)
    }
    return {
        load
        for load in loads
        if sum(trial.times[task] for task in load) >= least
        and not any(load | {task} in loads for task in tasks if task not in load)
    }


def guided_trial(seed):
    """Many short tasks and little idle time, so that the subset sums are drawn up and cut."""
    rng = random.Random(seed)
    longest = rng.choice([40, 3000, 10**6])
    times = tuple(rng.randint(longest // 10, longest) for _ in range(13))
    arcs = tuple((a, b) for b in range(13) for a in range(b) if rng.random() < 0.05)
    return Trial(times, arcs, (sum(times) + rng.choice([1, longest // 50, longest // 5])) // 2 + 1, 14)


@pytest.mark.parametrize(("make", "count"), [(random_trial, 60), (guided_trial, 40)])
def test_lists_exactly_the_maximal_loads_that_leave_a_remainder_that_fits(make, count):
    for seed in range(count):
        trial = make(seed)
        total = sum(trial.times)
        stations = -(-total // trial.cycle)
        if stations > 1:
            expected = maximal_loads(trial, total - (stations - 1) * trial.cycle)
            assert first_loads(first_plan(trial, Method()), stations) == expected, seed
