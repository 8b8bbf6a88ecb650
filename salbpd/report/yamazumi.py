"""The Yamazumi chart: each station's tasks stacked under the cycle time. A long line takes several strips."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

from salbpd.model.line import Balance, Line, Task
from salbpd.report.drawing import LINE_PX, WIDTH, axis_values, fit, short_time, task_lines, text_width

_TOP, _BOTTOM, _LEFT, _RIGHT = 20, 20, 62, 62


@dataclass(frozen=True)
class Block:
    task: Task
    y: float
    height: float
    lines: list[str]
    """Empty where the block is too low for a label. The work list names every task."""


@dataclass(frozen=True)
class Bar:
    number: int
    label: str
    load: str
    overloaded: bool
    x: float
    blocks: list[Block]


@dataclass(frozen=True)
class Chart:
    strips: list[list[Bar]]
    bar_width: float
    height: float
    cycle_time: str
    cycle_y: float
    axis: list[tuple[float, str]]
    left: int = _LEFT
    right: int = WIDTH - _RIGHT


def yamazumi(
    line: Line, balance: Balance, cycle_time: Fraction, top: Fraction, labels: Sequence[str] | None = None
) -> Chart:
    """`top` is the time at the top of the scale."""
    loads = [sum(line.ticks[task] for task in station) * line.tick for station in balance]
    room = WIDTH - _LEFT - _RIGHT
    widest_id = min(max(text_width(task.id) for task in line.tasks), 80)
    needed = max(widest_id + 12, max(text_width(short_time(load)) for load in loads) + 14, 32)
    if len(balance) <= 30 and any(task.name for task in line.tasks):
        needed = max(needed, 57)
    per_strip = ceil(len(balance) / ceil(len(balance) / (room // needed)))
    pitch = min(room / per_strip, 150)
    bar_width = pitch - max(4, pitch / 12)
    plot = min(max(240 if per_strip == len(balance) else 180, 24 * max(map(len, balance))), 640)

    def y(time: Fraction) -> float:
        return _TOP + plot * (1 - float(time / (top or 1)))

    bars = []
    for position, station in enumerate(balance):
        blocks, done = [], Fraction(0)
        for task in (line.tasks[task] for task in station):
            done += task.time
            height = y(done - task.time) - y(done)
            lines = task_lines(task.id, task.name, bar_width - 4, int(height // LINE_PX))
            blocks.append(Block(task, y(done), height, lines))
        label = fit(labels[position], pitch - 4, keep_end=True) if labels else str(position + 1)
        x = _LEFT + pitch * (position % per_strip) + (pitch - bar_width) / 2
        bars.append(Bar(position + 1, label, short_time(done), done > cycle_time, x, blocks))
    return Chart(
        [bars[start : start + per_strip] for start in range(0, len(bars), per_strip)],
        bar_width,
        _TOP + plot + _BOTTOM,
        short_time(cycle_time),
        y(cycle_time),
        [(y(value), short_time(value)) for value in axis_values(top)],
    )
