"""Refuses lines and questions that cannot be balanced, wherever they came from."""

from collections.abc import Callable
from fractions import Fraction
from math import lcm

from salbpd.model.graph import find_loop
from salbpd.model.line import MAX_ARCS, MAX_TASKS, MAX_TOTAL_TICKS, InputError, Line, Task
from salbpd.model.numbers import MAX_DIGITS, format_time
from salbpd.model.question import Question
from salbpd.model.text import shorten

MAX_ID_LENGTH = 200
MAX_NAME_LENGTH = 1000
MAX_TEXT_BYTES = 8 * 1024 * 1024
"""All ids, names and stations of one line together."""

_ROUND = "round the times, for instance with --decimals 3"


def validate_line(line: Line, place_of: Callable[[int], str] | None = None) -> None:
    """Raises InputError unless the line can be balanced. `place_of` says where a task stands in its file."""

    def at(task: int) -> str:
        return f"{place_of(task)}: " if place_of else ""

    validate_size(len(line.tasks), len(line.arcs))
    if not line.tasks:
        raise InputError("the line has no tasks; give at least one, with its time")
    if len(line.name) > MAX_NAME_LENGTH:
        raise InputError(f"the line's name is longer than {MAX_NAME_LENGTH:,} characters; shorten it")
    seen: dict[str, int] = {}
    for position, task in enumerate(line.tasks):
        if fault := _task_fault(task):
            raise InputError(at(position) + fault)
        if (first := seen.setdefault(task.id, position)) != position:
            where = f", first in {place_of(first)}" if place_of else ""
            raise InputError(
                f"{at(position)}the id {shorten(task.id)} is used twice{where}; give each task its own id"
            )
    texts = (task.id + task.name + task.station for task in line.tasks)
    if sum(len(text.encode(errors="replace")) for text in texts) > MAX_TEXT_BYTES:
        raise InputError(f"the ids and names exceed the limit of {MAX_TEXT_BYTES >> 20} MiB; shorten them")
    _validate_ticks(line)
    if line.cycle_time is not None:
        _validate_cycle_time(line.cycle_time)
    if not all(0 <= task < len(line.tasks) for arc in line.arcs for task in arc):
        raise InputError("a precedence arc names a task that the line does not have; remove that arc")
    if loop := find_loop(line):
        ids = [shorten(line.tasks[task].id) for task in [*loop, loop[0]]]
        shown = " -> ".join(ids if len(ids) <= 24 else [*ids[:12], "…", *ids[-12:]])
        raise InputError(f"{at(loop[0])}the precedences form a loop, {shown}; remove one of these arcs")


def validate_size(tasks: int, arcs: int) -> None:
    if tasks > MAX_TASKS:
        raise InputError(f"the line has more than the limit of {MAX_TASKS:,} tasks; balance it in parts")
    if arcs > MAX_ARCS:
        raise InputError(
            f"the line has more than the limit of {MAX_ARCS:,} arcs; list only immediate predecessors"
        )


def validate_question(line: Line, question: Question) -> None:
    """Raises InputError unless the question has an answer on this line, which must be valid."""
    if question.cycle_time is not None and question.stations is not None:
        raise InputError("give either --cycle-time or --stations, not both")
    if question.stations is not None:
        if not 1 <= question.stations <= MAX_TASKS:
            raise InputError(f"--stations must be between 1 and {MAX_TASKS:,}")
        return
    if question.cycle_time is None:
        raise InputError(
            "the cycle time is not stated; give --cycle-time, or --demand with --available, or --stations"
        )
    _validate_cycle_time(question.cycle_time)
    longest = max(line.tasks, key=lambda task: task.time)
    if longest.time > question.cycle_time:
        raise InputError(
            f"task {shorten(longest.id)} takes {format_time(longest.time)}, longer than the cycle time of "
            f"{format_time(question.cycle_time)}; split the task, or raise the cycle time to "
            f"{format_time(longest.time)} or more (both are in the file's unit)"
        )


def _task_fault(task: Task) -> str:
    name = f"task {shorten(task.id)}"
    if not task.id.strip():
        return "a task has no id; give it one"
    if max(len(task.id), len(task.station)) > MAX_ID_LENGTH:
        return f"the id or station of {name} is longer than {MAX_ID_LENGTH} characters; shorten it"
    if len(task.name) > MAX_NAME_LENGTH:
        return f"the name of {name} is longer than {MAX_NAME_LENGTH:,} characters; shorten it"
    if abs(task.time) >= 10**MAX_DIGITS:
        return f"the time of {name} is beyond the limit of {MAX_DIGITS} digits; use a larger unit"
    if task.time.denominator > 10**MAX_DIGITS:
        return f"the time of {name} is beyond the limit of {MAX_DIGITS} digits after the mark; {_ROUND}"
    if task.time < 0:
        return f"{name} has the negative time {format_time(task.time)}; give a time of zero or more"
    return ""


def _validate_ticks(line: Line) -> None:
    common = 1
    for task in line.tasks:
        common = lcm(common, task.time.denominator)
        # Checked on the way, because the multiple of many unrelated denominators takes minutes to compute.
        if common > 10 ** (2 * MAX_DIGITS):
            break
    else:
        if sum(line.ticks) <= MAX_TOTAL_TICKS:
            return
    raise InputError(f"the times have too many digits to be added exactly; {_ROUND}")


def _validate_cycle_time(cycle_time: Fraction) -> None:
    if cycle_time <= 0:
        raise InputError("the cycle time must be above zero")
    if cycle_time >= 10**MAX_DIGITS or max(cycle_time.numerator, cycle_time.denominator) >= 2**63:
        raise InputError(f"the cycle time is beyond the limit of {MAX_DIGITS} digits; round it")
