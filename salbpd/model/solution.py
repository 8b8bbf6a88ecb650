"""A checked balance with its figures, as people and scripts get it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

from salbpd.model.check import broken_rules
from salbpd.model.figures import Figures, load_ticks, station_loads
from salbpd.model.line import Balance, Line, Task, Unused
from salbpd.model.numbers import format_time, plain_number
from salbpd.model.question import Question, Standing, is_optimal, is_proved, measure
from salbpd.model.rules.conflict import NoBalanceError, UndecidedError
from salbpd.model.rules.definitions import Allowed, Apart, Kinds, Model, Sum, Together
from salbpd.model.text import counted, listing, quote, shorten
from salbpd.model.today import Today, compare

Objective = Literal["stations", "cycle_time", "operators", "moves"]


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
    operators: int = 1
    continues: str | None = None
    """The name of today's station that this one continues."""
    model_loads: Mapping[str, Fraction] = field(default_factory=dict, hash=False)
    kinds: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    sums: Mapping[str, Fraction] = field(default_factory=dict, hash=False)
    """These three go by the header of the rule's column."""


@dataclass(frozen=True, repr=False)
class Solution:
    """The answer to a question. Making one runs the checker, so it never holds an invalid balance."""

    line: Line
    question: Question
    standing: Standing
    seconds: float = 0.0
    nodes: int = 0

    def __post_init__(self) -> None:
        line, asked, balance = self.line, self.question, self.balance
        faults = broken_rules(line, balance, asked.cycle_time, asked.stations, max_moves=asked.max_moves)
        if faults:
            raise InvalidBalanceError(f"the balance failed its check and is withheld ({faults[0]})")
        if self.standing.bound(asked.aims[0]) > measure(line, asked, balance, asked.aims[0]):
            raise InvalidBalanceError("the balance contradicts its own lower bound and is withheld")

    @property
    def name(self) -> str:
        return self.line.name

    @property
    def balance(self) -> Balance:
        return self.standing.balance or ()

    @cached_property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if is_optimal(self.line, self.question, self.standing) else "feasible"

    @property
    def objective(self) -> Objective:
        first = self.question.aims[0]
        return "cycle_time" if first == "peak" else "operators" if self.line.is_parallel else first

    @cached_property
    def loads(self) -> tuple[Fraction, ...]:
        return tuple(station_loads(self.line, self.balance))

    @cached_property
    def peak(self) -> Fraction:
        """The shortest cycle time that these stations could keep, with one operator each."""
        return max(load_ticks(self.line, self.balance)) * self.line.tick

    @property
    def cycle_time(self) -> Fraction:
        return self.peak if self.question.cycle_time is None else self.question.cycle_time

    @property
    def station_count(self) -> int:
        return len(self.balance)

    @property
    def operator_count(self) -> int:
        return sum(station.operators for station in self.stations)

    @property
    def lower_bound(self) -> Fraction:
        """A proved bound on the objective."""
        bound = Fraction(self.standing.bound(self.question.aims[0]))
        return bound * self.line.tick if self.objective == "cycle_time" else bound

    @property
    def moves_lower_bound(self) -> int | None:
        """None unless the fewest moves were asked for."""
        return self.standing.moves_bound if self.question.fewest_moves else None

    @property
    def unused(self) -> tuple[Unused, ...]:
        return self.line.unused

    @cached_property
    def rule_counts(self) -> dict[str, int]:
        return dict(Counter(rule.word for rule in self.line.rules))

    @cached_property
    def stations(self) -> tuple[Station, ...]:
        line, continues = self.line, self.today.continues if self.today else (None,) * len(self.balance)
        models, kinds, sums = line.rules_of(Model), line.rules_of(Kinds), line.rules_of(Sum)
        return tuple(
            Station(
                number,
                tuple(line.tasks[task] for task in tasks),
                load,
                (operators := line.operators(tasks, self.question.cycle_time)) * self.cycle_time - load,
                operators,
                continues[number - 1],
                {rule.column: rule.on(tasks) for rule in models},
                {rule.column: rule.on(tasks) for rule in kinds},
                {rule.column: rule.on(tasks) for rule in sums},
            )
            for number, (tasks, load) in enumerate(zip(self.balance, self.loads, strict=True), 1)
        )

    @cached_property
    def figures(self) -> Figures:
        return Figures.of(self.loads, self.cycle_time, [station.operators for station in self.stations])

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
        line, asked = self.line, self.question
        if self.peak - min(self.loads) <= line.tick and self.peak == max(self.loads):
            return "perfect"
        up_to_peak = asked.aims[: asked.aims.index("peak") + 1] if "peak" in asked.aims else None
        proved = up_to_peak and all(is_proved(line, asked, self.standing, aim) for aim in up_to_peak)
        return "proved" if proved else "unproved"

    @property
    def verdict(self) -> str:
        """What was found and what is proved, and which columns of the file bear on that."""
        return " ".join([self.headline, *self.caveats])

    @property
    def headline(self) -> str:
        """The verdict's first sentence."""
        stations, cycle_time = counted(self.station_count, "station"), format_time(self.cycle_time)
        moves, bound = counted(self.today.moves if self.today else 0, "move"), format_time(self.lower_bound)
        needed = f"at least {bound} are needed"
        found, remains = {
            "stations": (stations, needed),
            "operators": (f"{counted(self.operator_count, 'operator')} on {stations}", needed),
            "cycle_time": (f"Cycle time {cycle_time} on {stations}", f"it cannot be below {bound}"),
            "moves": (f"{moves} for {stations} at cycle time {cycle_time}", needed),
        }[self.objective]
        if self.question.counts_moves and self.objective != "moves":
            found += f" with {moves}"
            if is_proved(self.line, self.question, self.standing, self.question.aims[0]):
                what = "cycle time is" if self.objective == "cycle_time" else "stations are"
                remains = f"the {what} optimal, and at least {self.standing.moves_bound} moves are needed"
        if self.status != "optimal":
            return f"{found}, the best found but not proved: {remains}."
        most = self.question.max_moves
        within = f" for at most {counted(most, 'move')}" if most is not None else ""
        return f"{found}, proved optimal{within}."

    @property
    def caveats(self) -> list[str]:
        return caveats(self.line)

    @property
    def evenness_verdict(self) -> str:
        heaviest, stations = format_time(self.peak), counted(self.station_count, "station")
        if self.question.counts_moves and self.evenness != "perfect":
            stations += " with so few moves"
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
            "stations": [self._station_dict(station) for station in self.stations],
            **self.figures.to_dict(),
            "seconds": round(self.seconds, 4),
            "nodes": self.nodes,
            "verdict": self.verdict,
            "rules": self.rule_counts,
            "unused": [entry.to_dict() for entry in self.unused],
        }
        if self.line.is_parallel:
            data["operator_count"] = self.operator_count
        if self.question.smooth:
            data["evenness"] = self.evenness
        if self.today is not None:
            data["today"] = self.today.to_dict()
            if self.moves_lower_bound is not None:
                data["today"]["moves_lower_bound"] = self.moves_lower_bound
        return data

    def _station_dict(self, station: Station) -> dict[str, Any]:
        data: dict[str, Any] = {
            "tasks": [task.id for task in station.tasks],
            "load": plain_number(station.load),
            "idle": plain_number(station.idle),
        }
        if self.line.is_parallel:
            data["operators"] = station.operators
        if self.today is not None:
            data["continues"] = station.continues
        by_column = {
            "model_loads": {column: plain_number(load) for column, load in station.model_loads.items()},
            "kinds": {column: list(kinds) for column, kinds in station.kinds.items()},
            "sums": {column: plain_number(total) for column, total in station.sums.items()},
        }
        return data | {key: values for key, values in by_column.items() if values}

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}: {self.headline}>"


def caveats(line: Line) -> list[str]:
    """The columns that were taken for rules unasked, and those that look like rules and were not."""
    named = (rule.column for rule in line.rules if isinstance(rule, Allowed | Together | Apart))
    sentences = []
    if columns := listing(quote(column) for column in dict.fromkeys(named) if column):
        sentences.append(f"It keeps the rules in {columns}; --ignore-column leaves a column out.")
    for entry in (entry for entry in line.unused if entry.looks_like):
        option = f" ({shorten(entry.option, 200)})" if entry.option else ""
        sentences.append(
            f"It ignores the {entry.what} {quote(entry.name)}, "
            f"which looks like {shorten(entry.looks_like)}{option}."
        )
    return sentences


@dataclass(frozen=True)
class Miss:
    """A point of a trade-off that has no balance, or whose time ran out without one."""

    question: Question
    error: NoBalanceError | UndecidedError

    @property
    def max_stations(self) -> int:
        return self.question.stations or 0

    def to_dict(self) -> dict[str, Any]:
        data = {"max_stations": self.max_stations, "status": "error", "error": str(self.error)}
        return data | ({"conflict": self.error.conflict} if isinstance(self.error, NoBalanceError) else {})
