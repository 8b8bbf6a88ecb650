"""The daemon as a Windows service, under an account of its own that has no special rights."""

import argparse
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from deploy.installer import registry
from deploy.installer.release import (
    InstallError,
    new_release,
    remove,
    remove_other_releases,
    require_visual_cpp,
    run,
)
from deploy.installer.settings import (
    TLS_FILES,
    check_settings,
    credentials,
    merged_settings,
    not_yet_in,
    tls_options,
)
from salbpd.system.ports import require_free_port
from salbpd.wire.addresses import is_loopback

NAME = "salbpd"
ACCOUNT = rf"NT SERVICE\{NAME}"
START_TIMEOUT_S = 120
_RESTART_PAUSE_MS = 5000
_FIREWALL = ("netsh", "advfirewall", "firewall")
# By number, because their names are translated.
_SYSTEM, _ADMINISTRATORS = "*S-1-5-18", "*S-1-5-32-544"

_SCRIPT = """\
# Written by deploy/install, and run by the service.
import os, pathlib, site
site.addsitedir({packages!r})
os.environ["SALBP_CACHE_DIR"] = {cache!r}
from salbpd.daemon.windows_service import run
run({name!r}, pathlib.Path({log!r}), {arguments!r})
"""


class Layout:
    """All is in Program Files: in ProgramData, any user could make our folders first, and so own them."""

    def __init__(self, program_files: Path) -> None:
        self.program_files = program_files
        self.program = program_files / NAME
        self.script = self.program / "service.py"
        self.etc = self.program / "settings"
        self.settings = self.etc / "salbpd.toml"
        self.data = self.program / "data"
        self.state, self.cache, self.log = self.data / "jobs", self.data / "cache", self.data / "salbpd.log"


def install(layout: Layout, arguments: argparse.Namespace) -> None:
    python = find_python(layout, arguments.python)
    settings, tls = merged_settings(layout.settings, arguments), credentials(layout.etc, arguments)
    with new_release(layout.program, python) as release:
        require_visual_cpp(release)
        host, port = check_settings(release, settings, tls)
        _register(layout, python)
        _restrict(layout.etc, "RX")
        _restrict(layout.data, "M")
    _stop()
    layout.settings.write_text(settings, encoding="utf-8")
    for name, source in not_yet_in(layout.etc, tls).items():
        # A new file takes the folder's permissions from its first moment.
        remove(layout.etc / name)
        (layout.etc / name).write_bytes(source.read_bytes())
    layout.script.write_text(_script(layout, release, with_tls="key.pem" in tls), encoding="utf-8")
    remove(layout.cache)
    _close_firewall()
    if not is_loopback(host):
        _open_firewall(python, port)
    _start(layout, host, port)
    remove_other_releases(release)
    print(f"salbpd is running, and joins its cluster once it has compiled the search. See {layout.log}.")


def uninstall(layout: Layout, purge: bool) -> None:
    if registry.has_service(NAME):
        _stop()
        run("cannot remove the service; run it as an administrator", "sc", "delete", NAME)
    _close_firewall()
    remove(layout.script, layout.cache, *layout.program.glob("release-*"))
    if purge:
        remove(layout.program)
    kept = f" The jobs, settings and keys in {layout.program} are kept; --purge removes them."
    print("salbpd is removed." + ("" if purge else kept))


def find_python(layout: Layout, given: str | None) -> str:
    """Whoever can change the service's Python can read its key."""
    if given:
        return str(Path(given).resolve(strict=True))
    python = Path(sys.base_prefix, "python.exe")
    is_from_the_store = "WindowsApps" in python.parts
    if layout.program_files not in python.parents or is_from_the_store or sys.version_info < (3, 11):
        raise InstallError(
            f"the service needs Python 3.11 or later, installed for all users in {layout.program_files}. "
            "Or name one with --python that all may run and only administrators may change"
        )
    return str(python)


def _register(layout: Layout, python: str) -> None:
    # Not the release's own python.exe, which only starts another: the manager must know the daemon's process.
    command = subprocess.list2cmdline([python, "-I", "-S", str(layout.script)])
    verb = "config" if registry.has_service(NAME) else "create"
    failure = "cannot register the service; run it as an administrator"
    run(failure, "sc", verb, NAME, "binPath=", command, "start=", "auto", "obj=", ACCOUNT)
    run(failure, "sc", "description", NAME, "A peer that balances assembly lines, at idle priority.")
    # Windows repeats the last action for every later crash.
    run(failure, "sc", "failure", NAME, "reset=", "86400", "actions=", f"restart/{_RESTART_PAUSE_MS}")


def _restrict(folder: Path, service_may: str) -> None:
    """Closes the folder to all users but the service and administrators."""
    folder.mkdir(exist_ok=True)
    rights = {_SYSTEM: "F", _ADMINISTRATORS: "F", ACCOUNT: service_may}
    grants = [f"{who}:(OI)(CI){may}" for who, may in rights.items()]
    run(
        f"cannot close {folder} to other users", "icacls", folder, "/inheritance:r", "/grant:r", *grants, "/Q"
    )


def _script(layout: Layout, release: Path, with_tls: bool) -> str:
    arguments = [f"--config={layout.settings}", f"--state-dir={layout.state}"]
    return _SCRIPT.format(
        packages=str(release / "Lib/site-packages"),
        cache=str(layout.cache),
        name=NAME,
        log=str(layout.log),
        arguments=arguments + tls_options({name: layout.etc / name for name in TLS_FILES if with_tls}),
    )


def _start(layout: Layout, host: str, port: int) -> None:
    """Returns once it listens, which is after it has opened its store."""
    try:
        require_free_port(host, port)
    except OSError as error:
        raise InstallError(
            f"cannot listen on port {port} ({error.strerror}); give another --listen"
        ) from None
    failure = f"the service did not start; see {layout.log}"
    run(failure, "net", "start", NAME)
    deadline = time.monotonic() + START_TIMEOUT_S
    while time.monotonic() < deadline:
        with suppress(OSError):
            socket.create_connection(({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port), 5).close()
            return
        time.sleep(0.2)
    raise InstallError(failure)


def _stop() -> None:
    """Waits until the peer has handed back its work."""
    run(None, "net", "stop", NAME)


def _open_firewall(python: str, port: int) -> None:
    """Not on public networks, where a laptop may be taken."""
    rule = f"name={NAME} dir=in action=allow protocol=TCP localport={port} profile=domain,private".split()
    run("cannot open the firewall", *_FIREWALL, "add", "rule", *rule, f"program={python}")


def _close_firewall() -> None:
    run(None, *_FIREWALL, "delete", "rule", f"name={NAME}")
