"""A trial: one search for the fewest stations, with all times and rules in whole numbers."""

from dataclasses import dataclass, replace
from fractions import Fraction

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
    parallel: bool = False
    """Then a station counts once for each of its operators, wherever the search counts stations."""


NO_RULES = TrialRules()


@dataclass(frozen=True)
class Trial:
    times: tuple[int, ...]
    """None is longer than `cycle`, unless the rules allow parallel operators."""
    arcs: tuple[tuple[int, int], ...]
    cycle: int
    upper: int
    """Only balances with fewer stations than this are wanted."""
    enough: int = 0
    """A balance with at most this many stations ends the trial."""
    rules: TrialRules = NO_RULES
    moves: int | None = None
    """The most tasks that may move. None is any number."""

    def stations_of(self, balance: tuple[tuple[int, ...], ...]) -> int:
        if not self.rules.parallel:
            return len(balance)
        longest = (max((self.times[task] for task in station), default=0) for station in balance)
        return sum(max(1, -(-time // self.cycle)) for time in longest)


def make_trial(line: Line, question: Question, cycle: int, upper: int, enough: int, moves: int) -> Trial:
    """`cycle` is in the line's ticks."""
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
        parallel=line.is_parallel,
    )
    if not line.is_parallel:
        return replace(trial, rules=rules)
    # Rounding the cycle time down to whole ticks would cost k operators up to k ticks. This fraction of a
    # tick gives every station the same whole ticks as the true cycle time does.
    assert question.cycle_time is not None
    most = line.operators(range(len(line.tasks)), question.cycle_time)
    exact = min(question.cycle_time / line.tick, Fraction(sum(line.ticks) or 1))
    pace = max(Fraction(int(exact * count), count) for count in range(1, most + 1)) or Fraction(1)
    times = tuple(ticks * pace.denominator for ticks in line.ticks)
    return replace(trial, times=times, cycle=pace.numerator, rules=rules)


def _sum_column(rule: Sum) -> Column:
    tick = common_tick(rule.values)
    values = in_ticks(rule.values, tick)
    return Column(values, min(rule.limit // tick, sum(values)))


def _kinds_column(rule: Kinds) -> Column:
    numbers = {"": -1}
    return Column(tuple(numbers.setdefault(kind, len(numbers) - 1) for kind in rule.counted), rule.limit)
