"""The trade-off curve: the shortest cycle time against the number of stations."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

from salbpd.model.solution import Solution
from salbpd.report.drawing import WIDTH, axis_values, short_time, text_width

_TOP, _PLOT, _LEFT, _RIGHT = 24, 200, 62, 20


@dataclass(frozen=True)
class Point:
    x: float
    y: float
    bound_y: float
    proved: bool
    stations: str
    cycle_time: str
    """Both labels are blank where their neighbours leave no room."""


@dataclass(frozen=True)
class Curve:
    points: list[Point]
    axis: list[tuple[float, str]]
    height: int = _TOP + _PLOT + 36
    left: int = _LEFT
    right: int = WIDTH - _RIGHT


def tradeoff_curve(results: Sequence[Solution]) -> Curve:
    counts = [result.question.stations or result.station_count for result in results]
    top = max(result.cycle_time for result in results)
    pitch = (WIDTH - _LEFT - _RIGHT) / (max(counts) - min(counts) + 1)
    widest = max(text_width(str(max(counts))), *(text_width(short_time(x.cycle_time)) for x in results))
    every = ceil((widest + 10) / pitch)

    def y(time: Fraction) -> float:
        return _TOP + _PLOT * (1 - float(time / (top or 1)))

    points = []
    for count, result in zip(counts, results, strict=True):
        step = count - min(counts)
        labels = (str(count), short_time(result.cycle_time)) if step % every == 0 else ("", "")
        x = _LEFT + pitch * (step + 0.5)
        points.append(
            Point(x, y(result.cycle_time), y(result.lower_bound), result.status == "optimal", *labels)
        )
    return Curve(points, [(y(value), short_time(value)) for value in axis_values(top)])
