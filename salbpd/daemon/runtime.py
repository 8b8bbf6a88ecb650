"""Drives the protocol's state machine on the event loop, with real streams, threads, a clock and a disk."""

import asyncio
import itertools
import math
import secrets
from collections.abc import Callable
from typing import Literal, assert_never

import grpc
import structlog

from salbpd.daemon.links import Links
from salbpd.daemon.services.refusals import Refused
from salbpd.daemon.settings import Settings
from salbpd.daemon.storage.share_files import ShareFiles
from salbpd.daemon.storage.store import StoreError
from salbpd.daemon.storage.store_writer import StoreWriter
from salbpd.driver.pool import WorkerPool
from salbpd.protocol import events as e
from salbpd.protocol.messages import Envelope, Epoch, Member, Ping
from salbpd.protocol.peer import Peer
from salbpd.protocol.records import Stored
from salbpd.system.priority import lower_thread_priority
from salbpd.wire.peers import encode
from salbpd.wire.tls import Identity
from salbpd.work.orders import Worker

FLUSH_S = 1.0

_log = structlog.get_logger()


class Runtime:
    """One incarnation of a peer. `ended` says whether it left in good order or met a fault of its own."""

    def __init__(
        self,
        settings: Settings,
        identity: Identity | None,
        writer: StoreWriter,
        share_files: ShareFiles,
        stored: Stored,
        version: str,
        make_worker: Callable[[], Worker],
    ) -> None:
        incarnation = 1 + secrets.randbelow(2**63 - 1)
        self.me = Member(
            settings.advertise, incarnation, settings.workers, version, settings.worker_memory_bytes
        )
        self.peer = Peer(self.me, settings.tuning, settings.join, stored)
        self.nodes = 0
        self._loop = asyncio.get_running_loop()
        self.ended: asyncio.Future[Literal["left", "fault"]] = self._loop.create_future()
        self._writer, self._share_files = writer, share_files
        self._links = Links(
            identity, settings.tuning.silence_timeout_s, lambda address: self.handle(e.Unreachable(address))
        )
        self._pool = WorkerPool(
            settings.workers,
            make_worker,
            self._deliver,
            lambda: lower_thread_priority(settings.search_niceness),
        )
        self._timer: asyncio.TimerHandle | None = None
        self._saving: asyncio.Task[None] | None = None
        self._request_numbers = itertools.count(1)
        self._requests: dict[int, asyncio.Future[e.Answer | None]] = {}
        self._awaited_ends: dict[str, set[asyncio.Future[None]]] = {}

    def handle(self, event: e.Event) -> None:
        if self.ended.done():
            return
        try:
            for action in self.peer.handle(event, self._loop.time()):
                self._perform(action)
        except Exception:
            # The machine may be half way through a step, and a proof must not rest on such a state.
            _log.exception("internal fault; starting again from the store", during=type(event).__name__)
            self._end("fault")
        else:
            self._set_timer()

    async def ask(self, request: Callable[[int], e.Submit | e.Cancel]) -> e.Answer:
        number = next(self._request_numbers)
        pending: asyncio.Future[e.Answer | None] = self._loop.create_future()
        self._requests[number] = pending
        try:
            self.handle(request(number))
            answer = None if self.ended.done() and not pending.done() else await pending
        finally:
            del self._requests[number]
        if answer is None:
            raise Refused(grpc.StatusCode.UNAVAILABLE, "this peer is stopping")
        return answer

    async def await_end(self, job_id: str, within_s: float) -> None:
        """Returns when the job has ended, or after `within_s`."""
        if self._has_ended(job_id):
            return
        end = self._loop.create_future()
        waiting = self._awaited_ends.setdefault(job_id, set())
        waiting.add(end)
        try:
            await asyncio.wait([end], timeout=within_s)
        finally:
            waiting.remove(end)
            if not waiting:
                del self._awaited_ends[job_id]

    async def has_twin(self) -> bool:
        """Whether a call to this peer's own address reaches another daemon."""
        envelope = Envelope(self.me.address, self.me.incarnation, Epoch(0, 0), Ping())
        refusal = await self._links.refusal_of(self.me.address, encode(envelope))
        return refusal is not None and refusal.code() == grpc.StatusCode.ALREADY_EXISTS

    async def close(self) -> None:
        self._end("left")
        self._pool.interrupt()
        await self._links.close(FLUSH_S)

    def join_workers(self) -> None:
        """Blocks until the search threads have ended, and their memory is free."""
        self._pool.close()

    def _perform(self, action: e.Action) -> None:
        match action:
            case e.Send(address, envelope):
                self._links.send(address, envelope.bulk, encode(envelope))
            case e.Run():
                self._pool.run(action)
            case e.Interrupt():
                self._pool.interrupt()
            case e.Release():
                self._pool.release(action.job_id)
            case e.Save():
                self._saving = self._loop.create_task(self._save(action))
            case e.SavePiece() | e.Fetch() | e.Discard():
                self._share_files.perform(action).add_done_callback(self._take_answer)
            case e.Answer():
                if (pending := self._requests.get(action.request)) and not pending.done():
                    pending.set_result(action)
            case e.Changed(job_id):
                self._tell_if_ended(job_id)
            case e.Log(level, event, fields):
                getattr(_log, level)(event, **{**self._whereabouts(fields.get("job")), **fields})
            case e.Left():
                self._end("left")
            case _:
                assert_never(action)

    def _whereabouts(self, job_id: object) -> dict[str, int]:
        """What lets an admin line up the logs of several peers."""
        job = self.peer.job(job_id) if isinstance(job_id, str) else None
        return {"epoch": self.peer.cluster().epoch} | ({"round": job.progress.rounds} if job else {})

    def _deliver(self, event: e.Reported | e.WorkerFailed) -> None:
        """Called on a search thread."""
        self._loop.call_soon_threadsafe(self._take_report, event)

    def _take_report(self, event: e.Reported | e.WorkerFailed) -> None:
        if isinstance(event, e.Reported):
            self.nodes += event.report.nodes
        self.handle(event)

    def _take_answer(self, answer: asyncio.Future[e.DiskEvent | None]) -> None:
        if answer.cancelled():
            return
        if error := answer.exception():
            _log.error("internal fault; starting again from the store", during="copying", exc_info=error)
            self._end("fault")
        elif event := answer.result():
            self.handle(event)

    async def _save(self, save: e.Save) -> None:
        try:
            await self._writer.save(save)
        except StoreError as error:
            self.handle(e.SaveFailed(str(error)))
        except Exception as error:
            _log.exception("internal fault while saving")
            self.handle(e.SaveFailed(repr(error)))
        else:
            self.handle(e.Saved())

    def _tell_if_ended(self, job_id: str) -> None:
        if job_id in self._awaited_ends and self._has_ended(job_id):
            for end in self._awaited_ends[job_id]:
                if not end.done():
                    end.set_result(None)

    def _has_ended(self, job_id: str) -> bool:
        job = self.peer.job(job_id)
        return job is None or job.progress.state.ended

    def _set_timer(self) -> None:
        """A timer that is too early stays: a spare tick costs less than a new timer for every message."""
        due = self.peer.wake_at_s
        if due < (math.inf if self._timer is None else self._timer.when()):
            if self._timer is not None:
                self._timer.cancel()
            self._timer = self._loop.call_at(due, self._tick)

    def _tick(self) -> None:
        self._timer = None
        self.handle(e.Tick())

    def _end(self, outcome: Literal["left", "fault"]) -> None:
        if not self.ended.done():
            self.ended.set_result(outcome)
        for pending in self._requests.values():
            if not pending.done():
                pending.set_result(None)
