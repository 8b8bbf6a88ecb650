"""Improving a long line by balancing a run of its stations afresh.

A new balance of the window is taken even when it saves nothing. A beam packs its first stations tightly and
leaves the idle time to its last, so idle time drifts along the line and gathers until a station can go.
"""

import random
from typing import NamedTuple

from salbpd.model.line import Balance
from salbpd.search.explore.beam import run_beam, widest
from salbpd.search.findings import Errand, Findings
from salbpd.search.plan.plan import PLAN_STEPS_PER_TASK, Plan, first_plan
from salbpd.search.plan.values import BY_PRICE, any_recipe

MIN_STATIONS = 24
_SIZES = 50, 160
_MAX_TASKS = 700
_FIRST_WIDTH, _MISSES_A_WIDTH = 2, 6
"""Narrow beams get round a long line sooner. They widen with the windows that gained nothing."""
_TRIES = 3
"""A window's plan costs as much as a narrow beam, which often finds no balance at all."""
_STATE_STEPS = 300
_MOST_WINDOWS_BY_LOT = 12
"""Where more fit side by side, they are taken in order, which misses no station."""
_DRAWS, _EASY_MISSES = 4, 2
"""While gains come easily, the idlest of a few windows is taken."""
_TERRITORY_STATIONS, _SHIFT = 200, 60
_ROAMING_MISSES = 60
"""After so many windows without a gain, a worker leaves its territory."""


class Territory(NamedTuple):
    """Workers keep to different parts of a long line, so that their gains can be spliced."""

    worker: int
    workers: int

    def stations(self, count: int) -> range:
        """The borders shift with every station saved, so that idle time can cross them."""
        parts = max(min(self.workers, count // _TERRITORY_STATIONS), 1)
        rng = random.Random(count)
        inner = (part * count // parts + rng.randint(-_SHIFT, _SHIFT) for part in range(1, parts))
        borders = [0, *inner, count]
        return range(*borders[self.worker % parts :][:2])


def _placed(within: range, size: int, offset: int) -> int:
    return within.start + min(max(offset, 0), len(within) - size)


def _time_of(plan: Plan, stations: Balance) -> int:
    return sum(plan.trial.times[task] for station in stations for task in station)


def rework_windows(
    plan: Plan, findings: Findings, rng: random.Random, memory_bytes: int, territory: Territory
) -> Errand:
    """Never ends. `findings` must hold a balance."""
    misses, recipe, offset, last_size = 0.0, BY_PRICE, 0, 0
    while True:
        balance = findings.balance
        assert balance is not None
        within = territory.stations(len(balance)) if misses < _ROAMING_MISSES else range(len(balance))
        most = max(
            2, min(_SIZES[1], len(within) * 2 // 3, _MAX_TASKS * len(balance) // len(plan.trial.times))
        )
        size = rng.randint(min(_SIZES[0], most // 2), most)
        offset = (offset + last_size) % len(within)
        if len(within) > _MOST_WINDOWS_BY_LOT * size:
            first = _placed(within, size, offset)
        else:
            draws = range(_DRAWS if misses < _EASY_MISSES else 1)
            firsts = [_placed(within, size, rng.randint(-size // 2, len(within) - size // 2)) for _ in draws]
            first = min(firsts, key=lambda one: _time_of(plan, balance[one : one + size]))
        tasks = [task for station in balance[first : first + size] for task in station]
        if not tasks:
            yield PLAN_STEPS_PER_TASK
            continue
        is_end = first + size == len(balance)
        window = first_plan(plan.trial.part(tasks, first, size, is_end=is_end), plan.method).lifted()
        yield 2 * PLAN_STEPS_PER_TASK * len(tasks)
        width = min(_FIRST_WIDTH + int(misses / _MISSES_A_WIDTH), widest(window, size, memory_bytes))
        local, direction = Findings(size + 1, budget_steps=findings.budget_steps), rng.choice(plan.directions)
        for _ in range(_TRIES):
            tried = recipe.varied(rng) if rng.random() < 0.8 else any_recipe(rng)
            for spent in run_beam(window, local, direction, tried, width, _STATE_STEPS):
                yield spent
                local.budget_steps = findings.budget_steps
            if local.balance is not None:
                break
        findings.nodes += local.nodes
        misses, last_size = misses + 1, len(local.balance or ()) or size
        if local.balance is not None and findings.balance is balance:
            middle = tuple(tuple(tasks[task] for task in station) for station in local.balance)
            if not is_end and first + len(middle) < plan.groups.horizon:
                # Later stations keep their positions, so the empty ones must drift to the end as well.
                middle += ((),) * (min(size, plan.groups.horizon - first) - len(middle))
            findings.balance = balance[:first] + middle + balance[first + size :]
            findings.upper = len(findings.balance)
            if len(middle) < size:
                misses, recipe = (misses - 1) * 0.75, tried
