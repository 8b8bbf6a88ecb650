"""The systemd unit, and the daemon as a service manager and a monitor see it."""

import json
import shutil
import subprocess
import sys

import pytest

from tests.cluster import Cluster
from tests.conftest import ROOT
from tests.daemon.test_monitoring import scrape
from tests.deploy.supervisor import supervising

UNIT = ROOT / "deploy/salbpd.service"
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="systemd is Linux's")
needs_systemd = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")


def analyze(*arguments):
    return subprocess.run(["systemd-analyze", *map(str, arguments)], capture_output=True, text=True)


@needs_systemd
def test_the_unit_is_valid(tmp_path):
    """systemd looks for the program too, so the copy names one that exists."""
    copy = tmp_path / UNIT.name
    copy.write_text(UNIT.read_text().replace("/opt/salbpd/current/bin/salbpd", sys.executable))
    done = analyze("verify", "--recursive-errors=no", copy)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


@needs_systemd
def test_the_sandbox_scores_at_most_2_5():
    done = analyze("security", "--offline=true", "--threshold=25", UNIT)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.usefixtures("kernel")
def test_a_daemon_reports_to_systemd_prometheus_and_its_log(tmp_path):
    with supervising() as systemd, Cluster(tmp_path) as cluster:
        metrics = cluster.free_address()
        daemon = cluster.launch("--metrics", metrics, env=systemd.environment)
        assert any(message.startswith("EXTEND_TIMEOUT_USEC=") for message in systemd.hear("READY=1"))
        assert daemon.sees() == {daemon.address}
        systemd.hear("WATCHDOG=1")
        systemd.hear("WATCHDOG=1")

        job = daemon.client("submit", ROOT / "examples/bicycle.alb").stdout.strip()
        assert daemon.json("result", job, "--wait")[0]["status"] == "optimal"
        samples = scrape(metrics)
        assert (samples["salbpd_peers",], samples["salbpd_jobs", "done"]) == (1, 1)

        systemd.drain()
        daemon.process.terminate()
        systemd.hear("STOPPING=1")
        assert daemon.process.wait(120) == 0
    entries = [json.loads(line) for line in daemon.log().splitlines()]
    assert any(entry.get("job") == job and {"epoch", "round"} <= set(entry) for entry in entries)
