"""gRPC's own health and reflection services, behind the same gate as ours."""

from collections.abc import AsyncIterator, Sequence

import grpc
from grpc_health.v1 import health, health_pb2
from grpc_reflection.v1alpha import reflection, reflection_pb2

from salbpd.daemon.services.gate import Context, Gate, parse


class StandardServices:
    """Left to parse requests itself, gRPC answers broken bytes with UNKNOWN and logs a traceback."""

    def __init__(self, gate: Gate, names: Sequence[str]) -> None:
        self._gate = gate
        self._names = names
        self._health = health.aio.HealthServicer()
        self._reflection = reflection.aio.ReflectionServicer(
            [*names, health.SERVICE_NAME, reflection.SERVICE_NAME]
        )

    def handlers(self) -> list[grpc.GenericRpcHandler]:
        serialize = health_pb2.HealthCheckResponse.SerializeToString
        checks: dict[str, grpc.RpcMethodHandler[bytes, object]] = {
            "Check": grpc.unary_unary_rpc_method_handler(self._check),
            "Watch": grpc.unary_stream_rpc_method_handler(self._watch, response_serializer=serialize),
        }
        describe: grpc.RpcMethodHandler[bytes, object] = grpc.stream_stream_rpc_method_handler(self._describe)
        return [
            grpc.method_handlers_generic_handler(health.SERVICE_NAME, checks),
            grpc.method_handlers_generic_handler(reflection.SERVICE_NAME, {"ServerReflectionInfo": describe}),
        ]

    async def set_serving(self, serving: bool) -> None:
        statuses = health_pb2.HealthCheckResponse
        for name in ("", *self._names):
            await self._health.set(name, statuses.SERVING if serving else statuses.NOT_SERVING)

    async def _check(self, data: bytes, context: Context) -> bytes:
        async with self._gate.call("Check", context):
            reply = await self._health.Check(parse(health_pb2.HealthCheckRequest, data), context)
            return bytes(reply.SerializeToString())
        return b""

    async def _watch(self, data: bytes, context: Context) -> None:
        async with self._gate.call("Watch", context):
            await self._health.Watch(parse(health_pb2.HealthCheckRequest, data), context)

    async def _describe(self, packed: AsyncIterator[bytes], context: Context) -> None:
        async with self._gate.call("ServerReflectionInfo", context):
            requests = (parse(reflection_pb2.ServerReflectionRequest, data) async for data in packed)
            async for reply in self._reflection.ServerReflectionInfo(requests, context):
                await context.write(reply.SerializeToString())
