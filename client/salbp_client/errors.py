"""How a command fails: a line on standard error, and an exit status."""

import click

from salbpd.model.line import InputError
from salbpd.model.text import printable

EXIT_FAILURE = 1
EXIT_BAD_INPUT = 2


class Failure(click.ClickException):
    """The input was sound, but the command could not do its job."""

    exit_code = EXIT_FAILURE


def complain(message: str) -> None:
    click.echo(f"error: {printable(message)}", err=True)


def exit_status(error: Exception) -> int:
    """A line that is proved to have no balance is bad input. One that the search left open is not."""
    return EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_FAILURE
