"""Lines, questions and balances, to protobuf and back.

Decoding checks the form and the size. Whether a line can be balanced is for `line.validate` to say, and
whether a balance holds is for `line.check`.
"""

import re
from fractions import Fraction

from salbpd.model.line import MAX_TASKS, MAX_TOTAL_TICKS, Balance, Line, Task
from salbpd.model.question import Question, Standing
from salbpd.model.text import quote
from salbpd.model.validate import validate_size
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
    message = pb.Line(name=_unicode(line.name))
    if line.cycle_time is not None:
        message.cycle_time = str(line.cycle_time)
    for task in line.tasks:
        message.tasks.add(id=task.id, time=str(task.time), name=task.name, station=task.station)
    for before, after in line.arcs:
        message.arcs.add(before=before, after=after)
    return message


def decode_line(message: pb.Line) -> Line:
    validate_size(len(message.tasks), len(message.arcs))
    times = {text: decode_time(text) for text in {task.time for task in message.tasks}}
    return Line(
        message.name,
        tuple(Task(task.id, times[task.time], task.name, task.station) for task in message.tasks),
        tuple((arc.before, arc.after) for arc in message.arcs),
        decode_time(message.cycle_time) if message.cycle_time else None,
    )


def encode_question(question: Question) -> pb.Question:
    if question.stations is not None:
        return pb.Question(stations=question.stations, smooth=question.smooth)
    return pb.Question(cycle_time=str(question.cycle_time), smooth=question.smooth)


def decode_question(message: pb.Question) -> Question:
    if message.HasField("stations"):
        return Question(stations=message.stations, smooth=message.smooth)
    if message.HasField("cycle_time"):
        return Question(cycle_time=decode_time(message.cycle_time), smooth=message.smooth)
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
    if len(stations) > MAX_TASKS or sum(len(station.tasks) for station in stations) > MAX_TASKS:
        raise WireError(f"a balance has more than {MAX_TASKS:,} tasks or stations")
    return tuple(tuple(station.tasks) for station in stations)


def encode_standing(standing: Standing) -> pb.Standing:
    return pb.Standing(
        balance=None if standing.balance is None else encode_balance(standing.balance),
        stations_bound=standing.stations_bound,
        peak_bound_ticks=standing.peak_bound,
    )


def decode_standing(message: pb.Standing) -> Standing:
    if message.stations_bound > MAX_TASKS or message.peak_bound_ticks > MAX_TOTAL_TICKS:
        raise WireError("a bound is higher than that of any line")
    balance = decode_balance(message.balance) if message.HasField("balance") else None
    return Standing(balance, message.stations_bound, message.peak_bound_ticks)


def _unicode(text: str) -> str:
    """A line is named after its file, whose name may hold bytes that are no text."""
    return text.encode(errors="replace").decode()
