"""salbp-client tradeoff"""

import re
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

import click

from salbp_client import options
from salbp_client.commands.solve import watched_solver
from salbp_client.errors import complain, exit_status
from salbp_client.output.presenter import Presenter
from salbp_client.output.progress import stop_on_interrupt
from salbp_client.output.tables import tradeoff_lines
from salbp_client.read_options import read_options
from salbpd.files.read import read_file
from salbpd.files.read.options import ReadOptions
from salbpd.model.question import Question
from salbpd.model.solution import Miss
from salbpd.result import Result
from salbpd.work.orders import Method


def _station_range(_context: click.Context, _parameter: click.Parameter, text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{1,9})(?:\s*(?:-|\.\.|:)\s*(\d{1,9}))?", text.strip())
    if found is None:
        raise click.BadParameter("write a range such as 4-10")
    return int(found[1]), int(found[2] or found[1])


def _featured(results: Sequence[Result]) -> Result:
    """What the report draws: the fastest balance on as many stations as today, else the most efficient."""
    today = results[0].today if results[0].objective == "cycle_time" else None
    as_today = [result for result in results if today and result.question.stations == len(today.balance)]
    return max(as_today or results, key=lambda result: result.efficiency)


def _question(
    cycle_time: Fraction | None, smooth: bool, fewest_moves: bool, max_moves: int | None
) -> Question:
    """All but the number of stations."""
    if cycle_time is not None and not fewest_moves:
        raise click.UsageError(
            "tradeoff finds the cycle time; leave it out, or add --fewest-moves for the moves that meet it"
        )
    return Question(cycle_time, None, smooth, fewest_moves, max_moves)


@click.command(short_help="The shortest cycle time, or the fewest moves, for each number of stations.")
@click.argument("file", type=options.FILE)
@click.option(
    "--stations", required=True, metavar="FROM-TO", callback=_station_range, help="A range, such as 4-10."
)
@options.option_group(
    "asked",
    _question,
    options.cycle_time_options,
    options.fewest_moves_option,
    options.max_moves_option,
    options.smooth_option,
)
@options.time_limit_option(10)
@options.option_group("presenter", Presenter, options.json_option, options.report_option)
@read_options
@options.machine_options
@options.method_options
def tradeoff(
    file: Path,
    stations: tuple[int, int],
    asked: Question,
    time_limit_s: float | None,
    presenter: Presenter,
    read: ReadOptions,
    machine: options.Machine,
    method: Method,
) -> None:
    """Find the shortest cycle time of FILE for each number of stations in a range.

    With --fewest-moves and a cycle time, find the fewest moves that meet it instead. The time limit holds
    for each number. The report draws the curve and one of its balances.
    """
    presenter.protect(file, read)
    reading = read_file(file, read)
    line = reading.line
    presenter.understood(reading)
    with stop_on_interrupt() as stop, watched_solver(line, method, time_limit_s, machine, stop) as solver:
        points = solver.tradeoff(line, *stations, asked)
    if presenter.as_json:
        for point in points:
            presenter.show_json(line, point.to_dict() | {"max_stations": point.question.stations})
    else:
        click.echo("\n".join(tradeoff_lines(points)))
    if results := [point for point in points if isinstance(point, Result)]:
        presenter.save(_featured(results), points)
    else:
        # Where the most stations are too few, so are all.
        error = [point.error for point in points if isinstance(point, Miss)][-1]
        complain(f"{line.name}: {error}")
        raise click.exceptions.Exit(exit_status(error))
