"""salbp-client check"""

from fractions import Fraction
from pathlib import Path

import click

from salbp_client import options
from salbp_client.errors import Failure
from salbp_client.output.presenter import Presenter, print_json
from salbp_client.read_options import read_options
from salbpd.files.read import read_file
from salbpd.files.read.options import ReadOptions
from salbpd.model.figures import Figures, station_loads
from salbpd.model.line import InputError
from salbpd.model.numbers import format_time, plain_number
from salbpd.model.text import counted, printable


@click.command(short_help="Check a balance against its line.")
@click.argument("file", type=options.FILE)
@click.argument("balance", type=options.FILE)
@options.cycle_time_options
@options.option_group("presenter", Presenter, options.json_option)
@read_options
def check(
    file: Path, balance: Path, cycle_time: Fraction | None, presenter: Presenter, read: ReadOptions
) -> None:
    """Check BALANCE (JSON, CSV or XLSX, as --output writes it) against the line in FILE.

    Only each task's station is taken from BALANCE; times and precedences come from FILE. The cycle time is
    the option's, else FILE's, else the one noted in BALANCE. The exit status is 1 if a rule is broken.
    """
    from salbpd.files.read.balance import read_balance

    reading = read_file(file, read)
    line = reading.line
    stated = read_balance(balance, line)
    limit = cycle_time or line.cycle_time or stated.cycle_time
    if limit is None:
        raise InputError(
            f"{file}: the cycle time is not stated; give --cycle-time, or --demand with --available"
        )
    presenter.understood(reading)
    faults = stated.broken_rules(line, limit)
    if presenter.as_json:
        figures = {"cycle_time": plain_number(limit), "station_count": len(stated.balance)}
        print_json({"name": line.name, "valid": not faults, **figures, "broken_rules": faults})
    elif not faults:
        efficiency = Figures.of(station_loads(line, stated.balance), limit).efficiency
        click.echo(
            f"The balance is valid: {counted(len(stated.balance), 'station')} at cycle time "
            f"{format_time(limit)}, efficiency {efficiency:.1%}."
        )
    else:
        click.echo("\n".join(map(printable, faults)))
    if faults:
        message = f"{balance} breaks {counted(len(faults), 'rule')} at cycle time {format_time(limit)}"
        if cycle_time is None and stated.cycle_time not in (None, limit):
            message += "; it was made for another cycle time, which --cycle-time can give"
        raise Failure(f"{message} ({faults[0]}{', …' if faults[1:] else ''})")
