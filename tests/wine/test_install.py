"""The installers, whole. Wine keeps services, but its icacls and netsh do nothing, and it has one user."""

import json
import shutil

import pytest

from deploy.rig.lines import ENDLESS_LINE, submit
from tests.cluster import wait_for
from tests.conftest import ROOT
from tests.daemon.harness import logged
from tests.wine.windows_pc import DRIVE, FOLDER, PYTHON, boot, run, started, switch_off

PROGRAM = DRIVE / "Program Files/salbpd"
OFFLINE = {
    "PIP_NO_INDEX": "1",
    "PIP_FIND_LINKS": "Z:" + str(FOLDER / "wheels").replace("/", "\\"),
    "PIP_COMPILE": "0",
}


@pytest.fixture
def install(folder):
    """From a copy of the sources, as an admin has it."""
    for name in ("salbpd", "client", "deploy", "examples"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    # With -S, it sees the standard library alone.
    return lambda *words: run(PYTHON, "-S", folder / "deploy/install", *words, **OFFLINE)


def has_service():
    with started("reg", "query", r"HKLM\System\CurrentControlSet\Services\salbpd") as query:
        query.communicate()
    return query.returncode == 0


def test_the_service_joins_hands_back_its_work_starts_with_the_pc_and_is_removed(install, office):
    def events():
        return [json.loads(line)["event"] for line in (PROGRAM / "data/salbpd.log").read_text().splitlines()]

    try:
        options = ["--certificates", office.keys, "--listen", office.address, "--join", office.linux.address]
        install("--python", PYTHON, "--workers", 1, "--memory", "256M", *options)
        office.wait_until(joined=True)
        job_id = submit(office.linux, ENDLESS_LINE)
        office.wait_until_windows_searches(job_id)

        run("net", "stop", "salbpd")
        wait_for(lambda: "stopped" in events(), "the service to stop")
        wait_for(lambda: logged(office.linux, "peer is leaving"), "the Linux peer to hear of it")
        office.wait_until(joined=False)

        switch_off()
        boot()
        office.wait_until(joined=True)
        assert office.windows_client("cancel", job_id)["state"] == "cancelled"
        assert has_service()

        install("--uninstall")
        assert not has_service()
        assert events().count("stopped") == 2
        assert {path.name for path in PROGRAM.iterdir()} == {"settings", "data"}
        assert (PROGRAM / "data/jobs/jobs.sqlite3").exists()
    finally:
        install("--purge")
    assert not PROGRAM.exists()


def test_a_planner_gets_the_commands_with_one_command_and_loses_them_with_one(install, folder):
    def user_path():
        return run("reg", "query", r"HKCU\Environment")

    install("--planner")
    (client,) = DRIVE.glob("users/*/AppData/Local/Programs/salbpd/bin/salbp-client.exe")
    (shortcut,) = DRIVE.glob("users/*/AppData/Roaming/Microsoft/Windows/Start Menu/Programs/salbpd*")
    assert r"Programs\salbpd\bin" in user_path()
    assert "proved optimal" in run(client, "solve", folder / "examples/espresso_machine.xlsx")
    assert "--no-browser" in run("cmd", "/c", shortcut, "--help")
    install("--planner", "--uninstall")
    assert (client.exists(), shortcut.exists(), "salbpd" in user_path()) == (False, False, False)
