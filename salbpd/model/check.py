"""The checker. It adds the line's own times, never the ticks that the search works with."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from math import lcm

from salbpd.model.line import Line
from salbpd.model.moves import match
from salbpd.model.numbers import format_time
from salbpd.model.rules.check import Fault, rule_faults
from salbpd.model.text import counted, shorten

MAX_BROKEN_RULES = 1000


def broken_rules(
    line: Line,
    balance: Sequence[Sequence[int]],
    cycle_time: Fraction | None = None,
    stations: int | None = None,
    *,
    labels: Sequence[str] | None = None,
    ordered: bool = True,
    max_moves: int | None = None,
) -> list[str]:
    """A sentence for each of the `faults`, starting with the rule's name. Empty if the balance is valid."""
    found = faults(line, balance, cycle_time, stations, labels=labels, ordered=ordered, max_moves=max_moves)
    return [str(fault) for fault in islice(found, MAX_BROKEN_RULES)]


def faults(
    line: Line,
    balance: Sequence[Sequence[int]],
    cycle_time: Fraction | None = None,
    stations: int | None = None,
    *,
    labels: Sequence[str] | None = None,
    ordered: bool = True,
    max_moves: int | None = None,
) -> Iterator[Fault]:
    """Each rule that the balance breaks. The line must be valid; the balance may hold anything.

    `labels` names the stations, which are otherwise counted from 1. Without `ordered`, the order of the
    tasks within a station is not judged.
    """
    names = [shorten(label) for label in labels] if labels else [str(k + 1) for k in range(len(balance))]
    if stations is not None and len(balance) > stations:
        yield Fault("stations", f"the balance has {len(balance)}, and at most {stations} are allowed")

    places: dict[int, tuple[int, int]] = {}
    loads: list[list[int]] = [[] for _ in balance]
    # Whole numbers are as exact as fractions, and several times as quick to add.
    ratios = [task.time.as_integer_ratio() for task in line.tasks]
    common = lcm(*{below for _, below in ratios})
    wholes, room = [above * (common // below) for above, below in ratios], int((cycle_time or 0) * common)
    for station, tasks in enumerate(balance):
        for turn, task in enumerate(tasks):
            if not (hasattr(task, "__index__") and 0 <= task < len(line.tasks)):
                text = f"station {names[station]} holds an entry that is no task of this line"
                yield Fault("unknown task", text, (), (station,))
                continue
            if task in places:
                first = places[task][0]
                text = f"{_named(line, task)} is on station {names[first]} and again on {names[station]}"
                yield Fault("repeated task", text, (task,), (first, station))
            places.setdefault(task, (station, turn))
            loads[station].append(task)
        is_long = sum(map(wholes.__getitem__, loads[station])) > room
        if cycle_time is not None and is_long and (excess := _excess(line, loads[station], cycle_time)):
            yield Fault("cycle time", f"station {names[station]} has {excess}", (), (station,))

    for task in range(len(line.tasks)):
        if task not in places:
            yield Fault("missing task", f"{_named(line, task)} is on no station", (task,))
    yield from _precedence_faults(line, places, names, ordered)
    yield from rule_faults(line, loads, cycle_time, names)
    if max_moves is not None and (moves := len(match(line, loads).moved)) > max_moves:
        yield Fault("moves", f"the balance moves {counted(moves, 'task')}, and at most {max_moves} may move")


def _named(line: Line, task: int) -> str:
    return f"task {shorten(line.tasks[task].id)}"


def _excess(line: Line, station: Sequence[int], cycle_time: Fraction) -> str:
    load = sum((line.tasks[task].time for task in station), Fraction(0))
    operators = line.operators(station, cycle_time)
    if load <= operators * cycle_time:
        return ""
    crew = f"{operators} operators × " if operators > 1 else ""
    return f"a load of {format_time(load)}, above {crew}the cycle time of {format_time(cycle_time)}"


def _precedence_faults(
    line: Line, places: dict[int, tuple[int, int]], names: Sequence[str], ordered: bool
) -> Iterator[Fault]:
    for before, after in line.arcs:
        if before not in places or after not in places or places[before] < places[after]:
            continue
        early, late = places[after][0], places[before][0]
        if early != late:
            text = (
                f"{_named(line, after)} on station {names[early]} needs "
                f"{_named(line, before)}, which comes later, on station {names[late]}"
            )
            yield Fault("precedence", text, (before, after), (early, late))
        elif ordered:
            text = (
                f"on station {names[early]}, {_named(line, after)} is listed before "
                f"its predecessor, {_named(line, before)}"
            )
            yield Fault("precedence", text, (before, after), (early,))
