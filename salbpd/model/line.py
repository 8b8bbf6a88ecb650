"""A line, and a balance of it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

from salbpd.model.rules.definitions import Allowed, Model, Parallel, Rule
from salbpd.model.text import in_line_order
from salbpd.model.ticks import common_tick, in_ticks

MAX_TASKS = 50_000
MAX_ARCS = 500_000
MAX_STATIONS = 60_000
"""Or operators. Empty stations and parallel operators can outnumber the tasks."""
MAX_TOTAL_TICKS = 2**46
"""So that the total time, multiplied by any number of stations, fits a 64-bit integer."""

Balance = tuple[tuple[int, ...], ...]
"""For each station its tasks, as positions in `Line.tasks`, in an order that can be worked."""

_Rule = TypeVar("_Rule", bound=Rule)


class InputError(ValueError):
    """A line or a question that cannot be balanced. The message names the place, the cause and the mend."""


@dataclass(frozen=True)
class Task:
    id: str
    time: Fraction
    name: str = ""
    station: str = ""
    """Where the task is done today, if the planner said so."""


@dataclass(frozen=True)
class Unused:
    """Something that the line's file holds, and the answer does not use."""

    what: str
    """Such as `column`, `sheet` or `rows`."""
    name: str
    looks_like: str = ""
    """The rule that it may be, such as `kinds of machine`."""
    option: str = ""
    """The option that would apply that rule."""

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value or key == "name"}


@dataclass(frozen=True)
class Line:
    name: str
    tasks: tuple[Task, ...]
    arcs: tuple[tuple[int, int], ...] = ()
    """Pairs (before, after) of positions in `tasks`."""
    cycle_time: Fraction | None = None
    """The cycle time that the file states. A question may override it."""
    rules: tuple[Rule, ...] = ()
    unused: tuple[Unused, ...] = field(default=(), compare=False)
    rows: tuple[int, ...] = field(default=(), compare=False, repr=False)
    """Each task's row in its file, as a spreadsheet numbers it; empty where there are no rows."""

    def rules_of(self, kind: type[_Rule]) -> list[_Rule]:
        return [rule for rule in self.rules if isinstance(rule, kind)]

    @cached_property
    def is_parallel(self) -> bool:
        return bool(self.rules_of(Parallel))

    @cached_property
    def has_positions(self) -> bool:
        """Whether a station's number matters, so that one may have to stay empty."""
        return any(not rule.stay for rule in self.rules_of(Allowed))

    @cached_property
    def staying(self) -> frozenset[int]:
        return frozenset(rule.task for rule in self.rules_of(Allowed) if rule.stay)

    @cached_property
    def todays_stations(self) -> tuple[str, ...]:
        """Their names, in the order of the line."""
        return tuple(in_line_order(task.station for task in self.tasks if task.station))

    @cached_property
    def homes(self) -> tuple[int, ...]:
        """Each task's place in `todays_stations`, or -1."""
        places = {name: place for place, name in enumerate(self.todays_stations)}
        return tuple(places.get(task.station, -1) for task in self.tasks)

    @cached_property
    def tick(self) -> Fraction:
        """The longest time of which every time in `timings` is a whole multiple."""
        return common_tick(time for times in self.timings for time in times)

    @cached_property
    def timings(self) -> tuple[tuple[Fraction, ...], ...]:
        """All that must fit the cycle time: the tasks' times, then each product's over its stretch."""
        products = ((model.times, model.stretch) for model in self.rules_of(Model))
        stretched = (tuple(time / stretch for time in times) for times, stretch in products if stretch)
        return tuple(task.time for task in self.tasks), *stretched

    @cached_property
    def timing_ticks(self) -> tuple[tuple[int, ...], ...]:
        """The search sees no other times."""
        return tuple(in_ticks(times, self.tick) for times in self.timings)

    @property
    def ticks(self) -> tuple[int, ...]:
        """Each task's own time, in ticks."""
        return self.timing_ticks[0]

    def operators(self, station: Iterable[int], cycle_time: Fraction | None) -> int:
        if not (self.is_parallel and cycle_time):
            return 1
        return max(1, -(-max((self.tasks[task].time for task in station), default=0) // cycle_time))
