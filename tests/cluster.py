"""Real daemons on loopback, for tests and benchmarks.

with Cluster(tmp_path) as cluster:
    first, second, third = cluster.start(3)
    job = first.client("submit", "examples/bicycle.alb").stdout.strip()
    first.kill()
    assert second.json("result", job, "--wait")[0]["status"] == "optimal"
"""

import json
import os
import subprocess
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from deploy.rig import peers
from deploy.rig.peers import DEADLINE_S
from deploy.rig.peers import wait_for as wait_for
from salbpd.v1 import client_pb2

ROOT = Path(__file__).resolve().parent.parent


def environment(extra: Mapping[str, str] | None = None) -> dict[str, str]:
    """Runs this checkout's code, and keeps the caller's own cluster and service manager out of it."""
    inherited = {
        key: value for key, value in os.environ.items() if key not in ("SALBP_PEER", "NOTIFY_SOCKET")
    }
    return {**inherited, "PYTHONPATH": f"{ROOT}{os.pathsep}{ROOT / 'client'}", **(extra or {})}


def client_command(*arguments: object) -> list[str]:
    return [sys.executable, "-m", "salbp_client", *map(str, arguments)]


def run_client(*arguments: object) -> subprocess.CompletedProcess[str]:
    command = client_command(*arguments)
    return subprocess.run(command, capture_output=True, text=True, env=environment(), timeout=DEADLINE_S)


class Daemon(peers.Daemon):
    def client(self, *arguments: object) -> subprocess.CompletedProcess[str]:
        """Runs `salbp-client` against this peer."""
        return run_client(*arguments, "--peer", self.address)

    def json(self, *arguments: object) -> list[Any]:
        """The objects that a successful command prints with `--json`."""
        done = self.client(*arguments, "--json")
        assert done.returncode == 0, done.stderr
        return [json.loads(line) for line in done.stdout.splitlines()]

    def job(self, job_id: str) -> client_pb2.Job:
        request = client_pb2.GetJobRequest(job_id=job_id, knows_rules=True)
        return self.stub.GetJob(request, timeout=DEADLINE_S, wait_for_ready=True)


class Cluster:
    """Ends every daemon that it started when its `with` block ends."""

    def __init__(self, folder: Path) -> None:
        self.daemons: list[Daemon] = []
        self._folder = folder
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def free_address(self) -> str:
        """It refuses connections until a daemon listens on it, and nothing else is given it."""
        return self._cleanup.enter_context(peers.loopback_places(1))[0].address

    def launch(
        self, *options: object, address: str | None = None, env: Mapping[str, str] | None = None
    ) -> Daemon:
        """Starts one daemon that joins nobody unless `options` say so, and does not wait for it."""
        folder = self._folder / f"peer{len(self.daemons)}"
        options = ("--workers", 1, "--memory", "256M", *options)
        daemon = Daemon(peers.Place(address or self.free_address()), folder, options, environment(env))
        self._cleanup.callback(daemon.channel.close)
        daemon.start()
        self._cleanup.callback(daemon.kill)
        self.daemons.append(daemon)
        return daemon

    def start(self, count: int, *options: object, env: Mapping[str, str] | None = None) -> list[Daemon]:
        """Adds `count` daemons to those that run, and waits until all of them see each other."""
        running = [daemon for daemon in self.daemons if daemon.running]
        addresses = [self.free_address() for _ in range(count)]
        everyone = [daemon.address for daemon in running] + addresses
        joins = [word for address in everyone for word in ("--join", address)]
        added = [self.launch(*joins, *options, address=address, env=env) for address in addresses]
        self.wait_until_joined(*running, *added)
        return added

    wait_until_joined = staticmethod(peers.wait_until_joined)
