"""A daemon's life: open the store and the port, load the kernel, serve, and hand the work back."""

import asyncio
import errno
import gc
import sys
import threading
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any, TypeVar

import click
import grpc
import structlog

from salbpd.daemon.metrics import Readings, serving_metrics
from salbpd.daemon.notify import Notifier
from salbpd.daemon.runtime import Runtime
from salbpd.daemon.services import client, peer
from salbpd.daemon.services.gate import Gate
from salbpd.daemon.services.revocations import Revocations
from salbpd.daemon.services.standard import StandardServices
from salbpd.daemon.settings import Settings
from salbpd.daemon.storage.share_files import ShareFiles
from salbpd.daemon.storage.store import Store
from salbpd.daemon.storage.store_writer import StoreWriter
from salbpd.daemon.version import cluster_version
from salbpd.protocol.events import Leave, Tick
from salbpd.protocol.records import State, Stored
from salbpd.system.ports import require_free_port
from salbpd.system.signals import on_stop
from salbpd.wire.addresses import split_address
from salbpd.wire.tls import load_identity
from salbpd.wire.transport import SERVER_OPTIONS
from salbpd.work.orders import Worker

CALL_LIMIT = 8192
"""Calls of every kind that are open at once."""
LEAVE_TIMEOUT_S = 10
RESTART_PAUSE_S = 1
TWIN_CHECK_S = 30
COPIES_PER_MEMORY = 3
"""The copies of sweeps may take this many times `--memory` on the disk."""
_STOP_GRACE_S = 0.1
_SWITCH_INTERVAL_S = 0.001

T = TypeVar("T")
_log = structlog.get_logger()


