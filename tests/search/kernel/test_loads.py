"""The load generator against the definitions in its docstring."""

import random
from itertools import pairwise

import numpy as np
import pytest

from salbpd.search.explore.beam import BeamPass, Breadth
from salbpd.search.kernel.sets import as_members
from salbpd.search.kernel.station import GUIDE_IN
from salbpd.search.plan.plan import FORWARD, first_plan
from salbpd.work.orders import Method
from salbpd.work.trial import Trial
from tests.brute_force import random_trial

pytestmark = pytest.mark.usefixtures("kernel")


def first_loads(plan, stations):
    """With only the maximum load rule and the bound by time. Guides are drawn up at odd moments too."""
    graph = plan.graphs[FORWARD]
    graph = graph._replace(leading=0 * graph.leading, stronger=graph.stronger[:0], due=0 * graph.due)
    beam = BeamPass(plan, FORWARD, graph, stations, Breadth(2**16, 2**40))
    states, _ = beam.whole_layer(1, 1)
    while states is None and beam.is_running:
        beam._station.cursor[GUIDE_IN] = 1
        states, _ = beam.whole_layer(1, 137)
    if states is None:
        return set()
    remaining = as_members(states, len(plan.times))[:, plan.networks[FORWARD].number]
    return {frozenset(np.flatnonzero(~state).tolist()) for state in remaining}


def maximal_loads(trial, least):
    before = [{first for first, second in trial.arcs if second == task} for task in range(len(trial.times))]
    loads, maximal = {frozenset()}, set()
    while loads:
        grown = set()
        for load in loads:
            idle = trial.cycle - sum(trial.times[task] for task in load)
            joining = {t for t, time in enumerate(trial.times) if time <= idle and before[t] <= load} - load
            grown |= {load | {task} for task in joining}
            if not joining and trial.cycle - idle >= least:
                maximal.add(load)
        loads = grown
    return maximal


def guided_trial(seed):
    """Many short tasks and little idle time, so that the subset sums are drawn up and cut."""
    rng = random.Random(seed)
    longest = rng.choice([40, 3000, 10**6])
    times = tuple(rng.randint(longest // 10, longest) for _ in range(13))
    arcs = tuple((a, b) for b in range(13) for a in range(b) if rng.random() < 0.05)
    return Trial(times, arcs, (sum(times) + rng.choice([1, longest // 50, longest // 5])) // 2 + 1, 14)


def halved_trial(seed):
    """Two stations that are full to the tick, which the rounding of the subset sums must not lose."""
    rng = random.Random(seed)
    cuts = ([0, *sorted(rng.sample(range(10**6), 4)), 10**6] for _ in range(2))
    return Trial(tuple(end - start for half in cuts for start, end in pairwise(half)), (), 10**6, 11)


def chained_trial(seed):
    """Runs of successors, and little idle time. Tasks that fill a station spread them over several words."""
    rng, short = random.Random(seed), 18
    longest = rng.choice([40, 3000, 10**6])
    times = tuple(rng.randint(longest // 10, longest) for _ in range(short))
    cycle = (sum(times) + rng.choice([1, longest // 50, longest // 5])) // 2 + 1
    arcs = [(a, b) for b in range(short) for a in range(b) if rng.random() < (0.4 if b == a + 1 else 0.04)]
    hosts = rng.sample(range(short), 4)
    arcs += [(rng.choice(hosts), short + whole) for whole in range(180)]
    return Trial(times + (cycle,) * 180, tuple(arcs), cycle, 200)


@pytest.mark.parametrize(
    ("make", "count"), [(random_trial, 60), (guided_trial, 40), (halved_trial, 200), (chained_trial, 25)]
)
def test_lists_exactly_the_maximal_loads_that_leave_a_remainder_that_fits(make, count):
    for seed in range(count):
        trial = make(seed)
        total = sum(trial.times)
        stations = -(-total // trial.cycle)
        if stations > 1:
            expected = maximal_loads(trial, total - (stations - 1) * trial.cycle)
            assert first_loads(first_plan(trial, Method()), stations) == expected, seed
