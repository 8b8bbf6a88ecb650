import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest

from deploy.rig.peers import DEADLINE_S, wait_for
from deploy.rig.quickstart import FIRST_RUN
from tests.cluster import ROOT, environment

pytestmark = pytest.mark.usefixtures("kernel")


@contextmanager
def quickstart(folder, *arguments):
    """Yields the script once its peers run, and afterwards checks that they are gone."""
    command = [sys.executable, "-m", "deploy.rig.quickstart", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    env = environment({"TMPDIR": str(folder)})
    with subprocess.Popen(command, cwd=folder, env=env, start_new_session=True, **pipes) as script:
        try:
            process = psutil.Process(script.pid)
            peers = wait_for(lambda: len(found := process.children()) >= 3 and found, "three peers")
            yield script
            wait_for(lambda: not any(map(is_alive, peers)), "the peers to end", 30)
        finally:
            script.kill()


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_it_proves_the_example_and_leaves_nothing(tmp_path):
    with quickstart(tmp_path) as script:
        output, errors = script.communicate(timeout=DEADLINE_S)
    assert script.returncode == 0, errors
    assert "proved optimal" in output
    assert not list(tmp_path.iterdir())
    assert FIRST_RUN in errors


def test_the_readme_says_the_same_of_the_first_run():
    assert FIRST_RUN in " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())


def test_it_takes_a_file_and_the_options_of_submit(tmp_path):
    (tmp_path / "two.csv").write_text("id,time,predecessors\na,3,\nb,4,a\n")
    with quickstart(tmp_path, "two.csv", "--cycle-time", 5, "--json") as script:
        output, errors = script.communicate(timeout=DEADLINE_S)
    assert json.loads(output)["station_count"] == 2, errors


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends the children of a killed process")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda n: n.name)
def test_no_peer_outlives_it(tmp_path, number):
    with quickstart(tmp_path) as script:
        wait_for(lambda: len(list(tmp_path.glob("*/peer*/state"))) == 3, "the peers to start")
        os.killpg(script.pid, number)
        _, errors = script.communicate(timeout=DEADLINE_S)
    assert "Traceback" not in errors
