"""Walks over a line's precedence arcs."""

from heapq import heappop, heappush

from salbpd.model.line import Line


def workable_order(line: Line) -> list[int]:
    """The tasks, each after its predecessors and otherwise in the file's order. A loop cuts it short."""
    waits = [0] * len(line.tasks)
    successors: list[list[int]] = [[] for _ in line.tasks]
    for before, after in line.arcs:
        waits[after] += 1
        successors[before].append(after)
    ready = [task for task, count in enumerate(waits) if count == 0]
    order = []
    while ready:
        order.append(heappop(ready))
        for after in successors[order[-1]]:
            waits[after] -= 1
            if waits[after] == 0:
                heappush(ready, after)
    return order


def find_loop(line: Line) -> list[int]:
    """Tasks of which each precedes the next and the last precedes the first. Empty if there are none."""
    stuck = set(range(len(line.tasks))).difference(workable_order(line))
    if not stuck:
        return []
    # Every stuck task waits for a stuck task, so a walk against the arcs must come round.
    waits_for = {after: before for before, after in line.arcs if before in stuck}
    steps: dict[int, int] = {}
    task = min(stuck)
    while task not in steps:
        steps[task] = len(steps)
        task = waits_for[task]
    loop = list(steps)[steps[task] :][::-1]
    first = loop.index(min(loop))
    return loop[first:] + loop[:first]
