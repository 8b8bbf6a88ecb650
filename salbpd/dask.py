"""Runs a cluster of peers on the workers of a Dask cluster. Needs the `dask` extra.

Dask only starts and stops the peers. They talk to each other directly, as they do in an office.
"""

import asyncio
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import grpc
from click import ClickException
from distributed import Client, Worker, WorkerPlugin

from salbpd.daemon.settings import parse_settings
from salbpd.system.ports import require_free_port
from salbpd.v1.client_pb2 import ListPeersRequest
from salbpd.v1.client_pb2_grpc import ClientServiceStub
from salbpd.wire.addresses import join_address, split_address
from salbpd.wire.tls import TlsError, load_identity
from salbpd.wire.transport import CHANNEL_OPTIONS

__all__ = ["peers"]

_STOP_TIMEOUT_S = 20
_SEEDS = 5

# A worker that is killed runs no teardown, but it does close its end of the peer's standard input.
# It is read under another number, because on Windows a read that waits there blocks the loading of libraries.
_RUN_WHILE_INPUT_IS_OPEN = """
import os, runpy, threading
from salbpd.system.signals import stop_this_process
pipe = os.dup(0)
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
def watch():
    os.read(pipe, 1)
    stop_this_process()
threading.Thread(target=watch, daemon=True).start()
runpy.run_module("salbpd.daemon", run_name="__main__")
"""


@contextmanager
def peers(client: Client, options: Sequence[str] = (), *, timeout_s: float = 600) -> Iterator[list[str]]:
    """Puts a peer on each Dask worker, and yields their addresses once they are one cluster.

    A peer gets its worker's threads and half its memory. `options` are those of `salbpd`, and win; across
    machines they must hold the three `--tls-*` files or `--insecure`. A worker that arrives later gets a
    peer too, and one that Dask restarts gets its old address.
    On leaving the block the peers stop, and their jobs go with them.

    Raises RuntimeError if a peer cannot start, and TimeoutError if they have not joined in `timeout_s`.
    """
    deadline = time.monotonic() + timeout_s
    client.wait_for_workers(1, timeout=timeout_s)
    name = f"salbpd-{uuid.uuid4().hex}"
    first = dict(client.run(_first_address).values())
    try:
        client.register_plugin(_PeerPlugin(name, first, tuple(options)), name=name)
        addresses: dict[str, str] = client.run(_address_of, name)
        while not _have_joined(client, name, addresses):
            if time.monotonic() > deadline:
                raise TimeoutError(
                    f"the peers did not join in {timeout_s} s; can the workers call each other?"
                )
            time.sleep(0.2)
        yield list(addresses.values())
    finally:
        client.unregister_worker_plugin(name)  # type: ignore[no-untyped-call]


def _first_address(dask_worker: Worker) -> tuple[str, str]:
    return str(dask_worker.name), _free_address(dask_worker.ip, None)


def _free_address(host: str, former: str | None) -> str:
    """The former one, if it is on this host and comes free: the peer there is about to follow its worker."""
    if former is not None and split_address(former)[0] == host:
        deadline = time.monotonic() + _STOP_TIMEOUT_S
        while time.monotonic() < deadline:
            with suppress(OSError):
                require_free_port(*split_address(former))
                return former
            time.sleep(0.1)
    with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
        probe.bind((host, 0))
        return join_address(host, probe.getsockname()[1])


def _plugin(name: str, worker: Worker) -> "_PeerPlugin":
    plugin = worker.plugins[name]
    assert isinstance(plugin, _PeerPlugin)
    return plugin


def _address_of(name: str, dask_worker: Worker) -> str:
    return _plugin(name, dask_worker).address


def _have_joined(client: Client, name: str, addresses: dict[str, str]) -> bool:
    views: dict[str, set[str]] = client.run(_seen_from, name, workers=list(addresses))
    return all(view >= set(addresses.values()) for view in views.values())


async def _seen_from(name: str, dask_worker: Worker) -> set[str]:
    return await asyncio.to_thread(_plugin(name, dask_worker).sees)


class _PeerPlugin(WorkerPlugin):
    def __init__(self, name: str, first: dict[str, str], options: tuple[str, ...]) -> None:
        """`first` holds the addresses that the caller was given, by the names of their workers."""
        self._name, self._first = name, first
        self._options = options

    async def setup(self, worker: Worker) -> None:
        seeds = await self._sign_in(worker)
        self._folder = tempfile.TemporaryDirectory(prefix="salbpd-", dir=worker.local_directory)
        self._log = Path(self._folder.name, "log")
        self._arguments = ["--listen", self.address, "--state-dir", self._folder.name]
        self._arguments += ["--workers", str(worker.state.nthreads)]
        if memory_bytes := worker.memory_manager.memory_limit:
            self._arguments += ["--memory", str(memory_bytes // 2)]
        for seed in seeds:
            self._arguments += ["--join", seed]
        self._arguments += self._options
        with self._log.open("wb") as log:
            command = [sys.executable, "-c", _RUN_WHILE_INPUT_IS_OPEN, *self._arguments]
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log)

    async def _sign_in(self, worker: Worker) -> list[str]:
        """Takes an address, and returns those to call. The scheduler keeps the list, since it outlives all.

        Each writes before it reads, so of two that start together at least one learns of the other.
        """
        scheduler = worker.scheduler
        self.address = await asyncio.to_thread(_free_address, worker.ip, self._first.get(str(worker.name)))
        await scheduler.set_metadata(keys=[self._name, worker.address], value=self.address)
        addresses: dict[str, str] = await scheduler.get_metadata(keys=[self._name], default={})
        living = await scheduler.ncores()
        return [address for owner, address in addresses.items() if owner in living][:_SEEDS]

    async def teardown(self, worker: Worker) -> None:
        await asyncio.to_thread(self._stop)

    def sees(self) -> set[str]:
        """Asked from the worker, because the caller may hold no certificate."""
        if self._process.poll() is not None:
            raise RuntimeError(f"the peer at {self.address} ended: {self._log.read_text()[-2000:].strip()}")
        try:
            with self._channel() as channel:
                view = ClientServiceStub(channel).ListPeers(ListPeersRequest(), timeout=5)
        except (grpc.RpcError, ClickException, TlsError):
            # It is not up yet, or is about to end and say why.
            return set()
        return {peer.address for peer in view.peers}

    def _channel(self) -> grpc.Channel:
        files = parse_settings(*self._arguments).tls
        if files is None:
            return grpc.insecure_channel(self.address, CHANNEL_OPTIONS)
        return grpc.secure_channel(self.address, load_identity(files).channel_credentials(), CHANNEL_OPTIONS)

    def _stop(self) -> None:
        try:
            self._process.communicate(timeout=_STOP_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._folder.cleanup()
