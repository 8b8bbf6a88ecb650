"""The trade-off curve: the shortest cycle time, or the fewest moves, against the number of stations."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

from salbpd.model.rules.conflict import NoBalanceError
from salbpd.model.solution import Miss, Solution
from salbpd.report.drawing import WIDTH, axis_values, short_time, text_width

_TOP, _PLOT, _LEFT, _RIGHT = 24, 200, 62, 20


@dataclass(frozen=True)
class Point:
    x: float
    y: float
    bound_y: float
    proved: bool
    stations: str
    value: str
    """Both labels are blank where their neighbours leave no room."""


@dataclass(frozen=True)
class Gap:
    """A number of stations without a balance."""

    x: float
    proved: bool
    stations: str


@dataclass(frozen=True)
class Curve:
    quantity: str
    points: list[Point]
    gaps: list[Gap]
    axis: list[tuple[float, str]]
    height: int = _TOP + _PLOT + 36
    left: int = _LEFT
    right: int = WIDTH - _RIGHT


def tradeoff_curve(answers: Sequence[Solution | Miss]) -> Curve:
    counts = [answer.question.stations or 0 for answer in answers]
    of_moves = answers[0].question.aims[0] == "moves"
    values = {
        count: Fraction(answer.today.moves) if of_moves and answer.today else answer.cycle_time
        for count, answer in zip(counts, answers, strict=True)
        if isinstance(answer, Solution)
    }
    top = max(values.values(), default=Fraction(0))
    pitch = (WIDTH - _LEFT - _RIGHT) / (max(counts) - min(counts) + 1)
    widest = max(map(text_width, [str(max(counts)), *map(short_time, values.values())]))
    every = ceil((widest + 10) / pitch)

    def y(value: Fraction) -> float:
        return _TOP + _PLOT * (1 - float(value / (top or 1)))

    points, gaps = [], []
    for count, answer in zip(counts, answers, strict=True):
        step = count - min(counts)
        x, stations = _LEFT + pitch * (step + 0.5), "" if step % every else str(count)
        if isinstance(answer, Miss):
            gaps.append(Gap(x, isinstance(answer.error, NoBalanceError), stations))
            continue
        value, proved = values[count], answer.status == "optimal"
        points.append(
            Point(x, y(value), y(answer.lower_bound), proved, stations, stations and short_time(value))
        )
    ticks = [value for value in axis_values(top) if value.denominator == 1 or not of_moves]
    axis = [(y(value), short_time(value)) for value in ticks]
    return Curve("Moves" if of_moves else "Cycle time", points, gaps, axis)
