"""Logs and metrics, without a daemon around them."""

import asyncio
import json
import subprocess
import sys
import threading
import urllib.request
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from salbpd.daemon.metrics import Readings, serving_metrics
from tests.cluster import Cluster, environment

SPEAKER = """
import logging, sys, structlog
from salbpd.daemon.logs import configure_logging
configure_logging(sys.argv[1])
log = structlog.get_logger().bind(job="k3", epoch=4)
log.debug("too fine")
log.info("job started", name="two\\nlines \\x1b[2J" + "x" * 100000)
logging.getLogger("asyncio").warning("from a library")
"""


def speak(log_format, stderr=subprocess.PIPE):
    command = [sys.executable, "-c", SPEAKER, log_format]
    return subprocess.run(command, stderr=stderr, text=True, env=environment(), timeout=120)


def test_away_from_a_terminal_each_entry_is_one_short_json_line():
    lines = speak("auto").stderr.splitlines()
    ours, theirs = map(json.loads, lines)
    assert (ours["event"], ours["level"], ours["job"], ours["epoch"]) == ("job started", "info", "k3", 4)
    assert (theirs["event"], theirs["level"]) == ("from a library", "warning")
    assert len(lines[0]) < 3000


def test_a_name_cannot_forge_a_line_or_steer_the_terminal():
    text = speak("console").stderr
    assert len(text.splitlines()) == 2
    assert "epoch=4" in text
    assert "\x1b" not in text


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_log_that_cannot_be_written_raises_nothing():
    script = SPEAKER + "print('alive')"
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-c", script, "json"]
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=full, env=environment(), timeout=120)
    assert done.stdout == b"alive\n"


def scrape(address):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"http://{address}/metrics", timeout=60) as response:
        families = text_string_to_metric_families(response.read().decode())
        return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def test_metrics_are_read_on_the_event_loop(tmp_path):
    def read():
        assert threading.current_thread() is threading.main_thread()
        return Readings(epoch=4, peers=3, workers=2, jobs_by_state={"queued": 7}, nodes=99, refused_calls=1)

    async def serve_and_scrape(address):
        with serving_metrics(address, read):
            return await asyncio.to_thread(scrape, address)

    with Cluster(tmp_path) as cluster:
        samples = asyncio.run(serve_and_scrape(cluster.free_address()))
    assert samples["salbpd_peers",] == 3
    assert samples["salbpd_jobs", "queued"] == 7
    assert samples["salbpd_nodes_total",] == 99
