"""Daemon processes on this machine, none of which outlives the script that started it."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import grpc

from salbpd.v1 import client_pb2 as pb
from salbpd.v1.client_pb2_grpc import ClientServiceStub
from salbpd.wire.transport import CHANNEL_OPTIONS

DEADLINE_S = 300
"""Long enough for a first compilation on a busy machine."""
_CALL_TIMEOUT_S = 5

# Where Linux offers it, the kernel ends a peer even if the script is killed outright.
DIE_WITH_PARENT = ("setpriv", "--pdeathsig", "KILL") if shutil.which("setpriv") else ()

T = TypeVar("T")


class RigError(Exception):
    """The cluster did not do what it must."""


def wait_for(condition: Callable[[], T | None], what: str, deadline_s: float = DEADLINE_S) -> T:
    """The first true value that `condition` returns."""
    deadline = time.monotonic() + deadline_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise RigError(f"waited {deadline_s:g} s for {what}")
        time.sleep(0.02)
    return value


def exit_on_signals() -> None:
    """Makes SIGTERM and SIGHUP unwind the stack as Ctrl-C does, so that the peers are stopped."""
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _: sys.exit(128 + number))


@dataclass(frozen=True)
class Place:
    """Where a peer runs: its address, and the words that run a command there."""

    address: str
    enter: tuple[str, ...] = ()


@contextmanager
def loopback_places(count: int) -> Iterator[list[Place]]:
    """Free ports that stay ours while their peers are down."""
    with ExitStack() as stack:
        # Bound but never listening: a daemon may bind it too, and the kernel hands it to no one else.
        holders = [stack.enter_context(socket.socket()) for _ in range(count)]
        for holder in holders:
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            holder.bind(("127.0.0.1", 0))
        places = [Place(f"127.0.0.1:{holder.getsockname()[1]}") for holder in holders]
        if sys.platform != "linux":
            stack.close()  # Other systems do not let two sockets share the port.
        yield places


class Daemon:
    """One peer. It keeps its address and its folder when it is started again."""

    process: subprocess.Popen[bytes]

    def __init__(
        self, place: Place, folder: Path, options: Sequence[object], env: Mapping[str, str] | None = None
    ) -> None:
        self.place = place
        self.name = folder.name
        self.address = place.address
        self.state_dir = folder / "state"
        self.log_path = folder / "log"
        self.options = ["--listen", self.address, "--state-dir", str(self.state_dir), *map(str, options)]
        self.channel = grpc.insecure_channel(self.address, CHANNEL_OPTIONS)
        self.stub = ClientServiceStub(self.channel)
        self._env = env or {name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"}
        folder.mkdir(parents=True, exist_ok=True)

    def start(self) -> None:
        command = [*self.place.enter, *DIE_WITH_PARENT, sys.executable, "-m", "salbpd.daemon", *self.options]
        with self.log_path.open("ab") as log:
            # In a session of its own, Ctrl-C reaches only the client, which can still fetch the best balance.
            self.process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=self._env,
                start_new_session=True,
            )

    @property
    def running(self) -> bool:
        return self.process.poll() is None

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

    def view(self) -> pb.ListPeersResponse:
        """The cluster as it sees it; empty while it does not answer."""
        self._require_running()
        with suppress(grpc.RpcError):
            view: pb.ListPeersResponse = self.stub.ListPeers(pb.ListPeersRequest(), timeout=_CALL_TIMEOUT_S)
            return view
        return pb.ListPeersResponse()

    def sees(self) -> set[str]:
        return {peer.address for peer in self.view().peers}

    def glance(self, job_id: str) -> pb.Job:
        """The job without its line; empty while the peer does not answer or does not know it."""
        self._require_running()
        with suppress(grpc.RpcError):
            request = pb.GetJobRequest(job_id=job_id, omit_line=True, knows_rules=True)
            job: pb.Job = self.stub.GetJob(request, timeout=_CALL_TIMEOUT_S)
            return job
        return pb.Job()

    def _require_running(self) -> None:
        if not self.running:
            status = self.process.returncode
            raise RigError(f"{self.address} ended with status {status}:\n{self.log()[-4000:]}")


def wait_until_joined(*daemons: Daemon) -> None:
    """Waits until each of `daemons` sees exactly these."""
    addresses = {daemon.address for daemon in daemons}
    what = f"{', '.join(sorted(addresses))} to be one cluster"
    wait_for(lambda: all(daemon.sees() == addresses for daemon in daemons), what)


@contextmanager
def running_peers(folder: Path, places: Sequence[Place], *options: object) -> Iterator[list[Daemon]]:
    """A peer at each place, all of them joined."""
    joins = [word for place in places for word in ("--join", place.address)]
    with ExitStack() as stack:
        daemons = [
            Daemon(place, folder / f"peer{n}", [*joins, *options]) for n, place in enumerate(places, 1)
        ]
        for daemon in daemons:
            stack.callback(daemon.channel.close)
            daemon.start()
            stack.callback(daemon.kill)
        wait_until_joined(*daemons)
        yield daemons
