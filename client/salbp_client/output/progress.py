"""What a person at a terminal sees and can do while a search runs."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from salbpd.model.figures import load_ticks
from salbpd.model.line import Line
from salbpd.model.numbers import format_time
from salbpd.model.question import Question, Standing, is_optimal
from salbpd.model.text import counted, printable, shorten
from salbpd.system.signals import INTERRUPTS


def describe(line: Line, question: Question, standing: Standing) -> str:
    """How far a search has come, in a few words."""
    name = shorten(line.name, 30)
    if standing.balance is None:
        return f"{name}: preparing"
    peak = format_time(max(load_ticks(line, standing.balance)) * line.tick)
    stations = counted(len(standing.balance), "station")
    if question.smooth and is_optimal(line, question, standing):
        return f"{name}: {stations}, evening out, heaviest load {peak}"
    if question.stations is None:
        return f"{name}: {stations}, at least {standing.stations_bound}"
    return f"{name}: cycle time {peak} on {stations}, at least {format_time(standing.peak_bound * line.tick)}"


@contextmanager
def live_progress(text: str) -> Iterator[Callable[[str], None]]:
    """A line on standard error that vanishes afterwards, if that is a terminal. Yields what rewrites it."""
    if not sys.stderr.isatty():
        yield lambda _text: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn("line"), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        task = progress.add_task(printable(text), total=None)
        yield lambda text: progress.update(task, description=printable(text))


def warn_of_compilation() -> None:
    click.echo("Compiling the search for this machine. This happens once, in about a minute.", sys.stderr)


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event, so that the best balance can be shown. A second one aborts."""
    stop = threading.Event()

    def interrupt(number: int, _frame: object) -> None:
        signal.signal(number, signal.default_int_handler)
        stop.set()

    previous = {number: signal.signal(number, interrupt) for number in INTERRUPTS}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
