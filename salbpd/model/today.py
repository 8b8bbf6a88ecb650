"""Today's line, as the planner's sheet states it, set beside a new balance."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from salbpd.model.check import broken_rules
from salbpd.model.figures import Figures, station_loads
from salbpd.model.graph import workable_order
from salbpd.model.line import Balance, Line
from salbpd.model.numbers import plain_number


@dataclass(frozen=True)
class Today:
    labels: tuple[str, ...]
    balance: Balance
    loads: tuple[Fraction, ...]
    moved: tuple[str, ...]
    """The ids of the tasks that change station. Stations are matched by their place in the line."""
    broken_rules: tuple[str, ...]

    @property
    def cycle_time(self) -> Fraction:
        """The pace that today's line can hold, which is its heaviest load."""
        return max(self.loads)

    @property
    def figures(self) -> Figures:
        return Figures.of(self.loads, self.cycle_time)

    def to_dict(self) -> dict[str, Any]:
        return {
            "station_count": len(self.balance),
            "cycle_time": plain_number(self.cycle_time),
            **self.figures.to_dict(),
            "tasks_moved": len(self.moved),
            "moved": list(self.moved),
            "broken_rules": list(self.broken_rules),
        }


def in_line_order(labels: Iterable[str]) -> list[str]:
    """Stations named alike (2, 10 or WS2, WS10 or A, B) go by their names, others by first mention."""
    distinct = list(dict.fromkeys(labels))
    parts = {label: re.split(r"(\d{1,18})", label.casefold().replace(" ", "")) for label in distinct}
    numbered = [label for label in distinct if len(parts[label]) > 1]
    if 2 * len(numbered) > len(distinct) and len({parts[label][0] for label in numbered}) == 1:
        numbered.sort(key=lambda label: [int(part) if k % 2 else part for k, part in enumerate(parts[label])])
        return numbered + [label for label in distinct if len(parts[label]) == 1]
    lettered = all(re.fullmatch(r"(.*\W)?[A-Za-z]", label) for label in distinct)
    if lettered and len({label[:-1].casefold() for label in distinct}) == 1:
        return sorted(distinct, key=str.casefold)
    return distinct


def compare(line: Line, balance: Balance, cycle_time: Fraction | None) -> Today | None:
    """None where the line names no station for any task."""
    placed = [task for task in workable_order(line) if line.tasks[task].station]
    if not placed:
        return None
    labels = in_line_order(task.station for task in line.tasks if task.station)
    stations: dict[str, list[int]] = {label: [] for label in labels}
    for task in placed:
        stations[line.tasks[task].station].append(task)
    old = tuple(tuple(tasks) for tasks in stations.values())
    old_station = {task: number for number, tasks in enumerate(old) for task in tasks}
    moved = [task for k, tasks in enumerate(balance) for task in tasks if old_station.get(task) != k]
    return Today(
        tuple(labels),
        old,
        tuple(station_loads(line, old)),
        tuple(line.tasks[task].id for task in sorted(moved)),
        tuple(broken_rules(line, old, cycle_time, labels=labels)),
    )
