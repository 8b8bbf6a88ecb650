"""Jobs for fault schedules that have the product's kernel in place of the toy workers."""

import random
from math import inf

from benchmarks.simulator.world import World
from salbpd.model.question import Question
from salbpd.protocol.events import Submit
from salbpd.protocol.records import Spec
from salbpd.search.compilation import ensure_compiled
from salbpd.work.orders import Method
from tests.brute_force import fewest_stations, random_trial
from tests.lines import UnaidedWorker, line_of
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


def kernel_job(seed: int) -> Asked:
    """A random line that keeps one worker busy for a while."""
    ensure_compiled()
    rng = random.Random(seed)
    while True:
        trial = random_trial(rng.randrange(2**32), tasks=18)
        line = line_of(trial)
        spec = Spec(line, Question(line.cycle_time), METHODS[seed % len(METHODS)])
        if FEWEST_STEPS <= (steps := _steps_alone(spec)) <= MOST_STEPS:
            return spec, (fewest_stations(trial),), steps


def _steps_alone(spec: Spec) -> int:
    world = World([[1]], UnaidedWorker)
    world.machines[0].memory_bytes = MEMORY_BYTES
    world.start_joined()
    [process] = world.processes
    process.handle(Submit(1, "job", spec, 0))
    world.clock.run(inf, lambda: not process.peer.catalog.unfinished or world.steps > MOST_STEPS)
    return world.steps
