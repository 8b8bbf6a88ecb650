"""Groups of options that several commands share. Each group reaches its command as one argument."""

import functools
import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, get_args

import click

from salbp_client.output.presenter import Presenter
from salbpd.files.read.options import Reading, ReadOptions
from salbpd.model.line import MAX_TASKS, InputError, Line
from salbpd.model.numbers import parse_time
from salbpd.model.question import Question
from salbpd.model.validate import validate_question
from salbpd.work.orders import Direction, Engine, Method

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

FILE = click.Path(path_type=Path, readable=False)
"""Unchecked: a file that cannot be read is reported by its reader, and the other files still get solved."""


def option_group(argument: str, build: Callable[..., object], *options: Decorator) -> Decorator:
    """Adds `options` to a command, which gets `build(**their values)` as `argument`."""
    names = list(inspect.signature(build).parameters)

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def gathered(*args: Any, **values: Any) -> Any:
            group = build(**{name: values.pop(name) for name in names if name in values})
            return command(*args, **values, **{argument: group})

        decorated: Callable[..., Any] = gathered
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


def _parsed_by(parse: Callable[[str], object]) -> Callable[[click.Context, click.Parameter, Any], object]:
    def callback(_context: click.Context, _parameter: click.Parameter, text: str | None) -> object:
        try:
            return None if text is None else parse(text)
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    return callback


def _amount_option(name: str, metavar: str, help: str) -> Decorator:
    return click.option(name, metavar=metavar, callback=_parsed_by(parse_time), help=help)


def _cycle_time(cycle_time: Fraction | None, demand: Fraction | None, available: Fraction | None) -> Any:
    if demand is None and available is None:
        return cycle_time
    if demand is None or available is None:
        raise click.UsageError("--demand and --available go together")
    if cycle_time is not None:
        raise click.UsageError("give either --cycle-time or --demand with --available, not both")
    return available / demand


cycle_time_options = option_group(
    "cycle_time",
    _cycle_time,
    _amount_option("--cycle-time", "C", "The cycle time, in the file's unit. Overrides the file's."),
    _amount_option("--demand", "N", "Units to make in the available time; the cycle time is then the takt."),
    _amount_option("--available", "TIME", "Working time for that demand, in the file's unit."),
)


def _question(
    cycle_time: Fraction | None = None,
    stations: int | None = None,
    smooth: bool = False,
    fewest_moves: bool = False,
    max_moves: int | None = None,
) -> Question:
    if cycle_time is not None and stations is not None and not fewest_moves:
        raise click.UsageError(
            "give either --stations or a cycle time (--cycle-time, --demand), not both; "
            "or add --fewest-moves for the fewest moves that meet both"
        )
    return Question(cycle_time, stations, smooth, fewest_moves, max_moves)


def stations_option(help: str) -> Decorator:
    return click.option("--stations", type=click.IntRange(1, MAX_TASKS), metavar="M", help=help)


smooth_option = click.option("--smooth", is_flag=True, help="Then even out the loads, keeping the optimum.")
fewest_moves_option = click.option(
    "--fewest-moves",
    is_flag=True,
    help="Then move the fewest tasks from today's stations. With both a cycle time and --stations: "
    "the fewest moves that meet them.",
)
max_moves_option = click.option(
    "--max-moves", type=click.IntRange(0), metavar="K", help="At most K tasks leave their station."
)

question_options = option_group(
    "asked",
    _question,
    cycle_time_options,
    stations_option("Find the shortest cycle time for at most M stations."),
    fewest_moves_option,
    max_moves_option,
    smooth_option,
)


def _method(engine: Engine, direction: Direction, no_remember: bool) -> Method:
    if engine == "sweep" and (no_remember or direction == "dynamic"):
        raise click.UsageError("--direction dynamic and --no-remember need --engine commission")
    return Method(engine, direction, not no_remember)


method_options = option_group(
    "method",
    _method,
    click.option("--engine", type=click.Choice(get_args(Engine)), default="auto", help="How to search."),
    click.option(
        "--direction", type=click.Choice(get_args(Direction)), default="auto", help="Which end to fill first."
    ),
    click.option("--no-remember", is_flag=True, help="Search by commissions without the table of states."),
)


def _seconds(text: str) -> float | None:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds <= 1e9:
        raise ValueError("give a number of seconds, or 0 for no limit")
    return seconds or None


def time_limit_option(default_s: int) -> Decorator:
    """The command gets `time_limit_s`, which is None for no limit."""
    return click.option(
        "--time-limit",
        "time_limit_s",
        metavar="SECONDS",
        default=str(default_s),
        show_default=True,
        callback=_parsed_by(_seconds),
        help="Stop then with the best balance found; 0 is no limit.",
    )


@dataclass(frozen=True)
class Machine:
    workers: int | None
    memory_bytes: int | None


def _size(text: str) -> int:
    from salbpd.system.machine import parse_size

    return parse_size(text)


machine_options = option_group(
    "machine",
    Machine,
    click.option(
        "--workers", type=click.IntRange(1, 1024), metavar="N", help="Threads.  [default: all cores]"
    ),
    click.option(
        "--memory", "memory_bytes", metavar="SIZE", callback=_parsed_by(_size), help="A cap, such as 2G."
    ),
)

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
report_option = click.option("--report", type=FILE, metavar="FILE.html", help="Write a report to print.")

output_options = option_group(
    "presenter",
    Presenter,
    json_option,
    click.option("--output", type=FILE, metavar="FILE", help="Write the balance as .csv, .xlsx or .json."),
    report_option,
)


def with_saved(asked: Question, saved: Question | None) -> Question:
    """Without a cycle time or stations among the options, a project's `saved` question holds."""
    if saved is None or asked.cycle_time is not None or asked.stations is not None:
        return asked
    return replace(
        saved,
        smooth=asked.smooth or saved.smooth,
        fewest_moves=asked.fewest_moves or saved.fewest_moves,
        max_moves=saved.max_moves if asked.max_moves is None else asked.max_moves,
    )


def complete(line: Line, asked: Question, saved: Question | None = None) -> Question:
    """Where nothing else is asked, the line's cycle time is."""
    question = with_saved(asked, saved or Question(line.cycle_time))
    validate_question(line, question)
    return question


def load(path: Path, read: ReadOptions, asked: Question) -> tuple[Reading, Question]:
    """Reads a line and completes the question. Both come back validated."""
    from salbpd.files.read import read_file

    reading = read_file(path, read)
    try:
        return reading, complete(reading.line, asked, reading.question)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
