"""The daemon as a Windows service. `deploy/install` writes the script that calls it."""

import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

assert sys.platform == "win32"

from salbpd.system.service import Service  # noqa: E402


def run(name: str, log: Path, arguments: Sequence[str]) -> NoReturn:
    """`arguments` are those of salbpd. As under systemd, it is restarted unless its settings are wrong."""
    # First of all, because a PC that is starting loads libraries slowly, and the manager waits only 30 s.
    signal.signal(signal.SIGTERM, lambda *_: service.end(0))
    service = Service(name)
    import click

    from salbpd.daemon.logs import LogFile
    from salbpd.daemon.main import serve
    from salbpd.daemon.settings import parse_settings

    sys.stdout = sys.stderr = LogFile(log)
    try:
        settings = parse_settings(*arguments)
    except click.ClickException as error:
        error.show()
        service.end(error.exit_code)
    if status := serve(settings):
        os._exit(status)
    service.end(0)
