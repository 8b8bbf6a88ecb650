import json
import os
import shutil
import subprocess
import sys
import zipfile
from urllib.request import ProxyHandler, build_opener

import pytest

from deploy.rig.workbench import running_workbench
from tests.conftest import ROOT

CLEAN = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def run(*command, **options):
    options = {"env": CLEAN, "capture_output": True, "text": True, "timeout": 1200} | options
    done = subprocess.run(list(map(str, command)), **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from the source archive, so that a file missing from either shows."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_file_of_the_two_packages_and_nothing_else(wheel):
    sources = {
        path.relative_to(package.parent).as_posix()
        for package in (ROOT / "salbpd", ROOT / "client/salbp_client")
        for path in package.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == sources


@pytest.mark.usefixtures("kernel")
def test_the_wheels_two_commands_work_from_another_folder(wheel, tmp_path):
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", tmp_path, wheel)
    elsewhere = {"env": CLEAN | {"PYTHONPATH": str(tmp_path)}, "cwd": "/"}
    assert "--join" in run(tmp_path / "bin/salbpd", "--help", **elsewhere)
    output = run(tmp_path / "bin/salbp-client", "solve", ROOT / "examples/bicycle.alb", "--json", **elsewhere)
    assert json.loads(output)["status"] == "optimal"
    assert_serves_the_example([tmp_path / "bin/salbp-client"], tmp_path, elsewhere["env"])


def assert_serves_the_example(client, folder, env):
    fetch = build_opener(ProxyHandler({})).open
    with running_workbench(folder / "data", env=env, client=client) as workbench:
        for file in "", "main.js", "styles/base.css", "api/charts.css", "api/download?format=html":
            assert len(fetch(workbench.address + file).read()) > 500
        assert json.load(fetch(workbench.address + "api/view"))["board"]["isValid"]


def read_only(folder):
    """The words that run a command which cannot write to `folder`. Root needs a mount for that."""
    if os.geteuid() != 0:
        run("chmod", "-R", "a-w", folder)
        return []
    if subprocess.run(["unshare", "--mount", "true"], capture_output=True).returncode:
        pytest.skip("this machine does not allow mount namespaces")
    return ["unshare", "--mount", "sh", "-c", 'mount --bind -o ro "$0" "$0" && exec "$@"', folder]


@pytest.mark.installation
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_solves_a_line_from_elsewhere_though_read_only(source, wheel, tmp_path):
    if source == "git" and not ((ROOT / ".git").exists() and shutil.which("git")):
        pytest.skip("needs a git clone")
    venv = tmp_path / "venv"
    run(sys.executable, "-m", "venv", venv)
    run(venv / "bin/pip", "install", wheel if source == "wheel" else f"git+{ROOT.as_uri()}")
    shutil.copy(ROOT / "examples/bicycle.alb", tmp_path)
    solve = [*read_only(venv), venv / "bin/salbp-client", "solve", "bicycle.alb", "--json"]
    # Both have the same files, so one compilation shows that it works in a read-only copy.
    cold = {"SALBP_CACHE_DIR": str(tmp_path / "cache")} if source == "wheel" else {}
    output = run(*solve, cwd=tmp_path, env=CLEAN | cold)
    assert json.loads(output)["status"] == "optimal"
    assert_serves_the_example([*read_only(venv), venv / "bin/salbp-client"], tmp_path, CLEAN)
