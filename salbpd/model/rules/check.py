"""Whether a balance keeps its line's rules."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from salbpd.model.line import Line
from salbpd.model.moves import match
from salbpd.model.numbers import format_time
from salbpd.model.rules.definitions import Allowed, Apart, Kinds, Model, Sum, Together
from salbpd.model.text import listing, quote, shorten


@dataclass(frozen=True)
class Fault:
    """One broken rule, with the tasks and the stations (from 0) to blame."""

    rule: str
    text: str
    tasks: tuple[int, ...] = ()
    stations: tuple[int, ...] = ()

    def __str__(self) -> str:
        return f"{self.rule}: {self.text}"


def rule_faults(
    line: Line, balance: Sequence[Sequence[int]], cycle_time: Fraction | None, names: Sequence[str]
) -> Iterator[Fault]:
    """The balance holds only tasks of the line, but maybe not all."""
    if not line.rules:
        return
    at = {task: station for station, tasks in enumerate(balance) for task in tasks}
    last = max(at.values(), default=0)
    moved = set(match(line, balance).moved) if line.staying else set()
    if line.has_positions and last < len(balance) - 1:
        yield Fault(
            "allowed", f"the line ends with station {names[-1]}, which is empty", (), (len(balance) - 1,)
        )

    def where(task: int) -> str:
        return f"task {shorten(line.tasks[task].id)} is on station {names[at[task]]}"

    for rule in line.rules:
        if isinstance(rule, Kinds | Sum | Model):
            for station, tasks in enumerate(balance):
                if excess := _excess(rule, tasks, cycle_time):
                    yield Fault(rule.word, f"station {names[station]} has {excess}", (), (station,))
            continue
        placed = tuple(task for task in rule.tasks if task in at)
        stations = tuple(sorted({at[task] for task in placed}))
        match rule:
            case Allowed() if rule.stay and rule.task in moved:
                text = f"{where(rule.task)}, but must stay on today's {quote(line.tasks[rule.task].station)}"
            case Allowed() if placed and not rule.admits(stations[0] + 1, stations[0] == last):
                text = f"{where(rule.task)}, but is allowed only on {shorten(rule.cell)}"
            case Together() if len(stations) > 1:
                text = f"{listing(map(where, placed), 6)}, but they must share one"
            case Apart() if len(placed) == 2 and len(stations) == 1:
                text = f"{where(rule.task)} with task {shorten(line.tasks[rule.other].id)}, but must not be"
            case _:
                continue
        yield Fault(rule.word, text, placed, stations)


def _excess(rule: Kinds | Sum | Model, station: Sequence[int], cycle_time: Fraction | None) -> str:
    column = quote(rule.column)
    match rule:
        case Kinds() if len(kinds := rule.on(station)) > rule.limit:
            found = listing(map(shorten, kinds))
            return f"{len(kinds)} kinds of {column} ({found}), and the limit is {rule.limit}"
        case Sum() if (total := rule.on(station)) > rule.limit:
            return f"{format_time(total)} of {column}, and the limit is {format_time(rule.limit)}"
        case Model() if (
            cycle_time and rule.stretch and rule.on(station) > (limit := rule.stretch * cycle_time)
        ):
            return f"a load of {format_time(rule.on(station))} for {column}, above {format_time(limit)}"
    return ""
