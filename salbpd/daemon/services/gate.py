"""What all services share: the way to the running peer, and the way a call is refused."""

import asyncio
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from typing import Any, TypeVar

import grpc
import structlog
from google.protobuf.message import DecodeError, Message

from salbpd.daemon.runtime import Runtime
from salbpd.daemon.services.refusals import Refused, SparingLog
from salbpd.daemon.services.revocations import Revocations
from salbpd.model.line import InputError
from salbpd.model.text import shorten
from salbpd.wire import WireError
from salbpd.wire.transport import CLIENT_MESSAGE_LIMIT_BYTES

INLINE_BYTES = 32 * 1024
"""A larger message is decoded and checked on a thread, because that can take seconds."""

Context = grpc.aio.ServicerContext[Any, Any]
Decoded = TypeVar("Decoded")
Request = TypeVar("Request", bound=Message)

_ROUTINE = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.NOT_FOUND)


def check_size(data: bytes) -> None:
    if len(data) > CLIENT_MESSAGE_LIMIT_BYTES:
        text = f"the request is larger than the limit of {CLIENT_MESSAGE_LIMIT_BYTES >> 20} MiB"
        raise Refused(grpc.StatusCode.RESOURCE_EXHAUSTED, text)


def parse(kind: type[Request], data: bytes) -> Request:
    check_size(data)
    try:
        return kind.FromString(data)
    except DecodeError:
        raise WireError(f"the bytes are no {kind.__name__}") from None


class Gate:
    def __init__(self, revocations: Revocations | None) -> None:
        self._revocations = revocations
        self.refusals = SparingLog()
        self.is_closing = False
        self._runtime: Runtime | None = None
        self._changed = asyncio.Event()
        self._decoder = ThreadPoolExecutor(1, "decoder")

    @property
    def runtime(self) -> Runtime | None:
        """None while the peer starts or stops."""
        return None if self._runtime is None or self._runtime.ended.done() else self._runtime

    def open(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._changed.set()

    def close(self) -> None:
        self.is_closing = True
        self._changed.set()

    async def started(self) -> Runtime:
        while self.runtime is None:
            if self.is_closing:
                raise Refused(grpc.StatusCode.UNAVAILABLE, "this peer is stopping")
            self._changed.clear()
            await self._changed.wait()
        return self.runtime

    async def decoded(self, decode: Callable[[], Decoded], size_bytes: int) -> Decoded:
        return (
            decode()
            if size_bytes <= INLINE_BYTES
            else await asyncio.wrap_future(self._decoder.submit(decode))
        )

    def check_certificate(self, context: Context) -> None:
        """A stream calls this for each message, so that a revocation also ends what is open."""
        if self._revocations is not None and self._revocations.shut_out(context.auth_context()):
            raise Refused(grpc.StatusCode.PERMISSION_DENIED, "the caller's certificate has been revoked")

    @asynccontextmanager
    async def call(self, name: str, context: Context) -> AsyncIterator[None]:
        """Turns whatever goes wrong in the block into the call's status."""
        try:
            yield
        except Refused as refusal:
            code, text = refusal.code, str(refusal)
        except (InputError, WireError) as error:
            code, text = grpc.StatusCode.INVALID_ARGUMENT, str(error)
        except grpc.aio.BaseError:
            raise
        except Exception:
            structlog.get_logger().exception("internal fault in a call", call=name)
            code, text = grpc.StatusCode.INTERNAL, "the peer met a fault of its own; its log has the details"
        else:
            return
        text = shorten(text, 600)
        if code not in _ROUTINE:
            caller = context.peer().rpartition(":")[0].partition(":")[2]
            self.refusals.warning("call refused", call=name, caller=caller, status=code.name, cause=text)
        context.set_code(code)
        context.set_details(text)
