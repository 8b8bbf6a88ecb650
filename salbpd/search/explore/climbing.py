"""Finding a balance that has almost no idle time to spare.

Such a line has a few places where stations are hard to fill, and a beam from the root seldom gets past all of
them in one pass. So the best path so far is kept. Short beams extend it, or try again from a little before a
station that it left idle. Where little idle time is lost on many stations, only width helps, so some beams
start from the root, ever wider.
"""

import random
from itertools import chain

import numpy as np

from salbpd.search.explore.beam import BeamPass, Breadth, valued_graph, widest
from salbpd.search.findings import Errand, Findings
from salbpd.search.kernel.jit import Longs, Words
from salbpd.search.kernel.sets import as_members
from salbpd.search.plan.plan import Plan
from salbpd.search.plan.values import tight_recipe

_AT_THE_END = 0.85
_FADING = 0.95
"""A gain drops the rest of the path, so a station is picked less often the further it is from the end."""
_MOST_BACK, _BACK_A_MISS = 20, 0.2
_AHEAD = 12, 20
"""In stations. Like the steps of a layer, the way back grows while no pass gets further."""
_LAYER_STEPS, _STEPS_A_MISS, _SPREAD = 2500, 400, 4
_STATE_STEPS, _LEAST_STATE_STEPS = 10_000, 100
_FEWEST_STATES = 8
_STATE_LOADS = 10, 30, 100
_PASS_STEPS = 3000
_FROM_ROOT_SHARE = 0.4
_FIRST_ROOT_STEPS, _ROOT_GROWTH, _MOST_LAYER_STEPS = 30_000, 2, 10**9


def _idle_times(plan: Plan, direction: int, path: Words) -> Longs:
    """Of the stations between a path's states."""
    return plan.cycle + np.diff(as_members(path, len(plan.times)) @ plan.graph(direction).times)


def _repair(idle: Longs, misses: float, rng: random.Random) -> tuple[int, int, int]:
    """A beam's first and last layer, and its steps for each."""
    place = len(idle)
    if idle.any() and rng.random() > _AT_THE_END:
        (place,) = rng.choices(range(place), (idle * _FADING ** np.arange(place)[::-1] + 1e-9).tolist())
    back = int((_MOST_BACK + _BACK_A_MISS * misses) ** rng.random())
    steps = int((_LAYER_STEPS + _STEPS_A_MISS * misses) * _SPREAD ** rng.random())
    return max(place - back, 0), place + rng.randint(*_AHEAD), steps


def _past_the_losses(idle: Longs) -> int:
    """A layer a little beyond the stations that have most of the idle time."""
    lost = np.cumsum(idle)
    return int(np.searchsorted(lost, 0.9 * lost[-1]) if idle.any() else len(idle)) + _MOST_BACK


def climb(plan: Plan, findings: Findings, direction: int, rng: random.Random, memory_bytes: int) -> Errand:
    """Ends when the incumbent improves."""
    target, path, idle, misses = findings.upper - 1, plan.root[None], np.zeros(0, np.int64), 0.0
    spare = (plan.spare_time(findings.upper) + 1) / plan.cycle
    root_steps, credit = _FIRST_ROOT_STEPS, -float(_FIRST_ROOT_STEPS * _MOST_BACK)
    while findings.upper > target:
        first, last, steps = _repair(idle, misses, rng)
        if from_root := credit > 0:
            first, last, steps, root_steps = 0, _past_the_losses(idle), root_steps, root_steps * _ROOT_GROWTH
            root_steps = min(root_steps, _MOST_LAYER_STEPS)
        width = max(min(steps // _LEAST_STATE_STEPS, widest(plan, target, memory_bytes)), 1)
        breadth = Breadth(width, max(_STATE_STEPS, steps // _FEWEST_STATES), rng.choice(_STATE_LOADS), steps)
        graph = valued_graph(plan, direction, tight_recipe(rng, spare))
        beam = BeamPass(plan, direction, graph, target, breadth, path=path[: first + 1])
        for spent in chain(beam.run(findings, last), [_PASS_STEPS]):
            credit += spent * (_FROM_ROOT_SHARE - from_root)
            yield spent
        tried = beam.path()
        its_idle = np.append(idle[:first], _idle_times(plan, direction, tried[first:]))
        misses = 0.8 * misses if len(tried) > len(path) else misses + 1
        gain = idle[: len(its_idle)].sum() - its_idle.sum()
        if (len(tried), gain) >= (len(path), 0) or (len(its_idle) == last and gain > 0):
            path, idle = tried, its_idle
