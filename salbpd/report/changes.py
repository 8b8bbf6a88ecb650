"""The changes to today's line, station by station, as a supervisor hands them out."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

from salbpd.model.line import Line, Task
from salbpd.model.numbers import format_time
from salbpd.model.solution import Solution
from salbpd.model.text import counted, listing
from salbpd.model.today import Today

Mark = Literal["moved", "new"]


@dataclass(frozen=True)
class Handover:
    action: Literal["gives up", "takes on"]
    task: Task
    other_end: str
    """Such as `to station 3`, `from today's B` or `new task`."""


@dataclass(frozen=True)
class Handout:
    number: int | None
    """In the new line. None where the station closes."""
    today: str | None
    """None where it opens, or stays empty."""
    handovers: tuple[Handover, ...]

    @property
    def event(self) -> str:
        if self.today is None:
            return "opens" if self.handovers else "stays empty"
        return "closes" if self.number is None else ""

    @property
    def title(self) -> str:
        if self.number is None:
            return f"Today's station {self.today} closes"
        return (
            f"Station {self.number} {self.event}"
            if self.event
            else f"Station {_both_names(self.number, self.today)}"
        )


def _both_names(number: int, today: str | None) -> str:
    if today == str(number):
        return today
    return f"{number} (new)" if today is None else f"{number} (today's {today})"


def handouts(today: Today) -> list[Handout]:
    """In the order of the line. A station that keeps its tasks gets none, even if its number changes."""
    given: defaultdict[str | None, list[Handover]] = defaultdict(list)
    taken: defaultdict[int | None, list[Handover]] = defaultdict(list)
    for change in today.changes:
        task, target = change.task, _both_names(change.to, today.continues[change.to - 1])
        given[task.station].append(Handover("gives up", task, f"to station {target}"))
        taken[change.to].append(Handover("takes on", task, f"from today's {task.station}"))
    for change in today.additions:
        taken[change.to].append(Handover("takes on", change.task, "new task"))
    every = (Handout(number, old, (*given[old], *taken[number])) for number, old in _aligned(today))
    return [handout for handout in every if handout.handovers or handout.event]


def _aligned(today: Today) -> list[tuple[int | None, str | None]]:
    """The new stations and the closed ones, each as its number and its name today."""
    pairs: list[tuple[int | None, str | None]] = []
    ahead = iter(today.labels)
    for number, label in enumerate(today.continues, 1):
        while label is not None and (passed := next(ahead)) != label:
            pairs.append((None, passed))
        pairs.append((number, label))
    return pairs + [(None, label) for label in ahead]


def marks(line: Line, today: Today | None) -> dict[int, Mark]:
    """By position in the line's tasks."""
    if today is None:
        return {}
    changed = {change.task.id for change in (*today.changes, *today.additions)}
    return {k: "moved" if task.station else "new" for k, task in enumerate(line.tasks) if task.id in changed}


def overview(today: Today) -> str:
    """How much changes, in a sentence or two."""
    parts = [_subject(today.moves, "task", "move") if today.moves else "No task moves"]
    if today.closed:
        parts.append(_subject(len(today.closed), "station", "close"))
    if opened := sum(handout.event == "opens" for handout in handouts(today)):
        parts.append(_subject(opened, "station", "open"))
    sentence = f"{', '.join(parts)}."
    if today.additions:
        ids = listing(change.task.id for change in today.additions)
        subject = f"Tasks {ids} have" if len(today.additions) > 1 else f"Task {ids} has"
        sentence += f" {subject} no station today, which counts neither as a move nor in today's figures."
    return sentence


def advice(result: Solution) -> str:
    """For a planner who got moves, and may not have asked the question that spares them."""
    asked, stated = result.question, result.line.cycle_time
    if not (result.today and result.today.moves):
        return ""
    if asked.fewest_moves:
        if asked.cycle_time is None and stated and stated > result.cycle_time:
            return f"The file's cycle time may need fewer moves: add --cycle-time {format_time(stated)}."
        return ""
    if result.line.is_parallel:
        return "Fewer moves may do, but --fewest-moves does not go with --parallel."
    return "Fewer moves may do: --fewest-moves finds the fewest."


def _subject(count: int, noun: str, verb: str) -> str:
    return f"{counted(count, noun)} {verb}{'s' if count == 1 else ''}"
