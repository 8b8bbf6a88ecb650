"""Lines, questions and balances, to protobuf and back.

Decoding checks the form and the size. Whether a line can be balanced is for `model.validate` to say, and
whether a balance holds is for `model.check`.
"""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from salbpd.model.line import MAX_STATIONS, MAX_TASKS, MAX_TOTAL_TICKS, Balance, Line, Task, Unused
from salbpd.model.question import Question, Standing
from salbpd.model.rules import definitions as rules
from salbpd.model.rules.validate import MAX_CELLS, MAX_RULES
from salbpd.model.text import quote
from salbpd.model.validate import MAX_UNUSED, validate_size
from salbpd.v1 import line_pb2 as pb
from salbpd.wire import WireError
from salbpd.work.orders import Direction, Engine, Method

# No exponents: "1e999999999" is short, and its value fills the memory.
_TIME = re.compile(r"-?[0-9]{1,40}(\.[0-9]{1,40}|/[1-9][0-9]{0,39})?")

_ENGINES: dict[pb.Method.Engine.ValueType, Engine] = {
    pb.Method.ENGINE_AUTO: "auto",
    pb.Method.ENGINE_COMMISSION: "commission",
    pb.Method.ENGINE_SWEEP: "sweep",
}
_DIRECTIONS: dict[pb.Method.Direction.ValueType, Direction] = {
    pb.Method.DIRECTION_AUTO: "auto",
    pb.Method.DIRECTION_FORWARD: "forward",
    pb.Method.DIRECTION_BACKWARD: "backward",
    pb.Method.DIRECTION_DYNAMIC: "dynamic",
}
_ENGINE_NUMBERS = {name: number for number, name in _ENGINES.items()}
_DIRECTION_NUMBERS = {name: number for number, name in _DIRECTIONS.items()}


def decode_time(text: str) -> Fraction:
    if not _TIME.fullmatch(text):
        raise WireError(f"{quote(text)} is not a time; write a decimal such as 12.5 or a ratio such as 25/3")
    return Fraction(text)


def encode_line(line: Line) -> pb.Line:
    message = pb.Line(name=_unicode(line.name), rules=map(_encode_rule, line.rules), rows=line.rows)
    if line.cycle_time is not None:
        message.cycle_time = str(line.cycle_time)
    for task in line.tasks:
        message.tasks.add(id=task.id, time=str(task.time), name=task.name, station=task.station)
    for before, after in line.arcs:
        message.arcs.add(before=before, after=after)
    for entry in line.unused:
        message.unused.add(**{key: _unicode(text) for key, text in vars(entry).items()})
    return message


def decode_line(message: pb.Line) -> Line:
    validate_size(len(message.tasks), len(message.arcs))
    if len(message.rules) > MAX_RULES or len(message.unused) > MAX_UNUSED or len(message.rows) > MAX_TASKS:
        raise WireError("the line has more rules, rows or unused parts than their limits allow")
    if sum(len(rule.sum.values) + len(rule.model.times) for rule in message.rules) > MAX_CELLS:
        raise WireError(f"the line's rules have more than the limit of {MAX_CELLS:,} cells")
    times = zip(message.tasks, _decode_times([task.time for task in message.tasks]), strict=True)
    return Line(
        message.name,
        tuple(Task(task.id, time, task.name, task.station) for task, time in times),
        tuple((arc.before, arc.after) for arc in message.arcs),
        decode_time(message.cycle_time) if message.cycle_time else None,
        tuple(map(_decode_rule, message.rules)),
        tuple(Unused(it.what, it.name, it.looks_like, it.option) for it in message.unused),
        tuple(message.rows),
    )


def _decode_times(texts: Sequence[str]) -> tuple[Fraction, ...]:
    times = {text: decode_time(text) for text in set(texts)}
    return tuple(times[text] for text in texts)


def _encode_rule(rule: rules.Rule) -> pb.Rule:
    fields: dict[str, object] = {}
    match rule:
        case rules.Allowed():
            ranges = [{"first": first, "last": last or 0} for first, last in rule.ranges]
            fields = {"task": rule.task, "ranges": ranges, "last": rule.last, "stay": rule.stay}
        case rules.Together():
            fields = {"tasks": rule.tasks}
        case rules.Apart():
            fields = {"task": rule.task, "other": rule.other}
        case rules.Kinds():
            fields = {"values": rule.values, "limit": rule.limit, "free": rule.free}
        case rules.Sum():
            fields = {"values": list(map(str, rule.values)), "limit": str(rule.limit)}
        case rules.Model():
            overload = "" if rule.overload is None else str(rule.overload)
            fields = {"times": list(map(str, rule.times)), "share": str(rule.share), "overload": overload}
    kind: dict[str, Any] = {rule.word: fields}
    return pb.Rule(column=_unicode(rule.column), **kind)


