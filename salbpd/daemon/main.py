"""The salbpd command."""

import os
import signal
import sys

import click

from salbpd.daemon.settings import Settings, settings_command
from salbpd.system.signals import STOPS
from salbpd.wire.transport import prepare_grpc


@settings_command
def main(settings: Settings) -> None:
    """Run one peer of a cluster that balances assembly lines. On Ctrl-C or SIGTERM it hands its work back."""
    # Until the event loop takes the signals over, there is nothing to hand back.
    for number in STOPS:
        signal.signal(number, lambda *_: os._exit(0))
    # The store gets closed. A thread may still be compiling, which can be neither stopped nor finalised.
    os._exit(serve(settings))


def serve(settings: Settings) -> int:
    """Runs the peer until it is asked to stop, and returns the exit status."""
    prepare_grpc()
    import asyncio

    from salbpd.daemon.logs import configure_logging

    configure_logging(settings.log_format, settings.log_level)
    status = asyncio.new_event_loop().run_until_complete(_run_daemon(settings))
    sys.stderr.flush()
    return status


async def _run_daemon(settings: Settings) -> int:
    from salbpd.daemon.server import Daemon
    from salbpd.daemon.storage.store import StoreError
    from salbpd.wire.tls import TlsError

    try:
        await Daemon(settings).run()
    except (StoreError, TlsError, click.ClickException, OSError) as error:
        click.echo(f"Error: {error}", err=True)
        return 1
    return 0
