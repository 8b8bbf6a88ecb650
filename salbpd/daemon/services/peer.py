"""Takes in the streams of other peers."""

from functools import partial

import grpc
from google.protobuf.message import DecodeError

from salbpd.daemon.services.gate import Context, Gate
from salbpd.daemon.services.refusals import Refused
from salbpd.daemon.twins import Twins
from salbpd.model.text import quote
from salbpd.protocol.events import Received
from salbpd.protocol.tuning import ADDRESS_LIMIT
from salbpd.v1 import peer_pb2
from salbpd.wire import WIRE_VERSION, WireError
from salbpd.wire.peers import decode
from salbpd.wire.tls import caller_is_peer
from salbpd.wire.transport import VERSION_KEY

NAME = peer_pb2.DESCRIPTOR.services_by_name["PeerService"].full_name
STREAM_LIMIT = 4 * ADDRESS_LIMIT
"""Two lanes from every peer, and as many again that are dead and not yet found out."""


class PeerService:
    def __init__(self, gate: Gate, with_tls: bool) -> None:
        self._gate = gate
        self._with_tls = with_tls
        self._streams = 0
        self._twins = Twins()

    def handler(self) -> grpc.GenericRpcHandler:
        deliver: grpc.RpcMethodHandler[bytes, bytes] = grpc.stream_unary_rpc_method_handler(self._deliver)
        return grpc.method_handlers_generic_handler(NAME, {"Deliver": deliver})

    async def _deliver(self, _requests: object, context: Context) -> bytes:
        self._streams += 1
        try:
            async with self._gate.call("Deliver", context):
                self._admit(context)
                bulk = False
                while isinstance(data := await context.read(), bytes):
                    self._gate.check_certificate(context)
                    bulk = await self._take(data, bulk)
        finally:
            self._streams -= 1
        return b""

    def _admit(self, context: Context) -> None:
        self._gate.check_certificate(context)
        if self._with_tls and not caller_is_peer(context.auth_context()):
            raise Refused(grpc.StatusCode.PERMISSION_DENIED, "a client's certificate cannot act as a peer")
        version = next(
            (str(value) for key, value in context.invocation_metadata() or () if key == VERSION_KEY), ""
        )
        if version != str(WIRE_VERSION):
            raise Refused(
                grpc.StatusCode.FAILED_PRECONDITION,
                f"the caller speaks wire version {quote(version)} and the called peer '{WIRE_VERSION}'; "
                "install the same release of salbpd on both",
            )
        if self._streams > STREAM_LIMIT:
            raise Refused(grpc.StatusCode.RESOURCE_EXHAUSTED, f"{STREAM_LIMIT:,} streams of peers are open")

    async def _take(self, data: bytes, bulk: bool) -> bool:
        """Hands a bundle to the peer. `bulk`, given and returned, says whether this stream carries mail."""
        try:
            bundle = peer_pb2.Bundle.FromString(data)
        except DecodeError:
            raise WireError("the bytes are no bundle of envelopes") from None
        for packed in bundle.envelopes:
            # Mail is only copied, however large it is.
            envelope = (
                decode(packed) if bulk else await self._gate.decoded(partial(decode, packed), len(packed))
            )
            bulk = envelope.bulk
            if self._gate.runtime is None:
                raise Refused(grpc.StatusCode.UNAVAILABLE, "it is starting or stopping")
            self._twins.check(envelope, self._gate.runtime.me)
            self._gate.runtime.handle(Received(envelope))
        return bulk
