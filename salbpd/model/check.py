"""The checker. It adds the line's own times, never the ticks that the search works with."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice

from salbpd.model.line import Line
from salbpd.model.numbers import format_time
from salbpd.model.text import shorten

MAX_BROKEN_RULES = 1000


def broken_rules(
    line: Line,
    balance: Sequence[Sequence[int]],
    cycle_time: Fraction | None = None,
    stations: int | None = None,
    *,
    labels: Sequence[str] | None = None,
    ordered: bool = True,
) -> list[str]:
    """A sentence for each rule that the balance breaks, starting with the rule's name. Empty if it is valid.

    The line must be valid; the balance may hold anything. `labels` names the stations, which are otherwise
    counted from 1. Without `ordered`, the order of the tasks within a station is not judged.
    """
    names = [shorten(label) for label in labels] if labels else [str(k + 1) for k in range(len(balance))]
    return list(islice(_faults(line, balance, cycle_time, stations, names, ordered), MAX_BROKEN_RULES))


def _faults(
    line: Line,
    balance: Sequence[Sequence[int]],
    cycle_time: Fraction | None,
    stations: int | None,
    names: Sequence[str],
    ordered: bool,
) -> Iterator[str]:
    def task_name(task: int) -> str:
        return f"task {shorten(line.tasks[task].id)}"

    if stations is not None and len(balance) > stations:
        yield f"stations: the balance has {len(balance)}, and at most {stations} are allowed"

    places: dict[int, tuple[int, int]] = {}
    for station, tasks in enumerate(balance):
        load = Fraction(0)
        for turn, task in enumerate(tasks):
            if not (hasattr(task, "__index__") and 0 <= task < len(line.tasks)):
                yield f"unknown task: station {names[station]} holds an entry that is no task of this line"
                continue
            if task in places:
                first = names[places[task][0]]
                yield f"repeated task: {task_name(task)} is on station {first} and again on {names[station]}"
            places.setdefault(task, (station, turn))
            load += line.tasks[task].time
        if cycle_time is not None and load > cycle_time:
            yield (
                f"cycle time: station {names[station]} has a load of {format_time(load)}, "
                f"above the cycle time of {format_time(cycle_time)}"
            )

    for task in range(len(line.tasks)):
        if task not in places:
            yield f"missing task: {task_name(task)} is on no station"

    for before, after in line.arcs:
        if before not in places or after not in places or places[before] < places[after]:
            continue
        early, late = places[after][0], places[before][0]
        if early != late:
            yield (
                f"precedence: {task_name(after)} on station {names[early]} needs "
                f"{task_name(before)}, which comes later, on station {names[late]}"
            )
        elif ordered:
            yield (
                f"precedence: on station {names[early]}, {task_name(after)} is listed before "
                f"its predecessor, {task_name(before)}"
            )
