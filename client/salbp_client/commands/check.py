"""salbp-client check"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from salbp_client import options
from salbp_client.errors import Failure
from salbp_client.output.presenter import Presenter
from salbp_client.read_options import read_options
from salbpd.files.read import read_file
from salbpd.files.read.options import ReadOptions
from salbpd.model.figures import Figures, load_ticks, station_loads
from salbpd.model.line import Balance, InputError, Line
from salbpd.model.numbers import format_time, plain_number
from salbpd.model.question import Question
from salbpd.model.solution import caveats
from salbpd.model.text import counted, printable
from salbpd.model.today import compare
from salbpd.report.changes import overview


@click.command(short_help="Check a balance against its line.")
@click.argument("file", type=options.FILE)
@click.argument("balance", type=options.FILE)
@options.option_group(
    "asked",
    Question,
    options.cycle_time_options,
    options.stations_option("The balance may have at most M stations."),
    options.max_moves_option,
    click.option("--fewest-moves", is_flag=True, help="As for solve. Moves are counted, not proved fewest."),
)
@options.option_group("presenter", Presenter, options.json_option)
@read_options
def check(file: Path, balance: Path, asked: Question, presenter: Presenter, read: ReadOptions) -> None:
    """Check BALANCE (JSON, CSV or XLSX, as --output writes it) against the line in FILE.

    Only each task's station is taken from BALANCE; times, precedences and rules come from FILE. The cycle
    time is the option's, else FILE's (but not beside --stations), else the one noted in BALANCE. The exit
    status is 1 if a rule is broken.
    """
    from salbpd.files.read.balance import read_balance

    reading = read_file(file, read)
    line, asked = reading.line, options.with_saved(asked, reading.question)
    stated = read_balance(balance, line)
    if asked.counts_moves and not line.todays_stations:
        raise InputError(f"{file}: moves are counted from today's stations; name them with --station-column")
    limit = _cycle_time(line, asked, stated.balance, stated.cycle_time)
    if limit is None:
        raise InputError(
            f"{file}: the cycle time is not stated; give --cycle-time, or --demand with --available"
        )
    presenter.understood(reading)
    faults = stated.broken_rules(line, limit, asked.stations, asked.max_moves)
    if presenter.as_json:
        figures = _figures(line, stated.balance, limit)
        presenter.show_json(line, {"valid": not faults, **figures, "broken_rules": faults})
    else:
        click.echo("\n".join(map(printable, faults or _approval(line, stated.balance, limit))))
    if faults:
        message = f"{balance} breaks {counted(len(faults), 'rule')} at cycle time {format_time(limit)}"
        if asked.cycle_time is None and stated.cycle_time not in (None, limit):
            message += "; it was made for another cycle time, which --cycle-time can give"
        raise Failure(f"{message} ({faults[0]}{', …' if faults[1:] else ''})")


def _cycle_time(line: Line, asked: Question, balance: Balance, noted: Fraction | None) -> Fraction | None:
    if asked.cycle_time is not None or asked.stations is None:
        return asked.cycle_time or line.cycle_time or noted
    # Beside a number of stations the cycle time is the answer, so the file's is no limit.
    return noted or (None if line.is_parallel else max(load_ticks(line, balance), default=0) * line.tick)


def _figures(line: Line, balance: Balance, cycle_time: Fraction) -> dict[str, Any]:
    figures: dict[str, Any] = {"cycle_time": plain_number(cycle_time), "station_count": len(balance)}
    if line.is_parallel:
        figures["operator_count"] = sum(line.operators(station, cycle_time) for station in balance)
    if today := compare(line, balance, cycle_time):
        figures |= {"moves": today.moves, "today": today.to_dict()}
    return figures | {"rules": dict(Counter(rule.word for rule in line.rules))}


def _approval(line: Line, balance: Balance, cycle_time: Fraction) -> Iterator[str]:
    operators = [line.operators(station, cycle_time) for station in balance]
    staff = f"{counted(sum(operators), 'operator')} on " if line.is_parallel else ""
    efficiency = Figures.of(station_loads(line, balance), cycle_time, operators).efficiency
    yield (
        f"The balance is valid: {staff}{counted(len(balance), 'station')} at cycle time "
        f"{format_time(cycle_time)}, efficiency {efficiency:.1%}."
    )
    yield from caveats(line)
    if today := compare(line, balance, cycle_time):
        yield overview(today)
