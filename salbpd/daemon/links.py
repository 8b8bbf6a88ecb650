"""The open streams to other peers. They promise nothing: the protocol sends again what they drop."""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import grpc

from salbpd.daemon.services.refusals import SparingLog
from salbpd.v1 import peer_pb2
from salbpd.wire import WIRE_VERSION
from salbpd.wire.tls import Identity, explain_failure
from salbpd.wire.transport import MESSAGE_LIMIT_BYTES, PEER_CHANNEL_OPTIONS, VERSION_KEY, target

DELIVER = "/salbpd.v1.PeerService/Deliver"
QUEUE_LIMIT_BYTES = 32 * 1024 * 1024
"""A stream takes no more envelopes while this much waits."""
BUNDLE_BYTES = 256 * 1024
"""A bundle is closed before it passes this size. A larger envelope travels alone."""
IDLE_S = 60
"""A stream that has carried nothing for this long is closed."""
_ENVELOPE_OVERHEAD_BYTES = 64
_METADATA = ((VERSION_KEY, str(WIRE_VERSION)),)


class _Stream:
    def __init__(self) -> None:
        self.waiting: deque[bytes] = deque()
        self.waiting_bytes = 0
        self.news = asyncio.Event()
        self.closing = False

    def put(self, data: bytes) -> None:
        self.waiting.append(data)
        self.waiting_bytes += len(data) + _ENVELOPE_OVERHEAD_BYTES
        self.news.set()

    def take_bundle(self) -> bytes:
        envelopes = [self.waiting.popleft()]
        size = len(envelopes[0]) + _ENVELOPE_OVERHEAD_BYTES
        while self.waiting and size + len(self.waiting[0]) < BUNDLE_BYTES:
            envelopes.append(self.waiting.popleft())
            size += len(envelopes[-1]) + _ENVELOPE_OVERHEAD_BYTES
        self.waiting_bytes -= size
        return peer_pb2.Bundle(envelopes=envelopes).SerializeToString()


class Links:
    """A stream for each address and lane, each on its own connection, so that mail never delays a round."""

    def __init__(
        self, identity: Identity | None, connect_timeout_s: float, on_unreachable: Callable[[str], None]
    ) -> None:
        self._credentials = None if identity is None else identity.channel_credentials()
        self._connect_timeout_s = connect_timeout_s
        self._on_unreachable = on_unreachable
        self._streams: dict[tuple[str, bool], _Stream] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._log = SparingLog()

    def send(self, address: str, bulk: bool, data: bytes) -> None:
        stream = self._streams.get((address, bulk))
        if stream is None:
            stream = self._streams[address, bulk] = _Stream()
            task = asyncio.create_task(self._serve(address, bulk, stream))
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)
        if len(data) + _ENVELOPE_OVERHEAD_BYTES > MESSAGE_LIMIT_BYTES:
            self._log.warning("message dropped", peer=address, cause="it is above the limit of size")
        elif stream.waiting_bytes > QUEUE_LIMIT_BYTES:
            self._log.warning("message dropped", peer=address, cause="that peer does not keep up")
        else:
            stream.put(data)

    async def refusal_of(self, address: str, data: bytes) -> grpc.aio.AioRpcError | None:
        """Delivers one envelope on a stream of its own, and returns what went wrong, if anything."""
        bundle = peer_pb2.Bundle(envelopes=[data]).SerializeToString()
        async with self._channel(address) as channel:
            deliver: Any = channel.stream_unary(DELIVER)
            try:
                await deliver(iter([bundle]), metadata=_METADATA, timeout=self._connect_timeout_s)
            except grpc.aio.AioRpcError as error:
                return error
        return None

    async def close(self, flush_s: float) -> None:
        """Gives what waits `flush_s` to arrive."""
        for stream in self._streams.values():
            stream.closing = True
            stream.news.set()
        if self._tasks:
            await asyncio.wait(self._tasks, timeout=flush_s)
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def _serve(self, address: str, bulk: bool, stream: _Stream) -> None:
        # A channel for each stream: one that has failed would make the next attempt wait for its back-off.
        async with self._channel(address) as channel:
            call: Any = channel.stream_unary(DELIVER)(metadata=_METADATA)
            try:
                cause = await self._carry(stream, call)
            finally:
                del self._streams[address, bulk]
            if cause is not None and not stream.closing:
                self._log.warning("cannot reach peer", peer=address, cause=cause)
                self._on_unreachable(address)
            elif cause is None:
                with suppress(grpc.RpcError, asyncio.InvalidStateError, TimeoutError):
                    async with asyncio.timeout(self._connect_timeout_s):
                        await call.done_writing()
                        await call

    async def _carry(self, stream: _Stream, call: Any) -> str | None:
        """Writes until the stream breaks, and returns why; or until it is no longer needed."""
        call.add_done_callback(lambda _: stream.news.set())
        try:
            async with asyncio.timeout(self._connect_timeout_s):
                await call.wait_for_connection()
        except TimeoutError:
            return "no answer in time"
        except grpc.RpcError:
            return await self._why_ended(call)
        with suppress(grpc.RpcError, asyncio.InvalidStateError):
            while not call.done():
                if stream.waiting:
                    await call.write(stream.take_bundle())
                elif stream.closing or not await _happens(stream.news, IDLE_S):
                    return None
        return await self._why_ended(call)

    async def _why_ended(self, call: Any) -> str:
        details: str = await call.details() or "it closed the stream"
        if "connection refused" in details.lower():
            return "connection refused"
        return explain_failure(details, self._credentials is not None) or details

    def _channel(self, address: str) -> grpc.aio.Channel:
        if self._credentials is None:
            return grpc.aio.insecure_channel(target(address), PEER_CHANNEL_OPTIONS)
        return grpc.aio.secure_channel(target(address), self._credentials, PEER_CHANNEL_OPTIONS)


async def _happens(news: asyncio.Event, within_s: float) -> bool:
    news.clear()
    with suppress(TimeoutError):
        async with asyncio.timeout(within_s):
            await news.wait()
    return news.is_set()
