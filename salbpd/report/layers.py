"""A layered layout, after Sugiyama, that never grows wider than the page.

General layout libraries let a layer be as wide as it likes, which on paper shrinks the labels. Here a full
layer spills into the next, and the drawing grows downwards over as many pages as it needs.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import accumulate
from statistics import fmean

from salbpd.model.graph import workable_order
from salbpd.model.line import Line

Spot = tuple[int, int]
"""A layer and a task: the task's box in its own layer, and in lower ones the lane that its arcs share."""

_LANE = 7
_SWEEPS = 6


@dataclass(frozen=True)
class Layout:
    layer_of: list[int]
    x: dict[Spot, float]
    links: list[tuple[Spot, Spot]]
    """Each from one layer to the next."""


def essential_arcs(line: Line) -> list[tuple[int, int]]:
    """The arcs that no path through other tasks implies."""
    successors = defaultdict(list)
    for before, after in set(line.arcs):
        successors[before].append(after)
    reach = [0] * len(line.tasks)
    arcs = []
    for task in reversed(workable_order(line)):
        for after in successors[task]:
            reach[task] |= reach[after]
        arcs += [(task, after) for after in successors[task] if not reach[task] >> after & 1]
        reach[task] |= sum(1 << after for after in successors[task])
    return sorted(arcs)


def assign_layers(order: list[int], arcs: list[tuple[int, int]], per_layer: int) -> list[int]:
    """`order` is a workable one. Early tasks get the first pick of the layers."""
    predecessors, successors = defaultdict(list), defaultdict(list)
    for before, after in arcs:
        predecessors[after].append(before)
        successors[before].append(after)
    layer_of = [0] * len(order)
    filled: Counter[int] = Counter()
    for task in order:
        layer = max((layer_of[before] + 1 for before in predecessors[task]), default=0)
        while filled[layer] == per_layer:
            layer += 1
        layer_of[task] = layer
        filled[layer] += 1
    # A task that nothing precedes sinks to its first successor, which saves a long arc.
    for task in order:
        if successors[task] and not predecessors[task]:
            lower = range(layer_of[task] + 1, min(layer_of[after] for after in successors[task]))
            layer = max((layer for layer in lower if filled[layer] < per_layer), default=layer_of[task])
            filled[layer_of[task]] -= 1
            filled[layer] += 1
            layer_of[task] = layer
    return layer_of


def lay_out(layer_of: list[int], arcs: list[tuple[int, int]], box_pitch: float, width: float) -> Layout:
    links = {
        ((layer, before), (layer + 1, after if layer + 1 == layer_of[after] else before)): True
        for before, after in arcs
        for layer in range(layer_of[before], layer_of[after])
    }
    above, below = defaultdict(list), defaultdict(list)
    for upper, lower in links:
        above[lower].append(upper)
        below[upper].append(lower)
    layers: list[list[Spot]] = [[] for _ in range(max(layer_of) + 1)]
    for spot in sorted({*above, *((layer, task) for task, layer in enumerate(layer_of))}):
        layers[spot[0]].append(spot)

    x = {spot: width / 2 for spots in layers for spot in spots}
    for sweep in range(2 * _SWEEPS + 1):
        neighbours, ordered = (below, layers[::-1]) if sweep % 2 else (above, layers)
        for spots in ordered:
            wanted = {spot: fmean([x[other] for other in neighbours[spot]] or [x[spot]]) for spot in spots}
            spots.sort(key=wanted.__getitem__)
            boxes = [layer_of[task] == layer for layer, task in spots]
            lane = min(_LANE, (width - box_pitch * sum(boxes)) / max(boxes.count(False), 1))
            sizes = [box_pitch if is_box else lane for is_box in boxes]
            x.update(zip(spots, _spread([wanted[spot] for spot in spots], sizes, width), strict=True))
    drift = (min(x.values()) + max(x.values()) - width) / 2
    fits = max(x.values()) - min(x.values()) + box_pitch <= width
    return Layout(layer_of, {spot: x[spot] - drift for spot in x} if fits else x, list(links))


def _spread(wanted: list[float], sizes: list[float], width: float) -> list[float]:
    """Centres as near the wanted ones as they can be without overlap. Items that collide move as a group."""
    packed = [end - size / 2 for end, size in zip(accumulate(sizes), sizes, strict=True)]
    groups: list[tuple[float, int]] = []
    for goal, centre in zip(wanted, packed, strict=True):
        shift, count = goal - centre, 1
        while groups and groups[-1][0] > shift:
            other, others = groups.pop()
            shift, count = (shift * count + other * others) / (count + others), count + others
        groups.append((shift, count))
    slack = width - sum(sizes)
    shifts = [min(max(shift, 0), slack) for shift, count in groups for _ in range(count)]
    return [centre + shift for centre, shift in zip(packed, shifts, strict=True)]
