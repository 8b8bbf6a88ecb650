"""What a planner asks of a line, and how far the answer has come."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from salbpd.model.figures import load_ticks
from salbpd.model.line import Balance, Line
from salbpd.model.moves import match
from salbpd.model.rules.definitions import Allowed

Aim = Literal["stations", "peak", "moves"]
"""What can be made small: the stations (or operators), the heaviest load in ticks, the tasks that move."""

Conflict = tuple[tuple[int, int], ...]
"""Rules that cannot hold together, as ascending pairs of a place in `Line.rules` and a task that it binds."""


@dataclass(frozen=True)
class Question:
    """The fewest stations for `cycle_time`, or the shortest cycle time for `stations`.

    With `fewest_moves`, the fewest moves come next; or first, if both of the above are set. With `smooth`,
    the heaviest load is then made as light as all that allows, and the other loads are evened out beneath it.
    """

    cycle_time: Fraction | None = None
    stations: int | None = None
    smooth: bool = False
    fewest_moves: bool = False
    max_moves: int | None = None

    @property
    def counts_moves(self) -> bool:
        return self.fewest_moves or self.max_moves is not None

    @property
    def main_aims(self) -> tuple[Aim, ...]:
        """Those that must be proved before a balance is called optimal."""
        if self.cycle_time is not None and self.stations is not None:
            return ("moves",)
        own: Aim = "stations" if self.stations is None else "peak"
        return (own, "moves") if self.fewest_moves else (own,)

    @property
    def aims(self) -> tuple[Aim, ...]:
        """In the order in which they are met."""
        further: list[Aim] = ["stations"] if self.fewest_moves else []
        if self.smooth:
            further.append("peak")
        return tuple(dict.fromkeys([*self.main_aims, *further]))


@dataclass(frozen=True)
class Standing:
    """The best balance known and what is proved. Any two standings of one question can be merged.

    Each bound holds for the balances that answer the question and are best in all earlier aims.
    """

    balance: Balance | None = None
    stations_bound: int = 0
    peak_bound: int = 0
    moves_bound: int = 0
    conflict: Conflict | None = None
    """Where no balance exists: the fewest rules that are known to be enough for that."""

    def bound(self, aim: Aim) -> int:
        return {"stations": self.stations_bound, "peak": self.peak_bound, "moves": self.moves_bound}[aim]


def measure(line: Line, question: Question, balance: Balance, aim: Aim) -> int:
    if aim == "peak":
        return max(load_ticks(line, balance), default=0)
    if aim == "moves":
        return len(match(line, balance).moved)
    return sum(line.operators(station, question.cycle_time) for station in balance)


def ceiling(line: Line, question: Question, aim: Aim) -> int:
    """If the question has a balance at all, it has one that needs no more than this."""
    if aim == "peak":
        total = max(1, *map(sum, line.timing_ticks))
        return total if question.cycle_time is None else max(1, min(question.cycle_time // line.tick, total))
    if aim == "moves":
        movable = sum(home >= 0 for home in line.homes)
        return movable if question.max_moves is None else min(question.max_moves, movable)
    most = most_stations(line, question)
    return min(question.stations or most, most)


def most_stations(line: Line, question: Question) -> int:
    """Enough for a station for each task, behind the last that a rule names."""
    if line.is_parallel:
        return sum(line.operators((task,), question.cycle_time) for task in range(len(line.tasks)))
    named = (first for rule in line.rules_of(Allowed) for first, _ in rule.ranges)
    return len(line.tasks) + max(named, default=1) - 1


def cost(line: Line, question: Question, balance: Balance) -> tuple[int, ...]:
    """Orders the valid balances of one question: the lower, the better."""
    loads = (sum(line.ticks[task] for task in station) for station in balance)
    unevenness = sum(load * load for load in loads) if question.smooth else 0
    return *(measure(line, question, balance, aim) for aim in question.aims), unevenness


def merge(line: Line, question: Question, one: Standing, other: Standing) -> Standing:
    """The better balance, the higher bounds and the smaller conflict. Ties break alike on every peer."""
    balances = [balance for balance in (one.balance, other.balance) if balance is not None]
    conflicts = [conflict for conflict in (one.conflict, other.conflict) if conflict is not None]
    return Standing(
        min(balances, key=lambda balance: (cost(line, question, balance), balance), default=None),
        max(one.stations_bound, other.stations_bound),
        max(one.peak_bound, other.peak_bound),
        max(one.moves_bound, other.moves_bound),
        min(conflicts, key=lambda conflict: (len(conflict), conflict), default=None),
    )


def is_proved(line: Line, question: Question, standing: Standing, aim: Aim) -> bool:
    balance = standing.balance
    return balance is not None and measure(line, question, balance, aim) <= standing.bound(aim)


def is_optimal(line: Line, question: Question, standing: Standing) -> bool:
    return all(is_proved(line, question, standing, aim) for aim in question.main_aims)


def is_impossible(line: Line, question: Question, standing: Standing) -> bool:
    """Whether it is proved that no balance exists."""
    first = question.aims[0]
    return standing.balance is None and standing.bound(first) > ceiling(line, question, first)
