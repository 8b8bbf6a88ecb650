"""Real daemons on loopback, for tests and benchmarks.

with Cluster(tmp_path) as cluster:
    first, second, third = cluster.start(3)
    job = first.client("submit", "examples/bicycle.alb").stdout.strip()
    first.kill()
    assert second.json("result", job, "--wait")[0]["status"] == "optimal"
"""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import grpc

from salbpd.v1 import client_pb2, client_pb2_grpc
from salbpd.wire.transport import CHANNEL_OPTIONS

ROOT = Path(__file__).resolve().parent.parent
DEADLINE_S = 300
"""Long enough for a first compilation on a busy machine."""

T = TypeVar("T")


def wait_for(condition: Callable[[], T | None], what: str, deadline_s: float = DEADLINE_S) -> T:
    """The first true value that `condition` returns."""
    deadline = time.monotonic() + deadline_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {deadline_s} s for {what}")
        time.sleep(0.02)
    return value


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


class Daemon:
    """One peer. It keeps its address and its folder when it is started again."""

    def __init__(self, address: str, folder: Path, options: Sequence[object], env: Mapping[str, str]) -> None:
        self.address = address
        self.state_dir = folder / "state"
        self.log_path = folder / "log"
        self.options = ["--listen", address, "--state-dir", str(self.state_dir), *map(str, options)]
        self._env = environment(env)
        self.channel = grpc.insecure_channel(address, CHANNEL_OPTIONS)
        self.stub = client_pb2_grpc.ClientServiceStub(self.channel)
        folder.mkdir(parents=True, exist_ok=True)

    def start(self) -> None:
        with self.log_path.open("ab") as log:
            command = [sys.executable, "-m", "salbpd.daemon", *self.options]
            self.process = subprocess.Popen(command, stdout=log, stderr=log, env=self._env)

    def stop(self) -> int:
        """SIGTERM. Returns the exit status."""
        self.process.terminate()
        return self.process.wait(DEADLINE_S)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def freeze(self) -> None:
        self.process.send_signal(signal.SIGSTOP)

    def wake(self) -> None:
        self.process.send_signal(signal.SIGCONT)

    def log(self) -> str:
        return self.log_path.read_text()

    def client(self, *arguments: object) -> subprocess.CompletedProcess[str]:
        """Runs `salbp-client` against this peer."""
        return run_client(*arguments, "--peer", self.address)

    def json(self, *arguments: object) -> list[Any]:
        """The objects that a successful command prints with `--json`."""
        done = self.client(*arguments, "--json")
        assert done.returncode == 0, done.stderr
        return [json.loads(line) for line in done.stdout.splitlines()]

    def job(self, job_id: str) -> client_pb2.Job:
        request = client_pb2.GetJobRequest(job_id=job_id)
        return self.stub.GetJob(request, timeout=DEADLINE_S, wait_for_ready=True)

    def sees(self) -> set[str]:
        """The addresses of its peers, its own included; none while it does not answer."""
        assert self.process.poll() is None, f"{self.address} has ended:\n{self.log()}"
        with suppress(grpc.RpcError):
            return {
                peer.address for peer in self.stub.ListPeers(client_pb2.ListPeersRequest(), timeout=5).peers
            }
        return set()


class Cluster:
    """Ends every daemon that it started when its `with` block ends."""

    def __init__(self, folder: Path) -> None:
        self.daemons: list[Daemon] = []
        self._folder = folder
        self._reservations: list[socket.socket] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for daemon in self.daemons:
            daemon.kill()
            daemon.channel.close()
        for reservation in self._reservations:
            reservation.close()

    def free_address(self) -> str:
        """It refuses connections until a daemon listens on it, and nothing else is given it."""
        # Bound but never listening: a daemon may bind it too, and the kernel hands it to no one else.
        reservation = socket.socket()
        reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reservation.bind(("127.0.0.1", 0))
        self._reservations.append(reservation)
        return f"127.0.0.1:{reservation.getsockname()[1]}"

    def launch(
        self, *options: object, address: str | None = None, env: Mapping[str, str] | None = None
    ) -> Daemon:
        """Starts one daemon that joins nobody unless `options` say so, and does not wait for it."""
        folder = self._folder / f"peer{len(self.daemons)}"
        options = ("--workers", 1, "--memory", "256M", *options)
        daemon = Daemon(address or self.free_address(), folder, options, env or {})
        daemon.start()
        self.daemons.append(daemon)
        return daemon

    def start(self, count: int, *options: object, env: Mapping[str, str] | None = None) -> list[Daemon]:
        """Adds `count` daemons to those that run, and waits until all of them see each other."""
        running = [daemon for daemon in self.daemons if daemon.process.poll() is None]
        addresses = [self.free_address() for _ in range(count)]
        everyone = [daemon.address for daemon in running] + addresses
        joins = [word for address in everyone for word in ("--join", address)]
        added = [self.launch(*joins, *options, address=address, env=env) for address in addresses]
        self.wait_until_joined(*running, *added)
        return added

    def wait_until_joined(self, *daemons: Daemon) -> None:
        """Waits until each of `daemons` sees exactly these."""
        addresses = {daemon.address for daemon in daemons}
        wait_for(
            lambda: all(daemon.sees() == addresses for daemon in daemons), f"{addresses} to be one cluster"
        )
