"""Jobs for fault schedules that have the product's kernel in place of the toy workers."""

import random
from dataclasses import replace
from functools import lru_cache
from math import inf

from benchmarks.simulator.world import World
from salbpd.model.question import Question
from salbpd.protocol.events import Submit
from salbpd.protocol.records import Priority, Spec
from salbpd.search.compilation import ensure_compiled
from salbpd.work.orders import Method
from tests.brute_force import fewest_stations, random_trial
from tests.lines import UnaidedWorker, line_of
from tests.ruled import best_aims, random_case
from tests.simulator.invariants import Truth
from tests.simulator.questions import Asked

METHODS = (
    Method(),
    Method("sweep"),
    Method("commission"),
    Method("commission", remember=False),
    Method("commission", "dynamic"),
)
FEWEST_STEPS = 5000
MOST_STEPS = 500_000
MEMORY_BYTES = 2**24


def kernel_job(rng: random.Random) -> Asked:
    """Half of them have rules or moves, and some of those no balance."""
    ensure_compiled()
    spec, truth = (_plain_job if rng.random() < 0.5 else _ruled_job)(rng)
    return replace(spec, priority=rng.choice(list(Priority))), truth, _steps_alone(spec)


def _ruled_job(rng: random.Random) -> tuple[Spec, Truth]:
    line, question = random_case(rng.randrange(2**32), tasks=7)
    return Spec(line, question, rng.choice(METHODS)), best_aims(line, question)


def _plain_job(rng: random.Random) -> tuple[Spec, Truth]:
    """A random line that keeps one worker busy for a while."""
    while True:
        trial = random_trial(rng.randrange(2**32), tasks=18)
        line = line_of(trial)
        spec = Spec(line, Question(line.cycle_time), rng.choice(METHODS))
        if FEWEST_STEPS <= _steps_alone(spec) <= MOST_STEPS:
            return spec, (fewest_stations(trial),)


@lru_cache(1)
def _steps_alone(spec: Spec) -> int:
    world = World([[1]], UnaidedWorker)
    world.machines[0].memory_bytes = MEMORY_BYTES
    world.start_joined()
    [process] = world.processes
    process.handle(Submit(1, "job", spec, 0))
    world.clock.run(inf, lambda: not process.peer.catalog.unfinished or world.steps > MOST_STEPS)
    return world.steps
