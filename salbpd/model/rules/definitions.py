"""The kinds of rule. Each is a test on a load at a station, and names tasks by position in `Line.tasks`.

`tasks` are those that a rule binds, and `only` loosens it to some of them: None where nothing is left.
`column` is the header under which the planner wrote it, if any.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, Self, TypeVar

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Allowed:
    """The task is on one of these stations, counted from 1, or with `last` on the line's last one.

    With `stay`, which stands alone, it is on the station that continues its own today.
    """

    word: ClassVar[str] = "allowed"
    task: int
    ranges: tuple[tuple[int, int | None], ...] = ()
    """Pairs (first, last); None is an open end."""
    last: bool = False
    stay: bool = False
    column: str = field(default="", compare=False)

    @property
    def tasks(self) -> tuple[int, ...]:
        return (self.task,)

    def only(self, tasks: Collection[int]) -> Self | None:
        return self if self.task in tasks else None

    def admits(self, number: int, is_last: bool) -> bool:
        """Whatever `stay` says, for which the whole balance is needed."""
        in_range = any(first <= number <= (last or number) for first, last in self.ranges)
        return self.stay or in_range or (self.last and is_last)

    @property
    def cell(self) -> str:
        """As a planner writes it."""
        ranges = [str(first) if first == last else f"{first}-{last or ''}" for first, last in self.ranges]
        return "; ".join(ranges + ["last"] * self.last + ["stay"] * self.stay)


@dataclass(frozen=True)
class Together:
    """These tasks share a station."""

    word: ClassVar[str] = "together"
    tasks: tuple[int, ...]
    column: str = field(default="", compare=False)

    def only(self, tasks: Collection[int]) -> Self | None:
        kept = tuple(task for task in self.tasks if task in tasks)
        return replace(self, tasks=kept) if len(kept) > 1 else None


@dataclass(frozen=True)
class Apart:
    """These two tasks share no station."""

    word: ClassVar[str] = "apart"
    task: int
    other: int
    column: str = field(default="", compare=False)

    @property
    def tasks(self) -> tuple[int, ...]:
        return self.task, self.other

    def only(self, tasks: Collection[int]) -> Self | None:
        return self if self.task in tasks and self.other in tasks else None


@dataclass(frozen=True)
class Kinds:
    """A station has at most `limit` different values. Blanks and the `free` values do not count."""

    word: ClassVar[str] = "kinds"
    column: str
    values: tuple[str, ...]
    """One for each task. Case and outer spaces make no difference."""
    limit: int
    free: tuple[str, ...] = ()

    @cached_property
    def counted(self) -> tuple[str, ...]:
        """Each task's kind in its first spelling, or blank where it does not count."""
        spellings = {value.strip().casefold(): "" for value in self.free}
        return tuple(spellings.setdefault(value.strip().casefold(), value.strip()) for value in self.values)

    @property
    def tasks(self) -> tuple[int, ...]:
        return _filled(self.counted)

    def only(self, tasks: Collection[int]) -> Self | None:
        kept = replace(self, values=_blanked(self.values, tasks, ""))
        return kept if kept.tasks else None

    def on(self, station: Iterable[int]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.counted[task] for task in station if self.counted[task]))


@dataclass(frozen=True)
class Sum:
    """The values on a station add up to at most `limit`."""

    word: ClassVar[str] = "sum"
    column: str
    values: tuple[Fraction, ...]
    """One for each task."""
    limit: Fraction

    @property
    def tasks(self) -> tuple[int, ...]:
        return _filled(self.values)

    def only(self, tasks: Collection[int]) -> Self | None:
        kept = replace(self, values=_blanked(self.values, tasks, Fraction(0)))
        return kept if kept.tasks else None

    def on(self, station: Iterable[int]) -> Fraction:
        return sum((self.values[task] for task in station), Fraction(0))


@dataclass(frozen=True)
class Model:
    """One product of a mixed line. The tasks' own times are the products' `mean_times`."""

    word: ClassVar[str] = "model"
    column: str
    times: tuple[Fraction, ...]
    """One for each task."""
    share: Fraction = Fraction(1)
    overload: Fraction | None = Fraction(0)
    """The percentage by which this product's load may exceed the cycle time. None is any."""

    @property
    def tasks(self) -> tuple[int, ...]:
        return () if self.overload is None else _filled(self.times)

    def only(self, tasks: Collection[int]) -> Self | None:
        kept = replace(self, times=_blanked(self.times, tasks, Fraction(0)))
        return kept if kept.tasks else None

    def on(self, station: Iterable[int]) -> Fraction:
        return sum((self.times[task] for task in station), Fraction(0))

    @property
    def stretch(self) -> Fraction | None:
        """The most cycle times that this product may take on a station."""
        return None if self.overload is None else 1 + Fraction(self.overload) / 100


@dataclass(frozen=True)
class Parallel:
    """A station gets as many operators as its longest task needs cycle times. They take alternate units."""

    word: ClassVar[str] = "parallel"
    column: ClassVar[str] = ""
    tasks: ClassVar[tuple[int, ...]] = ()

    def only(self, tasks: Collection[int]) -> Self | None:
        """It gives room and takes none, so no conflict is mended by leaving it out."""
        return self


Rule = Allowed | Together | Apart | Kinds | Sum | Model | Parallel


def mean_times(models: Sequence[Model]) -> tuple[Fraction, ...]:
    """Each task's time over the products, weighted by their shares."""
    total = Fraction(sum(model.share for model in models))
    weighted = ([time * model.share for time in model.times] for model in models)
    return tuple(sum(times) / total for times in zip(*weighted, strict=True))


def _filled(values: Sequence[object]) -> tuple[int, ...]:
    return tuple(task for task, value in enumerate(values) if value)


def _blanked(values: Sequence[_Value], kept: Collection[int], blank: _Value) -> tuple[_Value, ...]:
    return tuple(value if task in kept else blank for task, value in enumerate(values))
