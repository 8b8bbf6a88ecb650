"""Looking for better balances alone: ever wider beams over the line, and beams over windows of it."""

import random
from collections.abc import Iterable
from itertools import islice

from salbpd.model.line import Balance
from salbpd.search.explore.beam import run_beam, widest
from salbpd.search.explore.climbing import climb
from salbpd.search.explore.closing import close_stations
from salbpd.search.explore.splicing import splice
from salbpd.search.explore.windows import MIN_STATIONS, Territory, rework_windows
from salbpd.search.findings import Errand, Findings
from salbpd.search.kernel.graph import MOVE
from salbpd.search.plan.plan import Plan
from salbpd.search.plan.values import BY_PRICE, any_recipe, moves_recipe
from salbpd.work.orders import Explore, Report

_FIRST_WIDTH = 6
_GROWTH = 1.45
_FAVOUR = 3
"""The more promising direction gets this many times the steps of the other."""
_CLIMB_SHARE, _FIRST_CLIMB_STEPS = 0.7, 5e6
"""Climbing gives way to passes once it has had a good try, since some tight lines need a bolder order."""
_LONG_LINE_STATIONS = 100
_MOST_WHOLE_TASKS = 5000
_WINDOW_SHARE_LONG, _WINDOW_SHARE_SHORT = 0.85, 0.2
_CLOSING_SHARE = 0.65
_ROOMY_MOVES = 3
"""Closing stations pays in a budget of so many times the bound."""


def whole_line_width(plan: Plan, findings: Findings, memory_bytes: int) -> int:
    """0 where windows do better: the time of a pass grows with the square of the tasks."""
    if len(plan.times) > _MOST_WHOLE_TASKS and _has_windows(plan, findings) and not plan.counts_moves:
        return 0
    return widest(plan, findings.upper, memory_bytes)


def whole_line(plan: Plan, findings: Findings, rng: random.Random, memory_bytes: int) -> Errand:
    """Climbs in each direction where the line is tight, and else ever wider passes, each with another recipe.

    Which recipe finds a balance is largely luck, so many passes beat a single wide one.
    """
    widths = dict.fromkeys(plan.directions, float(_FIRST_WIDTH))
    charges = dict.fromkeys(plan.directions, 0.0)
    climbs: dict[tuple[int, int], Errand] = {}
    favourite, recipe, climb_credit = plan.directions[0], BY_PRICE, _FIRST_CLIMB_STEPS
    while True:
        upper, direction = findings.upper, min(charges, key=charges.__getitem__)
        affordable, tried = whole_line_width(plan, findings, memory_bytes), recipe
        is_climb = plan.is_tight(upper) and not plan.counts_moves and climb_credit > 0
        if not affordable:
            errand: Iterable[int] = (findings.budget_steps,)
        elif is_climb:
            if (upper, direction) not in climbs:
                climbs = {(upper, one): climb(plan, findings, one, rng, memory_bytes // 2) for one in charges}
            errand = islice(climbs[upper, direction], 1)
        else:
            tried = recipe.varied(rng) if rng.random() < 0.7 else any_recipe(rng)
            tried = moves_recipe(rng) if plan.counts_moves else tried
            errand = run_beam(plan, findings, direction, tried, min(int(widths[direction]), affordable))
            widths[direction] = min(widths[direction] * _GROWTH, affordable)
        for spent in errand:
            climb_credit = min(climb_credit + spent * (_CLIMB_SHARE - is_climb), _FIRST_CLIMB_STEPS)
            charges[direction] += spent / (_FAVOUR if direction == favourite else 1)
            yield spent
        if findings.upper < upper:
            favourite, recipe = direction, tried


def _has_windows(plan: Plan, findings: Findings) -> bool:
    is_long = plan.upper > _LONG_LINE_STATIONS
    if plan.trial.moves is not None:
        is_roomy = MOVE * plan.trial.moves > _ROOMY_MOVES * plan.prices.bound(plan.upper - 1)
        return is_long and is_roomy and not plan.groups.horizon
    has_room = is_long or not plan.is_tight(findings.upper)
    return findings.balance is not None and findings.upper >= MIN_STATIONS and has_room


def _window_share(plan: Plan, findings: Findings, memory_bytes: int) -> float:
    if not whole_line_width(plan, findings, memory_bytes):
        return 1.0
    if plan.counts_moves:
        return _CLOSING_SHARE
    is_roomy = plan.upper > _LONG_LINE_STATIONS and not plan.is_tight(findings.upper)
    return _WINDOW_SHARE_LONG if is_roomy else _WINDOW_SHARE_SHORT


def explore(plan: Plan, findings: Findings, territory: Territory, memory_bytes: int) -> Errand:
    rng = random.Random(territory.worker)
    beams = whole_line(plan, findings, rng, memory_bytes)
    credit = 0.0
    windows = rework_windows(plan, findings, rng, memory_bytes, territory)
    if plan.counts_moves:
        windows = close_stations(plan, findings, rng, memory_bytes)
    while True:
        in_window = credit >= 0 and _has_windows(plan, findings)
        spent = next(windows if in_window else beams)
        credit += spent * (_window_share(plan, findings, memory_bytes) - in_window)
        yield spent


class ExploreEngine:
    """Carries out `Explore` orders."""

    def __init__(self, plan: Plan, memory_bytes: int) -> None:
        self._plan, self._memory_bytes = plan, memory_bytes
        self._findings = Findings(plan.upper, lower=plan.lower)
        self._territory = Territory(-1, 1)
        self._incumbent: Balance | None = None

    @property
    def used_bytes(self) -> int:
        return self._findings.beam_bytes

    def begin(self, order: Explore) -> None:
        findings, self._upper = self._findings, order.upper
        own, news = findings.balance, order.incumbent
        if own and news and news != self._incumbent and len(news) == order.upper and not self._plan.is_tagged:
            findings.balance = splice(own, news, self._territory.stations(len(own)))
            findings.upper = len(findings.balance)
        elif order.upper < findings.upper or own is None:
            findings.upper = min(order.upper, findings.upper)
            findings.balance = news if len(news or ()) == findings.upper else None
        self._incumbent = news
        if (territory := Territory(order.seed, order.count)) != self._territory:
            self._territory = territory
            self._errand = explore(self._plan, findings, territory, self._memory_bytes)

    def advance(self, steps: int) -> tuple[int, bool]:
        spent, is_over = self._findings.run(self._errand, steps)
        # Each balance is checked whole, so a very long line's gains are gathered for a round.
        is_news = self._findings.upper < self._upper and len(self._plan.times) <= _MOST_WHOLE_TASKS
        return spent, is_over or is_news

    def report(self) -> Report:
        return self._findings.report(self._upper)
