"""A trial: one search for the fewest stations, with all times and rules in whole numbers."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import inf

from salbpd.model.line import Line
from salbpd.model.question import Question
from salbpd.model.rules.definitions import Allowed, Apart, Kinds, Sum, Together
from salbpd.model.ticks import common_tick, in_ticks


@dataclass(frozen=True)
class Column:
    """A number for each task, and a limit for each station."""

    values: tuple[int, ...]
    limit: int


@dataclass(frozen=True)
class TrialRules:
    together: tuple[tuple[int, ...], ...] = ()
    apart: tuple[tuple[int, int], ...] = ()
    sums: tuple[Column, ...] = ()
    """Each product's times are among them."""
    kinds: tuple[Column, ...] = ()
    """Kinds are numbered from 0, and -1 is none."""
    allowed: tuple[Allowed, ...] = ()
    staying: tuple[int, ...] = ()
    homes: tuple[int, ...] = ()
    """Each task's station today, from 0, or -1. Empty unless tasks stay or moves are counted."""


NO_RULES = TrialRules()


@dataclass(frozen=True)
class Trial:
    times: tuple[int, ...]
    arcs: tuple[tuple[int, int], ...]
    cycle: int
    upper: int
    """Only balances with fewer stations than this are wanted."""
    enough: int = 0
    """A balance with at most this many stations ends the trial."""
    rules: TrialRules = NO_RULES
    moves: int | None = None
    """The most tasks that may move. None is any number."""

    @cached_property
    def most_stations(self) -> int:
        """Enough for a station for each task, behind the last that a rule names."""
        named = (first for rule in self.rules.allowed for first, _ in rule.ranges)
        return len(self.times) + max(named, default=1) - 1

    def part(self, tasks: list[int], first: int, stations: int, *, is_end: bool) -> "Trial":
        """For the tasks on a run of a balance's `stations`, which has `first` others before it."""
        number, rules = {task: place for place, task in enumerate(tasks)}, self.rules

        def picked(values: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(values[task] for task in tasks) if values else ()

        def pairs(among: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
            return tuple(
                (number[one], number[other]) for one, other in among if one in number and other in number
            )

        def shifted(rule: Allowed) -> Allowed:
            ranges = (
                (low - first, high and high - first) for low, high in rule.ranges if (high or inf) > first
            )
            spans = tuple((max(low, 1), high) for low, high in ranges if low <= stations)
            return Allowed(number[rule.task], spans, rule.last and is_end)

        own = TrialRules(
            together=tuple(tuple(map(number.__getitem__, one)) for one in rules.together if one[0] in number),
            apart=pairs(rules.apart),
            sums=tuple(Column(picked(column.values), column.limit) for column in rules.sums),
            kinds=tuple(Column(picked(column.values), column.limit) for column in rules.kinds),
            allowed=tuple(shifted(rule) for rule in rules.allowed if rule.task in number),
            staying=tuple(number[task] for task in rules.staying if task in number),
            homes=picked(rules.homes),
        )
        return Trial(picked(self.times), pairs(self.arcs), self.cycle, stations + 1, 0, own)


def extra_operators(line: Line, question: Question) -> int:
    """How many more operators than stations every balance has; see `_in_parallel`."""
    tasks = range(len(line.tasks) * line.is_parallel)
    return sum(line.operators((task,), question.cycle_time) - 1 for task in tasks)


def make_trial(line: Line, question: Question, cycle: int, upper: int, enough: int, moves: int) -> Trial:
    """`cycle` is in the line's ticks. `upper` and `enough` count stations, never operators."""
    counts_moves = moves < sum(home >= 0 for home in line.homes) if question.counts_moves else False
    trial = Trial(line.ticks, line.arcs, cycle, upper, enough, NO_RULES, moves if counts_moves else None)
    if not (line.rules or counts_moves):
        return trial
    products = (Column(ticks, cycle) for ticks in line.timing_ticks[1:])
    rules = TrialRules(
        together=tuple(rule.tasks for rule in line.rules_of(Together)),
        apart=tuple((rule.task, rule.other) for rule in line.rules_of(Apart)),
        sums=(*products, *map(_sum_column, line.rules_of(Sum))),
        kinds=tuple(map(_kinds_column, line.rules_of(Kinds))),
        allowed=tuple(rule for rule in line.rules_of(Allowed) if not rule.stay),
        staying=tuple(sorted(line.staying)),
        homes=line.homes if counts_moves or line.staying else (),
    )
    trial = replace(trial, rules=rules)
    return (
        _in_parallel(trial, line, question.cycle_time) if line.is_parallel and question.cycle_time else trial
    )


def _in_parallel(trial: Trial, line: Line, cycle_time: Fraction) -> Trial:
    """A task that needs k > 1 operators leaves less than one cycle time of their k to other tasks.

    So no two such tasks share a station, and each is like a task that leaves as much of a single cycle.
    """
    operators = [line.operators((task,), cycle_time) for task in range(len(line.tasks))]
    spaces = (
        count * cycle_time // line.tick - ticks for count, ticks in zip(operators, line.ticks, strict=True)
    )
    times = tuple(
        max(trial.cycle - space, 0) if count > 1 else ticks
        for count, ticks, space in zip(operators, line.ticks, spaces, strict=True)
    )
    long = Column(tuple(int(count > 1) for count in operators), 1)
    return replace(trial, times=times, rules=replace(trial.rules, sums=(*trial.rules.sums, long)))


def _sum_column(rule: Sum) -> Column:
    tick = common_tick(rule.values)
    values = in_ticks(rule.values, tick)
    return Column(values, min(rule.limit // tick, sum(values)))


def _kinds_column(rule: Kinds) -> Column:
    numbers = {"": -1}
    return Column(tuple(numbers.setdefault(kind, len(numbers) - 1) for kind in rule.counted), rule.limit)
