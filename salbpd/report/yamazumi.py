"""The Yamazumi chart: each station's tasks stacked under the cycle time. A long line takes several strips."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

from salbpd.model.figures import load_ticks, station_loads
from salbpd.model.line import Balance, Line, Task
from salbpd.model.rules.definitions import Model
from salbpd.report.changes import Mark
from salbpd.report.drawing import LINE_PX, WIDTH, axis_values, fit, short_time, task_lines, text_width

_TOP, _BOTTOM, _LEFT, _RIGHT = 20, 20, 62, 62
_MARK_ROOM = 8
_PRODUCT_PX, _PRODUCTS_PX = 5, 30
"""The width of one product's thin bar, and the most for all of them."""


@dataclass(frozen=True)
class Block:
    task: Task
    y: float
    height: float
    lines: list[str]
    """Empty where the block is too low for a label. The work list names every task."""
    mark: Mark | None


@dataclass(frozen=True)
class Product:
    """A thin bar beside a station's, from `y` down to the floor."""

    name: str
    load: Fraction
    x: float
    y: float


@dataclass(frozen=True)
class Bar:
    number: int
    label: str
    load: str
    overloaded: bool
    x: float
    blocks: list[Block]
    operators: int
    """The blocks' heights are their times divided by this, so that a bar that fits stays under the line."""
    products: list[Product]


@dataclass(frozen=True)
class Chart:
    strips: list[list[Bar]]
    bar_width: float
    height: float
    cycle_time: str
    cycle_y: float
    axis: list[tuple[float, str]]
    floor: float
    product_width: float
    left: int = _LEFT
    right: int = WIDTH - _RIGHT


def highest(line: Line, balance: Balance, cycle_time: Fraction) -> Fraction:
    """The least top of the scale under which the whole chart fits."""
    own = (
        load / line.operators(station, cycle_time)
        for station, load in zip(balance, station_loads(line, balance), strict=True)
    )
    products = (model.on(station) for model in line.rules_of(Model) for station in balance)
    return max([cycle_time, *own, *products])


def yamazumi(
    line: Line,
    balance: Balance,
    cycle_time: Fraction,
    top: Fraction,
    labels: Sequence[str] | None = None,
    *,
    marks: Mapping[int, Mark] | None = None,
    has_text: bool = True,
) -> Chart:
    """`top` is the time at the top of the scale. `marks` goes by position in the line's tasks.

    Without `has_text` the blocks have no `lines`, which take most of the time.
    """
    balance = balance or ((),)
    models, marks = line.rules_of(Model), marks or {}
    operators = [line.operators(station, cycle_time) for station in balance]
    needs = [ticks * line.tick for ticks in load_ticks(line, balance)]
    loads = [
        short_time(load) + (f"/{count}" if count > 1 else "")
        for load, count in zip(station_loads(line, balance), operators, strict=True)
    ]
    room, beside = WIDTH - _LEFT - _RIGHT, min(_PRODUCT_PX * len(models), _PRODUCTS_PX)
    widest_id = min(max(text_width(task.id) for task in line.tasks), 80) + (_MARK_ROOM if marks else 0)
    needed = max(widest_id + 12, max(map(text_width, loads)) + 14, 32)
    if len(balance) <= 30 and any(task.name for task in line.tasks):
        needed = max(needed, 57)
    per_strip = ceil(len(balance) / ceil(len(balance) / (room // (needed + beside))))
    pitch = min(room / per_strip, 150)
    bar_width = pitch - beside - max(4, pitch / 12)
    plot = min(max(240 if per_strip == len(balance) else 180, 24 * max(map(len, balance))), 640)

    scale = float(top or 1)

    def y(time: Fraction | float) -> float:
        return _TOP + plot * (1 - float(time) / scale)

    def blocks(station: Sequence[int], operators: int) -> Iterator[Block]:
        done = 0.0
        for position in station:
            task, mark, foot = line.tasks[position], marks.get(position), y(done)
            done += float(task.time) / operators
            label_room = bar_width - 4 - (_MARK_ROOM if mark else 0)
            most = int((foot - y(done)) // LINE_PX)
            lines = task_lines(task.id, task.name, label_room, most) if has_text else []
            yield Block(task, y(done), foot - y(done), lines, mark)

    bars = []
    for position, (station, count) in enumerate(zip(balance, operators, strict=True)):
        label = fit(labels[position], pitch - 4, keep_end=True) if labels else str(position + 1)
        x = _LEFT + pitch * (position % per_strip) + (pitch - beside - bar_width) / 2
        products = [
            Product(model.column, load, x + bar_width + beside * k / len(models), y(load))
            for k, (model, load) in enumerate((model, model.on(station)) for model in models)
        ]
        overloaded = needs[position] > count * cycle_time
        stack = list(blocks(station, count))
        bars.append(Bar(position + 1, label, loads[position], overloaded, x, stack, count, products))
    return Chart(
        [bars[start : start + per_strip] for start in range(0, len(bars), per_strip)],
        bar_width,
        _TOP + plot + _BOTTOM,
        short_time(cycle_time),
        y(cycle_time),
        [(y(value), short_time(value)) for value in axis_values(top)],
        floor=y(Fraction(0)),
        product_width=beside / (len(models) or 1),
    )
