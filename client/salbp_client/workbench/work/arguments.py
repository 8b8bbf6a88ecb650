"""The page's settings as the commands' options. Their own parser reads them, so both mean the same."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import click
import msgspec

from salbp_client import options
from salbp_client.read_options import read_options
from salbpd.files.project import Form, Options
from salbpd.files.read.options import ReadOptions
from salbpd.model.line import InputError, Line
from salbpd.model.numbers import format_time
from salbpd.model.question import Question
from salbpd.model.text import quote


class BlankFieldError(InputError):
    """The question lacks a field that its aim needs."""


class _Parser:
    def __init__(self, *groups: options.Decorator) -> None:
        def collect(**values: Any) -> dict[str, Any]:
            return values

        function: Any = collect
        for group in groups:
            function = group(function)
        self._command = click.command(add_help_option=False)(function)
        # No path leads from the page, or from a project that someone sent, into the file system.
        self.options = {
            option.opts[0]: option
            for option in self._command.params
            if isinstance(option, click.Option) and not isinstance(option.type, click.Path)
        }

    def parse(self, pairs: Options) -> dict[str, Any]:
        if strangers := [name for name, _ in pairs if name not in self.options]:
            raise InputError(f"{quote(strangers[0])} is no option of the workbench")
        arguments = [name if self.options[name].is_flag else f"{name}={value}" for name, value in pairs]
        try:
            with self._command.make_context("", arguments) as context:
                values: dict[str, Any] = self._command.invoke(context)
        except click.BadParameter as error:
            option = error.param.opts[0] if error.param else "an option"
            raise InputError(f"{option}: {error.message}") from None
        except click.UsageError as error:
            raise InputError(error.format_message()) from None
        return values


_READING = _Parser(read_options)
_ASKING = _Parser(options.question_options, options.time_limit_option(0))

READ_OPTIONS = _READING.options


def reading_options(pairs: Options) -> ReadOptions:
    read: ReadOptions = _READING.parse(pairs)["read"]
    return read


def with_option(pairs: Options, name: str, values: Iterable[str]) -> Options:
    return (*(pair for pair in pairs if pair[0] != name), *((name, value) for value in values))


def question_arguments(form: Form, line: Line) -> Options:
    pairs = []
    if form.aim != "cycle_time" and form.by_demand:
        if not (form.demand and form.available):
            raise BlankFieldError("enter the units to make, and the time that is available for them")
        pairs += [("--demand", form.demand), ("--available", form.available)]
    elif form.aim != "cycle_time":
        if not (form.cycle_time or line.cycle_time):
            raise BlankFieldError("enter the cycle time, in the unit of the tasks' times")
        pairs.append(("--cycle-time", form.cycle_time or _exact(line.cycle_time)))
    if form.aim != "stations":
        if not form.stations:
            raise BlankFieldError("enter the most stations that the line may have")
        pairs.append(("--stations", form.stations))
    if form.aim == "moves" or form.fewest_moves:
        pairs.append(("--fewest-moves", ""))
    if form.max_moves:
        pairs.append(("--max-moves", form.max_moves))
    if form.smooth:
        pairs.append(("--smooth", ""))
    return (*pairs, ("--time-limit", form.time_limit or "0"))


def asked(form: Form, line: Line) -> tuple[Question, float | None]:
    """A valid question, and its time limit in seconds."""
    values = _ASKING.parse(question_arguments(form, line))
    return options.complete(line, values["asked"]), values["time_limit_s"]


def asked_of_curve(form: Form, line: Line, of_moves: bool, fewest: int) -> tuple[Question, float | None]:
    own = msgspec.structs.replace(form, aim="moves" if of_moves else "cycle_time", stations=str(fewest))
    question, time_limit_s = asked(own, line)
    return replace(question, stations=None), time_limit_s


def form_of_point(form: Form, question: Question) -> Form:
    """The form that asks what a point of a curve answers."""
    if question.cycle_time is not None:
        form = msgspec.structs.replace(form, by_demand=False, cycle_time=_exact(question.cycle_time))
    return msgspec.structs.replace(
        form,
        aim="cycle_time" if question.cycle_time is None else "moves",
        stations=str(question.stations),
        smooth=question.smooth,
        fewest_moves=question.fewest_moves,
        max_moves="" if question.max_moves is None else str(question.max_moves),
    )


def _exact(time: Fraction | None) -> str:
    text = format_time(time or Fraction(0))
    return text if Fraction(text) == time else str(time)
