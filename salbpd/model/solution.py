"""A checked balance with its figures, as people and scripts get it."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

from salbpd.model.check import broken_rules
from salbpd.model.figures import Figures, station_loads
from salbpd.model.line import Balance, Line, Task
from salbpd.model.numbers import format_time, plain_number
from salbpd.model.question import Question, Standing, is_optimal, load_ticks, peak_is_proved
from salbpd.model.text import counted
from salbpd.model.today import Today, compare


class InvalidBalanceError(RuntimeError):
    """A balance or a bound from the search failed the checker. This is a fault of the program."""


@dataclass(frozen=True)
class Station:
    number: int
    """Counted from 1."""
    tasks: tuple[Task, ...]
    """In an order that can be worked."""
    load: Fraction
    idle: Fraction


@dataclass(frozen=True, repr=False)
class Solution:
    """The answer to a question. Making one runs the checker, so it never holds an invalid balance."""

    line: Line
    question: Question
    standing: Standing
    seconds: float = 0.0
    nodes: int = 0

    def __post_init__(self) -> None:
        faults = broken_rules(self.line, self.balance, self.question.cycle_time, self.question.stations)
        if faults:
            raise InvalidBalanceError(f"the balance failed its check and is withheld ({faults[0]})")
        if self.lower_bound > (self.station_count if self.objective == "stations" else self.cycle_time):
            raise InvalidBalanceError("the balance contradicts its own lower bound and is withheld")

    @property
    def name(self) -> str:
        return self.line.name

    @property
    def balance(self) -> Balance:
        return self.standing.balance or ()

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if is_optimal(self.line, self.question, self.standing) else "feasible"

    @property
    def objective(self) -> Literal["stations", "cycle_time"]:
        return "stations" if self.question.stations is None else "cycle_time"

    @cached_property
    def loads(self) -> tuple[Fraction, ...]:
        return tuple(station_loads(self.line, self.balance))

    @cached_property
    def cycle_time(self) -> Fraction:
        return max(self.loads) if self.question.cycle_time is None else self.question.cycle_time

    @property
    def station_count(self) -> int:
        return len(self.balance)

    @property
    def lower_bound(self) -> Fraction:
        """A proved bound on the objective."""
        if self.objective == "stations":
            return Fraction(self.standing.stations_bound)
        return self.standing.peak_bound * self.line.tick

    @cached_property
    def stations(self) -> tuple[Station, ...]:
        return tuple(
            Station(number, tuple(self.line.tasks[task] for task in tasks), load, self.cycle_time - load)
            for number, (tasks, load) in enumerate(zip(self.balance, self.loads, strict=True), 1)
        )

    @cached_property
    def figures(self) -> Figures:
        return Figures.of(self.loads, self.cycle_time)

    @property
    def efficiency(self) -> float:
        return self.figures.efficiency

    @cached_property
    def today(self) -> Today | None:
        """The comparison with today's line, where the tasks name their stations."""
        return compare(self.line, self.balance, self.question.cycle_time)

    @property
    def evenness(self) -> Literal["perfect", "proved", "unproved"]:
        """`proved`: no balance on as many stations has a lighter peak. `perfect`: none is more even."""
        ticks = load_ticks(self.line, self.balance)
        if max(ticks) - min(ticks) <= 1:
            return "perfect"
        return (
            "proved" if self.status == "optimal" and peak_is_proved(self.line, self.standing) else "unproved"
        )

    @property
    def verdict(self) -> str:
        """What was found and what is proved, in a sentence."""
        stations, cycle_time = counted(self.station_count, "station"), format_time(self.cycle_time)
        bound = format_time(self.lower_bound)
        if self.objective == "stations":
            found, remains = stations, f"at least {bound} are needed"
        else:
            found, remains = f"Cycle time {cycle_time} on {stations}", f"it cannot be below {bound}"
        if self.status == "optimal":
            return f"{found}, proved optimal."
        return f"{found}, the best found but not proved: {remains}."

    @property
    def evenness_verdict(self) -> str:
        heaviest, stations = format_time(max(self.loads)), counted(self.station_count, "station")
        return {
            "perfect": f"Evenness is proved: no balance on {stations} has more even loads.",
            "proved": f"Evenness is proved for the heaviest load: {heaviest} is the lightest possible "
            f"on {stations}.",
            "unproved": f"Evenness is not proved: {stations} may allow a heaviest load below {heaviest}.",
        }[self.evenness]

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        data: dict[str, Any] = {
            "name": self.name,
            "status": self.status,
            "objective": self.objective,
            "cycle_time": plain_number(self.cycle_time),
            "station_count": self.station_count,
            "lower_bound": plain_number(self.lower_bound),
            "stations": [
                {
                    "tasks": [task.id for task in station.tasks],
                    "load": plain_number(station.load),
                    "idle": plain_number(station.idle),
                }
                for station in self.stations
            ],
            **self.figures.to_dict(),
            "seconds": round(self.seconds, 4),
            "nodes": self.nodes,
        }
        if self.question.smooth:
            data["evenness"] = self.evenness
        if self.today is not None:
            data["today"] = self.today.to_dict()
        return data

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}: {self.verdict}>"
