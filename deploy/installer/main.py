"""Installs salbpd as a service of Linux or Windows, upgrades it, or removes it. Jobs and settings are kept.

Each installation is built beside the one that runs, so an upgrade that fails changes nothing.
"""

import argparse
import os
import sys
from pathlib import Path

from deploy.installer import planner, systemd, windows
from deploy.installer.release import InstallError
from deploy.installer.settings import GIVEN_KEYS


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--certificates", type=Path, metavar="DIR", help="this PC's folder from salbp-client certificates")
    add("--tls-revoked", type=Path, metavar="FILE", help="the authority's revoked.pem")
    add("--join", action="append", metavar="HOST:PORT", help="a member of the cluster; repeatable")
    add("--listen", metavar="HOST:PORT", help="default: 0.0.0.0:7341 with --certificates or --insecure")
    add("--advertise", metavar="HOST:PORT", help="default: this PC's host name")
    add("--workers", type=int, metavar="N", help="search threads")
    add("--memory", metavar="SIZE", help="a cap on the search's memory, such as 2G")
    add("--insecure", action="store_const", const=True, help="serve the network in plain text")
    add("--python", metavar="FILE", help="the interpreter to use, 3.11 or later, outside any home folder")
    add("--root", type=Path, metavar="DIR", help="on Linux: install under DIR and start nothing")
    add("--planner", action="store_true", help="on Windows: no service, but the commands for this user")
    add("--uninstall", action="store_true", help="remove the service and the program")
    add("--purge", action="store_true", help="uninstall, and remove jobs, settings and keys too")
    arguments = parser.parse_args()
    if arguments.planner and sys.platform != "win32":
        parser.error("--planner is for Windows; here, pip install . gives the commands")
    if arguments.root and sys.platform == "win32":
        parser.error("--root is for Linux")
    if arguments.planner and any(
        getattr(arguments, key) for key in ("certificates", "tls_revoked", *GIVEN_KEYS)
    ):
        parser.error("--planner installs no service, and so takes none of its settings")
    return arguments


def carry_out(arguments: argparse.Namespace) -> None:
    removing = arguments.uninstall or arguments.purge
    if arguments.planner:
        home = planner.Layout(Path(os.environ["LOCALAPPDATA"]), Path(os.environ["APPDATA"]))
        return planner.uninstall(home) if removing else planner.install(home, arguments.python)
    if sys.platform == "win32":
        pc = windows.Layout(Path(os.environ["PROGRAMFILES"]))
        return windows.uninstall(pc, arguments.purge) if removing else windows.install(pc, arguments)
    os.umask(0o022)
    layout = systemd.Layout((arguments.root or Path("/")).resolve())
    return systemd.uninstall(layout, arguments.purge) if removing else systemd.install(layout, arguments)


def main() -> None:
    arguments = parse_arguments()
    try:
        carry_out(arguments)
    except PermissionError as error:
        mend = "run it as an administrator" if sys.platform == "win32" else "run it with sudo"
        mend = "close the workbench, and try again" if arguments.planner else mend
        sys.exit(f"install: no permission for {error.filename}; {mend}")
    except (InstallError, OSError) as error:
        sys.exit(f"install: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
