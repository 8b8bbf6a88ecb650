"""What a planner asks of a line, and how far the answer has come."""

from dataclasses import dataclass
from fractions import Fraction

from salbpd.model.line import Balance, Line


@dataclass(frozen=True)
class Question:
    """The fewest stations for `cycle_time`, or the shortest cycle time for `stations`. Exactly one is set.

    With `smooth`, the heaviest load is then made as light as that number of stations allows, and the
    other loads are evened out beneath it.
    """

    cycle_time: Fraction | None = None
    stations: int | None = None
    smooth: bool = False


@dataclass(frozen=True)
class Standing:
    """The best balance known and what is proved. Any two standings of one question can be merged."""

    balance: Balance | None = None
    stations_bound: int = 0
    """No balance within the question's cycle time has fewer stations."""
    peak_bound: int = 0
    """No balance on the asked, or the proved fewest, stations has a lighter heaviest load. In ticks."""


def load_ticks(line: Line, balance: Balance) -> list[int]:
    ticks = line.ticks
    return [sum(ticks[task] for task in station) for station in balance]


def cost(line: Line, question: Question, balance: Balance) -> tuple[int, ...]:
    """Orders the valid balances of one question: the lower, the better."""
    loads = load_ticks(line, balance)
    unevenness = sum(load * load for load in loads) if question.smooth else 0
    if question.stations is not None:
        return max(loads), unevenness
    return len(loads), max(loads) if question.smooth else 0, unevenness


def merge(line: Line, question: Question, one: Standing, other: Standing) -> Standing:
    """The better balance and the higher bounds. Ties break alike on every peer."""
    balances = [balance for balance in (one.balance, other.balance) if balance is not None]
    return Standing(
        min(balances, key=lambda balance: (cost(line, question, balance), balance), default=None),
        max(one.stations_bound, other.stations_bound),
        max(one.peak_bound, other.peak_bound),
    )


def peak_is_proved(line: Line, standing: Standing) -> bool:
    return standing.balance is not None and max(load_ticks(line, standing.balance)) <= standing.peak_bound


def is_optimal(line: Line, question: Question, standing: Standing) -> bool:
    """Whether a bound meets the balance on the question's first objective."""
    if question.stations is not None:
        return peak_is_proved(line, standing)
    return standing.balance is not None and len(standing.balance) <= standing.stations_bound
