"""salbp-client tradeoff"""

import re
from collections.abc import Sequence
from pathlib import Path

import click

from salbp_client import options
from salbp_client.commands.solve import watched_solver
from salbp_client.output.presenter import Presenter
from salbp_client.output.progress import stop_on_interrupt
from salbp_client.output.tables import tradeoff_lines
from salbp_client.read_options import read_options
from salbpd.files.read import read_file
from salbpd.files.read.options import ReadOptions
from salbpd.result import Result
from salbpd.work.orders import Method


def _station_range(_context: click.Context, _parameter: click.Parameter, text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{1,9})(?:\s*(?:-|\.\.|:)\s*(\d{1,9}))?", text.strip())
    if found is None:
        raise click.BadParameter("write a range such as 4-10")
    return int(found[1]), int(found[2] or found[1])


def _featured(results: Sequence[Result]) -> Result:
    """The balance that the report draws: on as many stations as today, else the most efficient."""
    today = results[0].today
    as_today = [result for result in results if today and result.question.stations == len(today.balance)]
    return max(as_today or results, key=lambda result: result.efficiency)


@click.command(short_help="The shortest cycle time for each number of stations in a range.")
@click.argument("file", type=options.FILE)
@click.option(
    "--stations", required=True, metavar="FROM-TO", callback=_station_range, help="A range, such as 4-10."
)
@options.smooth_option
@options.time_limit_option(10)
@options.option_group("presenter", Presenter, options.json_option, options.report_option)
@read_options
@options.machine_options
@options.method_options
def tradeoff(
    file: Path,
    stations: tuple[int, int],
    smooth: bool,
    time_limit_s: float | None,
    presenter: Presenter,
    read: ReadOptions,
    machine: options.Machine,
    method: Method,
) -> None:
    """Find the shortest cycle time of FILE for each number of stations in a range.

    The time limit holds for each number. The report draws the curve, and the balance on as many stations
    as today or else the most efficient one.
    """
    presenter.protect(file)
    reading = read_file(file, read)
    presenter.understood(reading)
    with (
        stop_on_interrupt() as stop,
        watched_solver(reading.line, method, time_limit_s, machine, stop) as solver,
    ):
        results = solver.tradeoff(reading.line, *stations, smooth)
    if presenter.as_json:
        for result in results:
            presenter.show_json(reading.line, result.to_dict() | {"max_stations": result.question.stations})
    else:
        click.echo("\n".join(tradeoff_lines(results)))
    presenter.save(_featured(results), results)