def _decode_rule(message: pb.Rule) -> rules.Rule:
    column = message.column
    match message.WhichOneof("kind"):
        case "allowed":
            it = message.allowed
            ranges = tuple((span.first, span.last or None) for span in it.ranges)
            return rules.Allowed(it.task, ranges, it.last, it.stay, column)
        case "together":
            return rules.Together(tuple(message.together.tasks), column)
        case "apart":
            return rules.Apart(message.apart.task, message.apart.other, column)
        case "kinds":
            return rules.Kinds(
                column, tuple(message.kinds.values), message.kinds.limit, tuple(message.kinds.free)
            )
        case "sum":
            return rules.Sum(column, _decode_times(message.sum.values), decode_time(message.sum.limit))
        case "model":
            model = message.model
            overload = decode_time(model.overload) if model.overload else None
            return rules.Model(column, _decode_times(model.times), decode_time(model.share), overload)
        case "parallel":
            return rules.Parallel()
    raise WireError("the line has a kind of rule that this release does not know; upgrade it")


def encode_question(question: Question) -> pb.Question:
    message = pb.Question(
        smooth=question.smooth, fewest_moves=question.fewest_moves, max_moves=question.max_moves
    )
    if question.stations is None:
        message.cycle_time = str(question.cycle_time)
    elif question.cycle_time is None:
        message.stations = question.stations
    else:
        message.target.cycle_time, message.target.stations = str(question.cycle_time), question.stations
    return message


def decode_question(message: pb.Question) -> Question:
    rest = message.smooth, message.fewest_moves, message.max_moves if message.HasField("max_moves") else None
    match message.WhichOneof("given"):
        case "stations":
            return Question(None, message.stations, *rest)
        case "cycle_time":
            return Question(decode_time(message.cycle_time), None, *rest)
        case "target":
            return Question(decode_time(message.target.cycle_time), message.target.stations, *rest)
    raise WireError("the question gives neither a cycle time nor a number of stations")


def encode_method(method: Method) -> pb.Method:
    return pb.Method(
        engine=_ENGINE_NUMBERS[method.engine],
        direction=_DIRECTION_NUMBERS[method.direction],
        no_remember=not method.remember,
    )


def decode_method(message: pb.Method) -> Method:
    if message.engine not in _ENGINES or message.direction not in _DIRECTIONS:
        raise WireError("the method names an engine or a direction that this release does not have")
    return Method(_ENGINES[message.engine], _DIRECTIONS[message.direction], not message.no_remember)


def encode_balance(balance: Balance) -> pb.Balance:
    return pb.Balance(stations=[pb.Station(tasks=tasks) for tasks in balance])


def decode_balance(message: pb.Balance) -> Balance:
    stations = message.stations
    if len(stations) > MAX_STATIONS or sum(len(station.tasks) for station in stations) > MAX_TASKS:
        raise WireError(f"a balance has more than {MAX_TASKS:,} tasks or {MAX_STATIONS:,} stations")
    return tuple(tuple(station.tasks) for station in stations)


def encode_standing(standing: Standing) -> pb.Standing:
    cells = standing.conflict or ()
    conflict = pb.Conflict(rules=[rule for rule, _ in cells], tasks=[task for _, task in cells])
    return pb.Standing(
        balance=None if standing.balance is None else encode_balance(standing.balance),
        stations_bound=standing.stations_bound,
        peak_bound_ticks=standing.peak_bound,
        moves_bound=standing.moves_bound,
        conflict=None if standing.conflict is None else conflict,
    )


def decode_standing(message: pb.Standing) -> Standing:
    # One above the limit says that there is no balance.
    counts = max(message.stations_bound, message.moves_bound)
    if counts > MAX_STATIONS + 1 or message.peak_bound_ticks > MAX_TOTAL_TICKS + 1:
        raise WireError("a bound is higher than that of any line")
    cells = message.conflict
    if not len(cells.rules) == len(cells.tasks) <= MAX_CELLS + 2 * MAX_RULES:
        raise WireError("a conflict is malformed")
    return Standing(
        decode_balance(message.balance) if message.HasField("balance") else None,
        message.stations_bound,
        message.peak_bound_ticks,
        message.moves_bound,
        tuple(zip(cells.rules, cells.tasks, strict=True)) if message.HasField("conflict") else None,
    )


def _unicode(text: str) -> str:
    """A line is named after its file, whose name may hold bytes that are no text."""
    return text.encode(errors="replace").decode()
