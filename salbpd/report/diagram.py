"""The precedence diagram, as one strip for each layer so that a page may end between any two."""

from collections import Counter
from dataclasses import dataclass, field

from salbpd.model.line import Balance, Line, Task
from salbpd.report.drawing import WIDTH, fit, short_time, task_label, text_width
from salbpd.report.layers import assign_layers, essential_arcs, lay_out

MAX_DRAWN_TASKS = 1000
_BOX_HEIGHT = 29
_GAP = 8
_ARROW = 5
_BOX_ROOM = 0.8 * WIDTH
"""The rest of a layer is kept for the arcs that pass through it."""


@dataclass(frozen=True)
class Box:
    task: Task
    station: int
    x: float
    label: str
    detail: str


@dataclass
class Strip:
    boxes: list[Box] = field(default_factory=list)
    paths: list[str] = field(default_factory=list)
    arrows: set[float] = field(default_factory=set)
    height: float = _BOX_HEIGHT + 1


@dataclass(frozen=True)
class Diagram:
    strips: list[Strip]
    box_width: float
    box_height: int = _BOX_HEIGHT


def precedence_diagram(line: Line, balance: Balance) -> Diagram:
    station_of = {task: number for number, tasks in enumerate(balance, 1) for task in tasks}
    details = [f"S{station_of[k]} · {short_time(task.time)}" for k, task in enumerate(line.tasks)]
    width = 6 + min(max(map(text_width, [*details, *(task.id for task in line.tasks)])), 104)
    arcs = essential_arcs(line)
    layer_of = assign_layers(list(station_of), arcs, int(_BOX_ROOM // (width + _GAP)))
    # Names get whatever room the fullest layer leaves.
    spare = _BOX_ROOM / max(Counter(layer_of).values()) - _GAP
    width = max(width, min(spare, 160, 6 + max(text_width(f"{task.id} {task.name}") for task in line.tasks)))
    layout = lay_out(layer_of, arcs, width + _GAP, WIDTH)

    strips = [Strip() for _ in range(max(layer_of) + 1)]
    for position, task in enumerate(line.tasks):
        labels = task_label(task.id, task.name, width - 5), fit(details[position], width - 5)
        x = layout.x[layer_of[position], position]
        strips[layer_of[position]].boxes.append(Box(task, station_of[position], x, *labels))
    for strip in strips[:-1]:
        strip.height = _BOX_HEIGHT + 18
    for upper, lower in layout.links:
        # An arc that runs far sideways needs more height, or it could not be told from its neighbours.
        strip = strips[upper[0]]
        strip.height = max(strip.height, _BOX_HEIGHT + 18 + abs(layout.x[upper] - layout.x[lower]) // 14)
    for upper, lower in layout.links:
        strip, start, end = strips[upper[0]], layout.x[upper], layout.x[lower]
        foot = strip.height - _ARROW
        middle = (_BOX_HEIGHT + foot) / 2
        strip.paths.append(
            f"M{start:.1f} {_BOX_HEIGHT if layer_of[upper[1]] == upper[0] else 0}V{_BOX_HEIGHT}"
            f"C{start:.1f} {middle} {end:.1f} {middle} {end:.1f} {foot}V{strip.height}"
        )
        if layer_of[lower[1]] == lower[0]:
            strip.arrows.add(end)
    return Diagram(strips, width)
