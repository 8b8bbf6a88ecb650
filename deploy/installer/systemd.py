"""The daemon as a service of systemd."""

import argparse
import re
import shutil
import subprocess
import sys
from pathlib import Path

from deploy.installer.release import (
    COMMANDS,
    SOURCE,
    InstallError,
    compile_kernel,
    new_release,
    remove,
    remove_other_releases,
    run,
)
from deploy.installer.settings import check_settings, credentials, merged_settings, not_yet_in


class Layout:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.program = root / "opt/salbpd"
        self.current = self.program / "current"
        self.etc = root / "etc/salbpd"
        self.settings = self.etc / "salbpd.toml"
        self.unit = root / "etc/systemd/system/salbpd.service"
        self.links = [root / "usr/local/bin" / command for command in COMMANDS]
        self.cache = [root / "var/cache/salbpd", root / "var/cache/private/salbpd"]
        self.state = [root / "var/lib/salbpd", root / "var/lib/private/salbpd"]
        self.has_systemd = root == Path("/") and Path("/run/systemd/system").is_dir()


def link(path: Path, target: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    new = path.with_name(path.name + ".new")
    remove(new)
    new.symlink_to(target)
    new.replace(path)


def find_python(given: str | None) -> str:
    """The service cannot see into home folders, which is where version managers keep their Pythons."""
    usable = (
        "import os, sys; home = os.path.realpath(sys.base_prefix).startswith(('/root/', '/home/'));"
        "sys.exit(home or sys.version_info < (3, 11))"
    )
    for python in [given] if given else [sys.executable, "/usr/bin/python3", "/usr/local/bin/python3"]:
        if shutil.which(python) and subprocess.run([python, "-c", usable]).returncode == 0:
            return python
    raise InstallError("found no Python 3.11 or later outside the home folders; name one with --python")


def unit_text(layout: Layout, with_tls: bool) -> str:
    text = (SOURCE / "deploy/salbpd.service").read_text()
    if not with_tls:
        text = re.sub(r"(?m)^LoadCredential=.*\n| --tls-\w+ \S+", "", text)
    return text.replace("/opt/salbpd", str(layout.program)).replace("/etc/salbpd", str(layout.etc))


def install(layout: Layout, arguments: argparse.Namespace) -> None:
    python = find_python(arguments.python)
    settings, tls = merged_settings(layout.settings, arguments), credentials(layout.etc, arguments)
    with new_release(layout.program, python) as release:
        check_settings(release, settings, tls)
        compile_kernel(release, SALBP_CACHE_DIR=str(release / "kernel"))
        run("cannot let the service read its files", "chmod", "-R", "a+rX", release)
    layout.etc.mkdir(parents=True, exist_ok=True)
    layout.settings.write_text(settings, encoding="utf-8")
    for name, source in not_yet_in(layout.etc, tls).items():
        mode = "600" if name == "key.pem" else "644"
        run(f"cannot copy {name}", "install", "-m", mode, source, layout.etc / name)
    layout.unit.parent.mkdir(parents=True, exist_ok=True)
    layout.unit.write_text(unit_text(layout, with_tls="key.pem" in tls))
    link(layout.current, release)
    for path in layout.links:
        link(path, layout.current / "bin" / path.name)
    if layout.has_systemd:
        run("systemd did not take the unit", "systemctl", "daemon-reload")
        run("cannot enable the service", "systemctl", "enable", "--quiet", "salbpd")
        run("cannot stop the old service", "systemctl", "stop", "salbpd")
        remove(*layout.cache)
        run("the service did not start; see journalctl -u salbpd", "systemctl", "start", "salbpd")
    remove_other_releases(release)
    outcome = "running" if layout.has_systemd else "installed, and was not started"
    print(f"salbpd is {outcome}. Its settings are in {layout.settings}.")


def uninstall(layout: Layout, purge: bool) -> None:
    if layout.has_systemd and layout.unit.exists():
        run("cannot stop the service", "systemctl", "disable", "--quiet", "--now", "salbpd")
    ours = [path for path in layout.links if path.is_symlink() and layout.current in path.readlink().parents]
    remove(layout.unit, layout.program, *ours, *layout.cache)
    if purge:
        remove(layout.etc, *layout.state)
    if layout.has_systemd:
        run("systemd did not reload", "systemctl", "daemon-reload")
    kept = f" The jobs in {layout.state[0]} and the settings in {layout.etc} are kept; --purge removes them."
    print("salbpd is removed." + ("" if purge else kept))
