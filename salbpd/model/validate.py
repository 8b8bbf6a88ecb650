"""Refuses lines and questions that cannot be balanced, wherever they came from."""

from collections.abc import Callable
from fractions import Fraction
from math import lcm

from salbpd.model.graph import find_loop
from salbpd.model.line import MAX_ARCS, MAX_STATIONS, MAX_TASKS, MAX_TOTAL_TICKS, InputError, Line, Task
from salbpd.model.numbers import MAX_DIGITS, format_time
from salbpd.model.question import Question, most_stations
from salbpd.model.rules.validate import validate_rules
from salbpd.model.text import shorten

MAX_ID_LENGTH = 200
MAX_NAME_LENGTH = 1000
MAX_TEXT_BYTES = 8 * 1024 * 1024
"""All ids, names and stations of one line together."""
MAX_UNUSED = 5000
"""Entries in a line's list of what its file holds besides."""
MAX_OPERATORS = 100
"""On one station."""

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
    _validate_notes(line)
    validate_rules(line, at)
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
    _validate_moves(line, question)
    if line.is_parallel:
        _validate_parallel(line, question)
    if question.stations is not None and not 1 <= question.stations <= MAX_TASKS:
        raise InputError(f"--stations must be between 1 and {MAX_TASKS:,}")
    if question.cycle_time is None:
        if question.stations is None:
            raise InputError(
                "the cycle time is not stated; give --cycle-time, or --demand with --available, or --stations"
            )
        return
    _validate_cycle_time(question.cycle_time)
    busiest = line.operators(range(len(line.tasks)), question.cycle_time)
    if busiest > MAX_OPERATORS or most_stations(line, question) > MAX_STATIONS:
        raise InputError(
            f"the tasks need more than the limit of {MAX_OPERATORS} operators on a station, or "
            f"{MAX_STATIONS:,} in all; the cycle time must be in the file's unit"
        )
    longest = max(line.tasks, key=lambda task: task.time)
    if longest.time > question.cycle_time and not line.is_parallel:
        raise InputError(
            f"task {shorten(longest.id)} takes {format_time(longest.time)}, longer than the cycle time of "
            f"{format_time(question.cycle_time)}; split the task, or raise the cycle time to "
            f"{format_time(longest.time)} or more (both are in the file's unit), or give --parallel"
        )


def _validate_moves(line: Line, question: Question) -> None:
    if question.cycle_time is not None and question.stations is not None and not question.fewest_moves:
        raise InputError("give either --cycle-time or --stations, not both, or add --fewest-moves")
    if question.max_moves is not None and not 0 <= question.max_moves < 2**31:
        raise InputError("--max-moves must be a whole number, 0 or more")
    if question.counts_moves and not line.todays_stations:
        raise InputError(
            "moves are counted from today's stations, and the line has none; add a column 'Current station', "
            "or name it with --station-column"
        )


def _validate_parallel(line: Line, question: Question) -> None:
    clashes = {
        "--stations or tradeoff": question.stations is not None,
        "--smooth": question.smooth,
        "--fewest-moves or --max-moves": question.counts_moves,
    }
    for option, is_given in clashes.items():
        if is_given:
            raise InputError(f"--parallel does not go with {option}; leave one of them out")


def _validate_notes(line: Line) -> None:
    if line.rows and (len(line.rows) != len(line.tasks) or not all(0 <= row < 2**31 for row in line.rows)):
        raise InputError("the line's rows must be one row number for each task, or none")
    texts = (text for entry in line.unused for text in vars(entry).values())
    if len(line.unused) > MAX_UNUSED or any(len(text) > MAX_NAME_LENGTH for text in texts):
        raise InputError(
            f"the list of what is unused exceeds {MAX_UNUSED:,} entries of {MAX_NAME_LENGTH:,} characters"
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
    for time in (time for times in line.timings for time in times):
        common = lcm(common, time.denominator)
        # Checked on the way, because the multiple of many unrelated denominators takes minutes to compute.
        if common > 10 ** (2 * MAX_DIGITS):
            break
    else:
        if max(map(sum, line.timing_ticks)) <= MAX_TOTAL_TICKS:
            return
    raise InputError(f"the times have too many digits to be added exactly; {_ROUND}")


def _validate_cycle_time(cycle_time: Fraction) -> None:
    if cycle_time <= 0:
        raise InputError("the cycle time must be above zero")
    if cycle_time >= 10**MAX_DIGITS or max(cycle_time.numerator, cycle_time.denominator) >= 2**63:
        raise InputError(f"the cycle time is beyond the limit of {MAX_DIGITS} digits; round it")
