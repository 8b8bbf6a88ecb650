"""Walks over a line's precedence arcs."""

from collections.abc import Iterable, Sequence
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


def strong_components(count: int, arcs: Iterable[Sequence[int]]) -> list[int]:
    """Numbers the sets of nodes that all reach each other, so that no arc leads to a lower number."""
    after: list[list[int]] = [[] for _ in range(count)]
    before: list[list[int]] = [[] for _ in range(count)]
    for first, second in arcs:
        after[first].append(second)
        before[second].append(first)
    # Kosaraju: the node that a walk along the arcs leaves last lies in a set that no other set reaches.
    seen, left = [False] * count, []
    for root in range(count):
        path = [] if seen[root] else [root]
        while path:
            seen[path[-1]] = True
            if not after[path[-1]]:
                left.append(path.pop())
            elif not seen[node := after[path[-1]].pop()]:
                path.append(node)
    numbers, sets = [-1] * count, 0
    for root in reversed(left):
        if numbers[root] < 0:
            numbers[root], reached = sets, [root]
            for node in reached:
                for earlier in before[node]:
                    if numbers[earlier] < 0:
                        numbers[earlier] = sets
                        reached.append(earlier)
            sets += 1
    return numbers


def station_groups(
    count: int, arcs: Iterable[Sequence[int]], together: Iterable[Sequence[int]]
) -> list[list[int]]:
    """The tasks in groups that must share a station: those of `together`, and all that lie between them."""
    rings = ((group[k - 1], group[k]) for group in together for k in range(len(group)))
    numbers = strong_components(count, [*arcs, *rings])
    groups: list[list[int]] = [[] for _ in range(max(numbers) + 1)]
    for task, number in enumerate(numbers):
        groups[number].append(task)
    return sorted(groups)
