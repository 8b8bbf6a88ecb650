"""The sequence of trials that answers a question, aim by aim."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from math import inf
from typing import Literal

from salbpd.model.question import Aim, ceiling
from salbpd.protocol.course.aims import MovesPasses, Passes
from salbpd.protocol.messages import Bound
from salbpd.protocol.records import Spec
from salbpd.work.trial import Trial, extra_operators, make_trial

Stage = Aim | Literal["smooth", "explain", "over"]


@dataclass(frozen=True)
class Goal:
    """What one trial is for. It has the limits of all three aims, and makes one of them smaller."""

    aim: Aim
    cycle: int
    enough: int
    """The most stations. 0 where they are the aim, and the incumbent's are to be undercut."""
    moves: int
    extra_operators: int = 0
    """A bound counts operators, and a trial only their stations."""

    @property
    def value(self) -> int:
        return self.cycle if self.aim == "peak" else self.moves

    def refuted(self, bound: Bound, lower: int, moves_lower: int = 0) -> Bound:
        """What follows for the question when no balance of the trial has fewer than `lower` stations."""
        if self.aim == "stations":
            return bound.raised(self.aim, lower + self.extra_operators)
        if self.aim == "moves":
            bound = bound.raised(self.aim, moves_lower)
        return bound.raised(self.aim, self.value + 1) if lower > self.enough else bound


class Trials:
    """Chooses each trial from the bounds, and from how the earlier trials went."""

    def __init__(self, spec: Spec) -> None:
        self._spec, self._aims = spec, spec.question.aims
        self._passes: dict[Aim, Passes] = {"peak": Passes(), "moves": MovesPasses()}
        aims: tuple[Aim, ...] = "stations", "peak", "moves"
        self._ceilings = {aim: ceiling(spec.line, spec.question, aim) for aim in aims}
        self.extra_operators = extra_operators(spec.line, spec.question)

    def stage(self, bound: Bound, seconds: float) -> Stage:
        if self.is_impossible(bound):
            return "explain" if self._spec.line.rules else "over"
        if not bound.stations:
            return self._aims[0] if seconds < self.until_s("over") else "over"
        for aim in self.open_aims(bound):
            if not bound.proves(aim) and seconds < self.until_s(aim):
                return aim
        return "smooth" if self._spec.question.smooth else "over"

    def open_aims(self, bound: Bound) -> tuple[Aim, ...]:
        """The third waits for the first's proof: a gain in the first could cost in the second, and so void
        the third's bound."""
        return self._aims if bound.proves(self._aims[0]) else self._aims[:2]

    def until_s(self, stage: Stage) -> float:
        """When a stage gives way to the later ones."""
        question, part = self._spec.question, 1.0
        if stage in self._aims and question.smooth:
            part = 0.97 if stage == self._aims[-1] else 0.9
        elif stage == "moves":
            part = 0.98
        if self._aims[:2] == (stage, "moves"):
            part = 0.5
        return part * self._spec.time_limit_s or inf

    def is_proved(self, bound: Bound) -> bool:
        return all(map(bound.proves, self._spec.question.main_aims))

    def is_impossible(self, bound: Bound) -> bool:
        return not bound.stations and bound.lower(self._aims[0]) > self._ceilings[self._aims[0]]

    def limit(self, aim: Aim, stage: Stage, bound: Bound) -> int:
        """An aim that comes before the stage is held at the incumbent's value."""
        earlier = self._aims[: self._aims.index(stage)] if stage in self._aims else self._aims
        return bound.value(aim) if aim in earlier else self._ceilings[aim]

    def trial(self, goal: Goal, bound: Bound) -> Trial:
        limits = goal.cycle, self.upper(goal, bound), goal.enough, goal.moves
        return make_trial(self._spec.line, self._spec.question, *limits)

    def upper(self, goal: Goal, bound: Bound) -> int:
        """Only balances with fewer stations are of use."""
        if goal.enough:
            return goal.enough + 1
        return (bound.stations or self._ceilings["stations"] + 1) - goal.extra_operators

    def smoothing_trial(self, bound: Bound) -> Trial:
        """Its `enough` is the stations that may be used."""
        stations, moves = self.limit("stations", "smooth", bound), self.limit("moves", "smooth", bound)
        return self.trial(Goal("peak", max(bound.peak, 1), stations, moves), bound)

    def is_open(self, goal: Goal, bound: Bound) -> bool:
        """Whether this trial's answer is still unknown and wanted."""
        if goal.aim not in self._aims or goal != self._goal(goal.aim, goal.value, bound):
            return False
        return goal.aim == "stations" or bound.lower(goal.aim) <= goal.value < self._best(goal.aim, bound)

    def budget_s(self, goal: Goal, bound: Bound) -> float:
        """A trial is never given up when there is no other to try."""
        has_others = goal.enough and self._best(goal.aim, bound) - bound.lower(goal.aim) > 1
        return self._passes[goal.aim].budget_s if has_others else inf

    def give_up(self, goal: Goal, searched_s: float) -> None:
        self._passes[goal.aim].give_up(goal.value, searched_s)

    def next_goal(self, aim: Aim, bound: Bound) -> Goal:
        if aim == "stations":
            return self._goal(aim, 0, bound)
        best = bound.value(aim) if bound.stations else None
        return self._goal(
            aim, self._passes[aim].next_value(bound.lower(aim), best, self._ceilings[aim]), bound
        )

    def with_cheap_bounds(self, bound: Bound) -> Bound:
        if "peak" not in self.open_aims(bound) or not (bound.stations or self._aims[0] == "peak"):
            return bound
        return bound.raised("peak", self.cheap_peak_bound(self.limit("stations", "peak", bound)))

    def cheap_peak_bound(self, stations: int) -> int:
        """The mean load, and LB7: of the hm + 1 longest tasks, h + 1 share one of m stations."""
        bounds = []
        for sums in self._sums_of_longest:
            shares = range((len(sums) - 2) // stations + 1)
            bounds += [
                -(-sums[-1] // stations),
                *(sums[h * stations + 1] - sums[h * stations - h] for h in shares),
            ]
        return max(bounds)

    def _best(self, aim: Aim, bound: Bound) -> int:
        return bound.value(aim) if bound.stations else self._ceilings[aim] + 1

    def _goal(self, aim: Aim, value: int, bound: Bound) -> Goal:
        return Goal(
            aim,
            value if aim == "peak" else max(self.limit("peak", aim, bound), 1),
            0 if aim == "stations" else self.limit("stations", aim, bound),
            value if aim == "moves" else self.limit("moves", aim, bound),
            self.extra_operators,
        )

    @cached_property
    def _sums_of_longest(self) -> list[list[int]]:
        return [
            list(accumulate(sorted(ticks, reverse=True), initial=0)) for ticks in self._spec.line.timing_ticks
        ]
