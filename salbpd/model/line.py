"""A line, and a balance of it."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import gcd, lcm

MAX_TASKS = 50_000
MAX_ARCS = 500_000
MAX_TOTAL_TICKS = 2**46
"""So that the total time, multiplied by any number of stations, fits a 64-bit integer."""

Balance = tuple[tuple[int, ...], ...]
"""For each station its tasks, as positions in `Line.tasks`, in an order that can be worked."""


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
class Line:
    name: str
    tasks: tuple[Task, ...]
    arcs: tuple[tuple[int, int], ...] = ()
    """Pairs (before, after) of positions in `tasks`."""
    cycle_time: Fraction | None = None
    """The cycle time that the file states. A question may override it."""

    @cached_property
    def tick(self) -> Fraction:
        """The longest time of which every task's time is a whole multiple."""
        numerator = gcd(*(task.time.numerator for task in self.tasks))
        return Fraction(numerator or 1, lcm(*(task.time.denominator for task in self.tasks)))

    @cached_property
    def ticks(self) -> tuple[int, ...]:
        """Each task's time in ticks. The search sees no other times."""
        up, down = self.tick.denominator, self.tick.numerator
        return tuple(task.time.numerator * up // (task.time.denominator * down) for task in self.tasks)
