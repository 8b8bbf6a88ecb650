"""The salbp-client command: finds the subcommand, and turns whatever goes wrong into one line."""

import gc
import io
import os
import sys
from importlib import import_module
from typing import Any, NoReturn

import click

from salbp_client.errors import EXIT_BAD_INPUT, EXIT_FAILURE, complain
from salbpd.model.line import InputError
from salbpd.system.console import command_line

# Each module is imported only when its command runs: solving needs no gRPC, and asking a peer no numba.
_MODULES = {
    "open": "salbp_client.commands.open",
    "solve": "salbp_client.commands.solve",
    "tradeoff": "salbp_client.commands.tradeoff",
    "check": "salbp_client.commands.check",
    "submit": "salbp_client.commands.cluster",
    "status": "salbp_client.commands.cluster",
    "result": "salbp_client.commands.cluster",
    "cancel": "salbp_client.commands.cluster",
    "peers": "salbp_client.commands.cluster",
    "certificates": "salbp_client.commands.certificates",
    "completion": "salbp_client.commands.completion",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        command: click.Command = getattr(import_module(_MODULES[cmd_name]), cmd_name)
        return command

    def main(self, *args: Any, **kwargs: Any) -> NoReturn:
        try:
            sys.exit(super().main(*args, **{**kwargs, "standalone_mode": False}))
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
            sys.exit(EXIT_BAD_INPUT)
        except click.UsageError as error:
            hint = f" (see {error.ctx.command_path} --help)" if error.ctx else ""
            _fail(error.format_message().rstrip(".") + hint, EXIT_BAD_INPUT)
        except click.ClickException as error:
            _fail(error.format_message(), error.exit_code)
        except click.Abort as error:
            # Click takes a file that ends too soon for a user who has closed the input.
            if isinstance(error.__cause__, EOFError):
                _fail_unexpectedly(error.__cause__)
            _fail("interrupted", EXIT_FAILURE)
        except InputError as error:
            _fail(str(error), EXIT_BAD_INPUT)
        except MemoryError:
            _fail("this machine ran out of memory; give a smaller --memory", EXIT_FAILURE)
        except Exception as error:
            _fail_unexpectedly(error)


def _fail_unexpectedly(error: Exception) -> NoReturn:
    if os.environ.get("SALBP_DEBUG"):
        raise error
    _fail(f"{type(error).__name__}: {error} (set SALBP_DEBUG=1 to see where)", EXIT_FAILURE)


def _fail(message: str, status: int) -> NoReturn:
    complain(message)
    sys.exit(status)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(package_name="salbpd")
def cli() -> None:
    """Balance assembly lines exactly, on this PC or on a cluster of peers."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A task's name in a script that the console lacks must not cost the whole result.
        sys.stdout.reconfigure(errors="backslashreplace")
    # Loading numba makes a great many lasting objects. Scanning them for garbage, over and over and again at
    # exit, would take longer than solving a small line.
    gc.set_threshold(200_000)
    try:
        cli(command_line(), prog_name="salbp-client")
    finally:
        gc.freeze()
