"""Looking for better balances alone: ever wider beams, with the orders of states that did best so far."""

import random
from collections.abc import Generator
from typing import NamedTuple

from salbpd.search.beam import BeamPass, bytes_per_width
from salbpd.search.findings import Errand, Findings
from salbpd.search.plan import Plan
from salbpd.search.values import BY_PRICE, BY_TIME, Recipe, random_recipe
from salbpd.work import Explore, Report

_FIRST_WIDTH = 6
_GROWTH = 1.7
_MAX_WIDTH = 2**18


class Entrant(NamedTuple):
    direction: int
    recipe: Recipe


def run_beam(plan: Plan, findings: Findings, entrant: Entrant, width: int) -> Generator[int, None, float]:
    """One pass. Returns how near it came: the stations that it found, or a little more than it sought."""
    target, direction = findings.upper - 1, entrant.direction
    graph = plan.graphs[direction]._replace(values=plan.features[direction].values(entrant.recipe))
    beam, counted = BeamPass(plan, direction, graph, target, width, int(700 * width**0.35)), 0
    while beam.is_running:
        spent = beam.advance(findings.budget_steps)
        findings.nodes, counted = findings.nodes + beam.nodes - counted, beam.nodes
        findings.offer(beam.balance())
        if beam.refutes_target and not plan.method.wants_commissions:
            findings.prove(target + 1)
        yield spent
        if findings.upper <= target:
            return findings.upper
    return target + 2 - beam.depth / max(target, 1)


def explore(plan: Plan, findings: Findings, seed: int, memory_bytes: int) -> Errand:
    """Heats of a few passes. The best of each heat runs again, wider, against newcomers.

    Which order finds a tight balance is largely luck, so many passes beat a single wide one.
    """
    rng, width = random.Random(seed), float(_FIRST_WIDTH)
    recipes = (random_recipe(rng), random_recipe(rng)) if seed else (BY_TIME, BY_PRICE)
    heat = [Entrant(direction, recipe) for recipe in recipes for direction in plan.directions]
    wins = dict.fromkeys(plan.directions, 1.0)
    while True:
        affordable = max(1, min(_MAX_WIDTH, memory_bytes // bytes_per_width(plan, findings.upper)))
        marks = []
        for entrant in heat:
            marks.append((yield from run_beam(plan, findings, entrant, min(int(width), affordable))))
        best = heat[marks.index(min(marks))]
        wins[best.direction] += 1
        direction = rng.choices(list(wins), list(wins.values()))[0]
        heat = [best._replace(recipe=best.recipe.varied(rng)), Entrant(direction, random_recipe(rng))]
        width = min(width * _GROWTH, affordable)


class Exploration:
    """Carries out `Explore` orders."""

    def __init__(self, plan: Plan, memory_bytes: int) -> None:
        self._plan, self._memory_bytes = plan, memory_bytes
        self._findings = Findings(plan.upper, lower=plan.lower)
        self._seed = -1

    def begin(self, order: Explore) -> None:
        findings, self._upper = self._findings, order.upper
        if order.upper < findings.upper or findings.balance is None:
            findings.upper, findings.balance = min(order.upper, findings.upper), order.incumbent
        if order.seed != self._seed:
            self._seed, self._errand = (
                order.seed,
                explore(self._plan, findings, order.seed, self._memory_bytes),
            )

    def advance(self, steps: int) -> tuple[int, bool]:
        spent, is_over = self._findings.run(self._errand, steps)
        return spent, is_over or self._findings.upper < self._upper

    def report(self) -> Report:
        return self._findings.report(self._upper)
