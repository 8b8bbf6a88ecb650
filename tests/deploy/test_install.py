"""The installer, always under a --root of the test's own."""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import pytest

from deploy.installer import main, release, systemd
from deploy.rig.peers import DEADLINE_S, loopback_places
from salbpd.wire.authority import Authority, Holder
from tests.conftest import ROOT
from tests.deploy.supervisor import supervising
from tests.deploy.test_service import analyze, needs_systemd
from tests.deploy.test_tls_cluster import tls_options

UNIT = "etc/systemd/system/salbpd.service"
NOBODY = 65534


@pytest.fixture
def install(monkeypatch, tmp_path):
    """Without the minutes of downloading and compiling."""
    monkeypatch.setattr(systemd, "find_python", lambda given: sys.executable)
    monkeypatch.setattr(systemd, "check_settings", lambda *_: None)
    monkeypatch.setattr(release, "run", lambda *_, **__: None)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["install", "--root", str(tmp_path), *map(str, arguments)])
        main.main()

    return call


def test_an_upgrade_keeps_settings_keys_and_jobs_and_only_a_purge_removes_them(install, tmp_path):
    files = Authority.open_or_create(tmp_path / "authority").issue(Holder.peer(["pc1"]), 1)
    settings, key = tmp_path / "etc/salbpd/salbpd.toml", tmp_path / "etc/salbpd/key.pem"
    jobs = tmp_path / "var/lib/private/salbpd/jobs"
    install("--certificates", files.key.parent, "--workers", 2)
    first = (tmp_path / "opt/salbpd/current").resolve()
    jobs.mkdir(parents=True)
    settings.write_text(settings.read_text() + 'join = [\n  "[::1]:1",\n]\n# mine\ntree_degree = 3\n')

    install("--join", "pc2:7341")
    expected = {"listen": "0.0.0.0:7341", "workers": 2, "join": ["pc2:7341"], "tree_degree": 3}
    assert tomllib.loads(settings.read_text()) == expected
    assert "# mine" in settings.read_text()
    assert (key.read_bytes(), key.stat().st_mode & 0o777) == (files.key.read_bytes(), 0o600)
    assert f"LoadCredential=key.pem:{key}" in (tmp_path / UNIT).read_text()
    assert not first.exists()

    install("--uninstall")
    assert [path.exists() for path in (jobs, key, tmp_path / UNIT)] == [True, True, False]
    assert not [*(tmp_path / "opt").iterdir(), *(tmp_path / "usr/local/bin").iterdir()]
    install("--purge")
    assert not jobs.exists()
    assert not key.exists()


def test_a_list_of_revoked_certificates_is_installed_and_outlives_an_upgrade(install, tmp_path):
    files = Authority.open_or_create(tmp_path / "authority").issue(Holder.peer(["pc1"]), 1)
    (tmp_path / "list.pem").write_text("revoked")
    install("--certificates", files.key.parent)
    install("--tls-revoked", tmp_path / "list.pem")
    install("--workers", 2)
    etc = tmp_path / "etc/salbpd"
    installed = etc / tomllib.loads((etc / "salbpd.toml").read_text())["tls_revoked"]
    assert (installed.read_text(), installed.stat().st_mode & 0o777) == ("revoked", 0o644)


def test_without_certificates_the_service_stays_on_loopback(install, tmp_path):
    install()
    assert tomllib.loads((tmp_path / "etc/salbpd/salbpd.toml").read_text()) == {}
    assert not re.search("--tls|LoadCredential", (tmp_path / UNIT).read_text())


def test_a_failed_upgrade_changes_nothing(install, monkeypatch, tmp_path):
    def everything():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    install("--workers", 2)
    before = everything()
    monkeypatch.setattr(release, "run", lambda *_: systemd.run("no network", "false"))
    with pytest.raises(SystemExit, match="no network"):
        install("--workers", 3)
    assert everything() == before


@pytest.mark.installation
@needs_systemd
@pytest.mark.skipif(os.geteuid() != 0, reason="needs root, to become another user")
def test_the_units_commands_run_unprivileged_from_a_read_only_installation():
    with tempfile.TemporaryDirectory() as name, loopback_places(1) as (place,), supervising() as manager:
        root = Path(name)
        root.chmod(0o755)
        authority = Authority.open_or_create(root / "authority")
        peer, planner = (authority.issue(who, 1) for who in (Holder.peer(["127.0.0.1"]), Holder.client("p")))
        options = ["--root", root, "--certificates", peer.key.parent, "--listen", place.address]
        subprocess.run([ROOT / "deploy/install", *options], check=True, timeout=1200)
        verified = analyze("verify", "--recursive-errors=no", root / UNIT)
        assert (verified.returncode, verified.stderr) == (0, "")

        # What systemd does for the unit: folders and credentials that belong to its user.
        folders = {"STATE": root / "state", "CACHE": root / "cache", "CREDENTIALS": peer.key.parent}
        for folder in folders.values():
            folder.mkdir(exist_ok=True)
            subprocess.run(["chown", "-R", str(NOBODY), folder], check=True)
        env = {f"{kind}_DIRECTORY": str(folder) for kind, folder in folders.items()}
        env |= {"SALBP_CACHE_DIR": env["CACHE_DIRECTORY"], **manager.environment}
        as_nobody = {"user": NOBODY, "group": NOBODY, "extra_groups": [], "env": env, "cwd": "/"}
        prepare, start = (
            [re.sub(r"\$\{(\w+)\}", lambda match: env[match[1]], word) for word in shlex.split(line)]
            for line in re.findall(r"(?m)^ExecStart(?:Pre)?=-?(.*)", (root / UNIT).read_text())
        )
        subprocess.run(prepare, check=True, **as_nobody)
        compiled = {path: path.stat().st_mtime_ns for path in folders["CACHE"].rglob("*.nb?")}
        with subprocess.Popen(start, **as_nobody) as daemon:
            try:
                manager.hear("READY=1")
                submit = [root / "usr/local/bin/salbp-client", "submit", ROOT / "examples/bicycle.alb"]
                submit += ["--wait", "--json", "--peer", place.address, *tls_options(planner)]
                result = json.loads(subprocess.check_output(submit, env={}, timeout=DEADLINE_S))
            finally:
                daemon.terminate()
        assert (result["status"], daemon.returncode) == ("optimal", 0)
        assert compiled
        assert compiled == {path: path.stat().st_mtime_ns for path in folders["CACHE"].rglob("*.nb?")}