class Daemon:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._identity = None if settings.tls is None else load_identity(settings.tls, settings.advertise)
        revoked = settings.tls_revoked
        self._gate = Gate(Revocations(revoked, self._identity) if revoked and self._identity else None)
        self._notifier = Notifier()
        self._standard = StandardServices(self._gate, (client.NAME, peer.NAME))
        self._stop: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    async def run(self) -> None:
        """Returns after SIGTERM or SIGINT. Raises StoreError or ClickException if the daemon cannot start."""
        # The loop should not wait the default 5 ms for a search thread that is in Python code.
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
        on_stop(asyncio.get_running_loop(), self._ask_to_stop)
        notifying = asyncio.create_task(self._notifier.run())
        with ExitStack() as resources:
            store = Store(self._settings.state_dir)
            writer = resources.enter_context(closing(StoreWriter(store, self._settings.advertise)))
            limit_bytes = COPIES_PER_MEMORY * self._settings.memory_bytes
            share_files = resources.enter_context(closing(ShareFiles(self._settings.state_dir, limit_bytes)))
            self._serve_metrics(resources)
            server = await self._listen()
            try:
                await self._serve(writer, share_files)
            finally:
                self._gate.close()
                await self._standard.set_serving(False)
                await server.stop(_STOP_GRACE_S)
                notifying.cancel()
        _log.info("stopped")

    def _ask_to_stop(self) -> None:
        if not self._stop.done():
            _log.info("stopping")
            self._notifier.stopping()
            self._stop.set_result(None)

    async def _serve(self, writer: StoreWriter, share_files: ShareFiles) -> None:
        async def load() -> Stored:
            return replace(await writer.load(), shares=await share_files.load())

        stored = await load()
        loading = _in_background(self._load_kernel)
        if not await self._before_stop(loading):
            return
        version, make_worker = loading.result()
        # The kernel's million objects would otherwise stall the loop at every full collection.
        gc.freeze()
        while True:
            runtime = Runtime(
                self._settings, self._identity, writer, share_files, stored, version, make_worker
            )
            del stored
            runtime.handle(Tick())
            await self._announce(runtime, version)
            await self._run_until_over(runtime)
            if not self._stop.done():
                await self._before_stop(_in_background(runtime.join_workers))
                await asyncio.wait([self._stop], timeout=RESTART_PAUSE_S)
            if self._stop.done():
                return
            stored = await load()

    async def _run_until_over(self, runtime: Runtime) -> None:
        twin = asyncio.create_task(_until_twin_answers(runtime))
        ends: list[asyncio.Future[Any]] = [runtime.ended, self._stop, twin]
        await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
        has_twin = not twin.cancel()
        if not runtime.ended.done():
            runtime.handle(Leave())
            await asyncio.wait([runtime.ended], timeout=LEAVE_TIMEOUT_S)
        await runtime.close()
        if has_twin:
            twin.result()
            raise click.ClickException(
                f"another daemon answers at {runtime.me.address}, which this one advertises; "
                "give each PC an --advertise of its own"
            )

    async def _before_stop(self, future: asyncio.Future[Any]) -> bool:
        """Waits for `future`, and says whether it came before a signal to stop."""
        await asyncio.wait([future, self._stop], return_when=asyncio.FIRST_COMPLETED)
        return not self._stop.done()

    def _load_kernel(self) -> tuple[str, Callable[[], Worker]]:
        from salbpd.search.compilation import ensure_compiled

        def tell_of_compilation() -> None:
            _log.info("compiling the search; this happens once")
            self._notifier.status("Compiling the search")

        ensure_compiled(tell_of_compilation)
        from salbpd.search.worker import SearchWorker

        return cluster_version(), lambda: SearchWorker(self._settings.worker_memory_bytes)

    async def _announce(self, runtime: Runtime, version: str) -> None:
        self._gate.open(runtime)
        await self._standard.set_serving(True)
        settings = self._settings
        self._notifier.status(f"Serving at {settings.advertise}")
        self._notifier.ready()
        _log.info(
            "ready",
            address=settings.advertise,
            workers=settings.workers,
            memory_bytes=settings.memory_bytes,
            tls=settings.tls is not None,
            state_dir=str(settings.state_dir),
            version=version,
        )

    async def _listen(self) -> grpc.aio.Server:
        settings = self._settings
        services = [
            client.ClientService(self._gate, settings.tuning).handler(),
            peer.PeerService(self._gate, settings.tls is not None).handler(),
            *self._standard.handlers(),
        ]
        server = grpc.aio.server(
            handlers=services, options=SERVER_OPTIONS, maximum_concurrent_rpcs=CALL_LIMIT
        )
        await self._standard.set_serving(False)
        try:
            require_free_port(*split_address(settings.listen))
            if self._identity is None:
                server.add_insecure_port(settings.listen)
            else:
                server.add_secure_port(settings.listen, self._identity.server_credentials())
        except (OSError, RuntimeError) as error:
            raise _cannot_listen(settings.listen, "--listen", error) from None
        await server.start()
        return server

    def _serve_metrics(self, resources: ExitStack) -> None:
        try:
            resources.enter_context(serving_metrics(self._settings.metrics, self._readings))
        except OSError as error:
            raise _cannot_listen(str(self._settings.metrics), "--metrics", error) from None

    def _readings(self) -> Readings:
        runtime, workers, refused = self._gate.runtime, self._settings.workers, self._gate.refusals.count
        jobs = Counter(dict.fromkeys((state.label for state in State), 0))
        if runtime is None:
            return Readings(0, 0, workers, jobs, 0, refused)
        jobs.update(job.progress.state.label for job in runtime.peer.jobs())
        cluster = runtime.peer.cluster()
        return Readings(cluster.epoch, len(cluster.members), workers, jobs, runtime.nodes, refused)


async def _until_twin_answers(runtime: Runtime) -> None:
    """Asked again and again, because the other PC may be off for now."""
    pause_s = 1
    while not await runtime.has_twin():
        await asyncio.sleep(pause_s)
        pause_s = min(2 * pause_s, TWIN_CHECK_S)


def _in_background(work: Callable[[], T]) -> asyncio.Future[T]:
    """Unlike an executor's, this thread is not waited for at the end."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return asyncio.wrap_future(future)


def _cannot_listen(address: str, option: str, error: Exception) -> click.ClickException:
    cause = error.strerror if isinstance(error, OSError) and error.strerror else "the port cannot be bound"
    in_use = isinstance(error, OSError) and error.errno == errno.EADDRINUSE
    mend = (
        "stop the program that has the port, or choose another" if in_use else "give this machine's address"
    )
    return click.ClickException(f"cannot listen on {address}: {cause.lower()}; {mend} with {option}")
