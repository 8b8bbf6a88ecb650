"""Rebalancing a long line that has few stations to spare.

A beam over the whole line cannot tell early on where a new station pays most, and so runs out of them. Here
it gets as many as it likes. Then they are closed one by one, each in a window of the stations around it.
"""

import random
from collections.abc import Generator
from dataclasses import replace
from itertools import islice

from salbpd.model.line import Balance
from salbpd.model.moves import Matching, match_homes
from salbpd.search.explore.beam import run_beam, widest
from salbpd.search.findings import Errand, Findings
from salbpd.search.plan.plan import PLAN_STEPS_PER_TASK, Plan, first_plan
from salbpd.search.plan.prices import Pricing
from salbpd.search.plan.values import Recipe, moves_recipe
from salbpd.work.trial import Trial

_WINDOW_TASKS = 20, 160
_PRICE_ITERATIONS = 60
_FIRST_MOVES, _FIRST_WIDTH = 6, 10
"""What closing one station may cost, and the width of its beam. Both grow while windows fail."""


def close_stations(plan: Plan, findings: Findings, rng: random.Random, memory_bytes: int) -> Errand:
    """Never ends. It starts afresh whenever the moves outgrow the budget. No task may have a position."""
    trial, recipe = plan.trial, Recipe()
    assert trial.moves is not None
    while True:
        roomy = replace(trial, upper=findings.upper + trial.moves)
        if not (width := min(widest(plan, roomy.upper, memory_bytes), 3)):
            yield findings.budget_steps
            continue
        balance = yield from _beam(plan, findings, roomy, plan.directions[0], recipe, width, 1)
        recipe, misses = moves_recipe(rng), 0
        while balance and len((matching := _match(trial, balance)).moved) < trial.moves:
            if len(balance) < findings.upper:
                break
            first, size = _pick_window(trial, balance, rng)
            tasks = [task for station in balance[first : first + size] for task in station]
            window = _window(trial, balance, matching, tasks, first, size)
            own = _match(window, _renumbered(balance[first : first + size], tasks))
            more = min(_FIRST_MOVES + misses // 2, trial.moves - len(matching.moved))
            window = replace(window, upper=size, moves=len(own.moved) + more)
            way = (
                rng.choice(plan.directions),
                moves_recipe(rng),
                _FIRST_WIDTH + misses // 2,
                _PRICE_ITERATIONS,
            )
            middle = yield from _beam(plan, findings, window, *way)
            misses = misses // 2 if middle else misses + 1
            if middle:
                middle = tuple(tuple(tasks[task] for task in station) for station in middle)
                balance = balance[:first] + middle + balance[first + size :]
        findings.offer(balance)


def _beam(
    plan: Plan, findings: Findings, trial: Trial, direction: int, recipe: Recipe, width: int, iterations: int
) -> Generator[int, None, Balance | None]:
    part = first_plan(trial, plan.method).lifted()
    yield 2 * PLAN_STEPS_PER_TASK * len(trial.times)
    if part.bound() >= part.upper:
        return None
    pricing = Pricing(part.groups, part.times)
    yield from islice(pricing.improve(part.upper - 1), iterations)
    local = Findings(part.upper, budget_steps=findings.budget_steps)
    yield from run_beam(replace(part, prices=pricing.best), local, direction, recipe, width)
    findings.nodes += local.nodes
    return local.balance


def _match(trial: Trial, balance: Balance) -> Matching:
    return match_homes(trial.rules.homes, frozenset(trial.rules.staying), balance)


def _renumbered(stations: Balance, tasks: list[int]) -> Balance:
    number = {task: place for place, task in enumerate(tasks)}
    return tuple(tuple(number[task] for task in station) for station in stations)


def _pick_window(trial: Trial, balance: Balance, rng: random.Random) -> tuple[int, int]:
    """Its first station and its size. It lies around a station with much idle time."""
    idle = [trial.cycle - sum(trial.times[task] for task in station) for station in balance]
    power = rng.choice((0, 2, 4))
    (light,) = rng.choices(range(len(balance)), [(1 + time) ** power for time in idle])
    size = min(max(rng.randint(*_WINDOW_TASKS) * len(balance) // len(trial.times), 3), len(balance))
    return min(max(light - rng.randrange(size), 0), len(balance) - size), size


def _window(
    trial: Trial, balance: Balance, matching: Matching, tasks: list[int], first: int, size: int
) -> Trial:
    """A task whose home lies beyond those continued outside the window moves anyway, so it has none."""
    low = max((home for home in matching.continues[:first] if home is not None), default=-1) + 1
    high = min(
        (home for home in matching.continues[first + size :] if home is not None), default=len(trial.times)
    )
    window = trial.part(tasks, first, size, is_end=first + size == len(balance))
    homes = tuple(home - low if low <= home < high else -1 for home in window.rules.homes)
    return replace(window, rules=replace(window.rules, homes=homes))
