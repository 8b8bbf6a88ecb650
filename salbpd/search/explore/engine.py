"""Looking for better balances alone: ever wider beams over the line, and beams over windows of it."""

import random

from salbpd.search.explore.beam import bytes_per_width, run_beam
from salbpd.search.explore.closing import close_stations
from salbpd.search.explore.windows import MIN_STATIONS, rework_windows
from salbpd.search.findings import Errand, Findings
from salbpd.search.kernel.graph import MOVE
from salbpd.search.plan.plan import Plan
from salbpd.search.plan.values import BY_PRICE, any_recipe, moves_recipe, tight_recipe
from salbpd.work.orders import Explore, Report

_FIRST_WIDTH = 6
_GROWTH = 1.45
_FAVOUR = 3
"""The more promising direction gets this many times the steps of the other."""
_TIGHT_FILL = 0.995
_LONG_LINE_STATIONS = 100
_WINDOW_SHARE_LONG, _WINDOW_SHARE_SHORT = 0.85, 0.2
_CLOSING_SHARE = 0.65
_ROOMY_MOVES = 3
"""Closing stations pays in a budget of so many times the bound."""
_MAX_WIDTH = 2**18


def _is_tight(plan: Plan, upper: int) -> bool:
    """Whether a better balance has almost no idle time. Then a window has none to gather, either."""
    return bool(plan.times.sum() > _TIGHT_FILL * (upper - 1) * plan.cycle)


def _widening_beams(plan: Plan, findings: Findings, rng: random.Random, memory_bytes: int) -> Errand:
    """Ever wider passes in each direction, each with another recipe.

    Which recipe finds a tight balance is largely luck, so many passes beat a single wide one.
    """
    widths = dict.fromkeys(plan.directions, float(_FIRST_WIDTH))
    charges = dict.fromkeys(plan.directions, 0.0)
    favourite, recipe = plan.directions[0], BY_PRICE
    while True:
        upper, direction = findings.upper, min(charges, key=charges.__getitem__)
        is_tight = _is_tight(plan, upper)
        tried = (
            tight_recipe(rng) if is_tight else recipe.varied(rng) if rng.random() < 0.7 else any_recipe(rng)
        )
        tried = moves_recipe(rng) if plan.counts_moves else tried
        affordable = max(1, min(_MAX_WIDTH, memory_bytes // bytes_per_width(plan, upper)))
        for spent in run_beam(plan, findings, direction, tried, min(int(widths[direction]), affordable)):
            charges[direction] += spent / (_FAVOUR if direction == favourite else 1)
            yield spent
        if findings.upper < upper and not is_tight:
            favourite, recipe = direction, tried
        widths[direction] = min(widths[direction] * _GROWTH, affordable)


def _has_windows(plan: Plan, findings: Findings, is_long: bool) -> bool:
    if plan.trial.moves is not None:
        is_roomy = MOVE * plan.trial.moves > _ROOMY_MOVES * plan.prices.bound(plan.upper - 1)
        return is_long and is_roomy and not plan.groups.horizon
    has_room = is_long or not _is_tight(plan, findings.upper)
    return findings.balance is not None and findings.upper >= MIN_STATIONS and has_room


def explore(plan: Plan, findings: Findings, seed: int, memory_bytes: int) -> Errand:
    rng = random.Random(seed)
    beams = _widening_beams(plan, findings, rng, memory_bytes)
    is_long = plan.upper > _LONG_LINE_STATIONS
    share, credit = _WINDOW_SHARE_LONG if is_long else _WINDOW_SHARE_SHORT, 0.0
    windows = rework_windows(plan, findings, rng, memory_bytes)
    if plan.counts_moves:
        windows, share = close_stations(plan, findings, rng), _CLOSING_SHARE
    while True:
        in_window = credit >= 0 and _has_windows(plan, findings, is_long)
        spent = next(windows if in_window else beams)
        credit += spent * (share - in_window)
        yield spent


class ExploreEngine:
    """Carries out `Explore` orders."""

    def __init__(self, plan: Plan, memory_bytes: int) -> None:
        self._plan, self._memory_bytes = plan, memory_bytes
        self._findings = Findings(plan.upper, lower=plan.lower)
        self._seed = -1

    @property
    def used_bytes(self) -> int:
        return self._findings.beam_bytes

    def begin(self, order: Explore) -> None:
        findings, self._upper = self._findings, order.upper
        if order.upper < findings.upper or findings.balance is None:
            findings.upper = min(order.upper, findings.upper)
            findings.balance = order.incumbent if len(order.incumbent or ()) == findings.upper else None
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
