"""Today's line, as the planner's sheet states it, set beside a new balance."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

from salbpd.model.check import MAX_BROKEN_RULES, faults
from salbpd.model.figures import Figures, load_ticks, station_loads
from salbpd.model.graph import workable_order
from salbpd.model.line import MAX_STATIONS, Balance, Line, Task
from salbpd.model.moves import match
from salbpd.model.numbers import parse_decimal, plain_number


@dataclass(frozen=True)
class Change:
    """A task that leaves today's station, `task.station`, or is new and has none."""

    task: Task
    to: int
    """The number of its new station."""

    def to_dict(self) -> dict[str, Any]:
        return {"task": self.task.id, "from": self.task.station or None, "to": self.to}


@dataclass(frozen=True)
class Today:
    """Tasks with no station today are in `additions`, and in none of the figures."""

    labels: tuple[str, ...]
    balance: Balance
    loads: tuple[Fraction, ...]
    operators: tuple[int, ...]
    cycle_time: Fraction
    """The pace that today's line can hold."""
    moved: tuple[str, ...]
    """The ids of the tasks whose station's place in the line changes. `changes` counts more kindly."""
    broken_rules: tuple[str, ...]
    continues: tuple[str | None, ...]
    """For each new station, the one of today's that it continues."""
    changes: tuple[Change, ...]
    additions: tuple[Change, ...]

    @property
    def moves(self) -> int:
        return len(self.changes)

    @property
    def closed(self) -> tuple[str, ...]:
        continued = set(self.continues)
        return tuple(label for label in self.labels if label not in continued)

    @property
    def figures(self) -> Figures:
        return Figures.of(self.loads, self.cycle_time, self.operators)

    def to_dict(self) -> dict[str, Any]:
        return {
            "station_count": len(self.balance),
            "cycle_time": plain_number(self.cycle_time),
            **self.figures.to_dict(),
            "tasks_moved": len(self.moved),
            "moved": list(self.moved),
            "broken_rules": list(self.broken_rules),
            "moves": self.moves,
            "changes": [change.to_dict() for change in self.changes],
            "closed": list(self.closed),
            "new_tasks": [change.task.id for change in self.additions],
        }


def todays_balance(line: Line) -> Balance:
    """Without the tasks that have no station today."""
    stations: list[list[int]] = [[] for _ in line.todays_stations]
    for task in workable_order(line):
        if line.homes[task] >= 0:
            stations[line.homes[task]].append(task)
    return tuple(map(tuple, stations))


def compare(line: Line, balance: Balance, cycle_time: Fraction | None) -> Today | None:
    """None where the line names no station for any task."""
    labels, homes = line.todays_stations, line.homes
    if not labels:
        return None
    old, matching = todays_balance(line), match(line, balance)
    at = {task: station for station, tasks in enumerate(balance) for task in tasks}
    operators = tuple(line.operators(station, cycle_time) for station in old)
    paces = (load * line.tick / count for load, count in zip(load_ticks(line, old), operators, strict=True))
    return Today(
        labels,
        old,
        tuple(station_loads(line, old)),
        operators,
        max(paces),
        tuple(line.tasks[task].id for task in sorted(at) if homes[task] not in (at[task], -1)),
        _broken_rules(line, old, cycle_time),
        tuple(None if home is None else labels[home] for home in matching.continues),
        tuple(Change(line.tasks[task], at[task] + 1) for task in matching.moved),
        tuple(Change(line.tasks[task], at[task] + 1) for task in sorted(at) if homes[task] < 0),
    )


def _broken_rules(line: Line, balance: Balance, cycle_time: Fraction | None) -> tuple[str, ...]:
    stations = dict(zip(line.todays_stations, balance, strict=True))
    labels = with_empty_stations(line, line.todays_stations) or line.todays_stations
    found = faults(line, [stations.get(label, ()) for label in labels], cycle_time, labels=labels)
    return tuple(islice((str(fault) for fault in found if fault.rule != "missing task"), MAX_BROKEN_RULES))


def with_empty_stations(line: Line, labels: Sequence[str]) -> Sequence[str] | None:
    """The names of all stations, where `labels` are of those that have tasks.

    Under allowed stations whole numbers are positions, so a number that is passed over is an empty station.
    None where they are numbers that no position has.
    """
    numbers = [parse_decimal(label) for label in labels]
    named = {
        int(number): label
        for number, label in zip(numbers, labels, strict=True)
        if number is not None and number.denominator == 1
    }
    if not (line.has_positions and named and len(named) == len(labels)):
        return labels
    if not 1 <= min(named) <= max(named) <= MAX_STATIONS:
        return None
    return [named.get(number, str(number)) for number in range(1, max(named) + 1)]
