"""salbp-client solve"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from salbp_client import options
from salbp_client.errors import EXIT_BAD_INPUT, exit_status
from salbp_client.output.presenter import Presenter
from salbp_client.output.progress import describe, live_progress, stop_on_interrupt, warn_of_compilation
from salbp_client.read_options import read_options
from salbpd.api import Solver
from salbpd.files.read.options import ReadOptions
from salbpd.model.line import InputError, Line
from salbpd.model.question import Question, Standing
from salbpd.model.rules.conflict import NoBalanceError, UndecidedError
from salbpd.work.orders import Method


@contextmanager
def watched_solver(
    line: Line, method: Method, time_limit_s: float | None, machine: options.Machine, stop: threading.Event
) -> Iterator[Solver]:
    """A solver whose progress shows on the terminal."""
    with live_progress(describe(line, Question(), Standing())) as update:
        yield Solver(
            method=method,
            time_limit_s=time_limit_s,
            workers=machine.workers,
            memory_bytes=machine.memory_bytes,
            stop=stop,
            on_progress=lambda line, question, standing: update(describe(line, question, standing)),
            on_cold=warn_of_compilation,
        )


@click.command(short_help="Balance lines on this machine.")
@click.argument("files", nargs=-1, required=True, type=options.FILE, metavar="FILE...")
@options.question_options
@options.time_limit_option(60)
@options.output_options
@read_options
@options.machine_options
@options.method_options
def solve(
    files: tuple[Path, ...],
    asked: Question,
    time_limit_s: float | None,
    presenter: Presenter,
    read: ReadOptions,
    machine: options.Machine,
    method: Method,
) -> None:
    """Balance each FILE (CSV, TSV, XLSX, XLS, ODS, JSON, .alb, .IN2 or a saved project) on this machine.

    Ctrl-C stops the search and prints the best balance so far.
    """
    if len(files) > 1 and presenter.writes_files:
        raise click.UsageError("--output and --report hold one line; solve the files one by one")
    status = 0
    with stop_on_interrupt() as stop:
        for number, path in enumerate(files):
            presenter.protect(path, read)
            if number and not presenter.as_json:
                click.echo()
            try:
                reading, question = options.load(path, read, asked)
                presenter.understood(reading)
                with watched_solver(reading.line, method, time_limit_s, machine, stop) as solver:
                    result = solver.solve(reading.line, question)
            except (NoBalanceError, UndecidedError) as error:
                presenter.show_unanswered(reading.line, error)
                status = max(status, exit_status(error))
            except InputError as error:
                presenter.show_error(path.stem, error)
                status = EXIT_BAD_INPUT
            else:
                presenter.show(result)
            if stop.is_set():
                break
    if status:
        raise click.exceptions.Exit(status)
