"""The figures by which planners judge a balance."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import sqrt

from salbpd.model.line import Balance, Line


def station_loads(line: Line, balance: Balance) -> list[Fraction]:
    return [sum(line.ticks[task] for task in station) * line.tick for station in balance]


def load_ticks(line: Line, balance: Balance) -> list[int]:
    """The cycle time that each station needs: its load, or a product's if that asks for more."""
    return [max(sum(ticks[task] for task in station) for ticks in line.timing_ticks) for station in balance]


@dataclass(frozen=True)
class Figures:
    efficiency: float
    """The share of the stations' time that is work."""
    balance_delay: float
    """The share that is idle."""
    smoothness_index: float
    """The root of the summed squares of each load's distance from the heaviest; 0 when all are equal."""

    @classmethod
    def of(cls, loads: Sequence[Fraction], cycle_time: Fraction, operators: Sequence[int] = ()) -> "Figures":
        """With `operators`, one count for each station, each operator counts as a station of their own."""
        if operators:
            loads = [load / count for load, count in zip(loads, operators, strict=True) for _ in range(count)]
        efficiency = sum(loads) / (cycle_time * len(loads)) if cycle_time else Fraction(1)
        heaviest = max(loads)
        return cls(float(efficiency), float(1 - efficiency), sqrt(sum((heaviest - x) ** 2 for x in loads)))

    def to_dict(self) -> dict[str, float]:
        return {name: round(value, 6) for name, value in vars(self).items()}
