"""The client service. `protos/salbpd/v1/client.proto` says what each call promises."""

import base64
import hashlib
import re
import secrets
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import grpc
from google.protobuf.message import Message

from salbpd.daemon.runtime import Runtime
from salbpd.daemon.services.gate import Context, Gate, check_size, parse
from salbpd.daemon.services.refusals import Refused
from salbpd.daemon.services.replies import addresses, job_reply, peers_reply
from salbpd.model.line import InputError
from salbpd.model.text import quote
from salbpd.model.validate import validate_size
from salbpd.protocol.events import Answer, Cancel, Refusal, Submit
from salbpd.protocol.records import Job, Priority, Spec
from salbpd.protocol.tuning import Tuning
from salbpd.v1 import client_pb2 as pb
from salbpd.wire import WireError
from salbpd.wire.lines import decode_line, decode_method, decode_question
from salbpd.wire.peers import SPEC, validate_spec
from salbpd.wire.transport import CLIENT_MESSAGE_LIMIT_BYTES

NAME = pb.DESCRIPTOR.services_by_name["ClientService"].full_name
DEFAULT_TIME_LIMIT_S = 3600.0
WATCHER_LIMIT = 256
SUBMISSION_LIMIT = 256
"""Submissions and cancellations that wait for the cluster's answer at one peer."""
SUBMISSION_BYTES_LIMIT = 4 * CLIENT_MESSAGE_LIMIT_BYTES
WATCH_PERIOD_S = 0.5
PAGE_JOBS = 100
PAGE_ITEMS = 10_000
"""Tasks and arcs. With `PAGE_BYTES`, it keeps the event loop's time on one page to milliseconds."""
PAGE_BYTES = 1024 * 1024

Code = grpc.StatusCode

_CODES: dict[Refusal, Code] = {
    "queue_full": Code.RESOURCE_EXHAUSTED,
    "not_stored": Code.RESOURCE_EXHAUSTED,
    "id_taken": Code.ALREADY_EXISTS,
    "unknown_job": Code.NOT_FOUND,
    "forgotten_job": Code.NOT_FOUND,
    "leaving": Code.UNAVAILABLE,
}


class _Quota:
    def __init__(self, limit: int, what: str) -> None:
        self._limit, self._what, self._taken = limit, what, 0

    @contextmanager
    def take(self, amount: int = 1) -> Iterator[None]:
        if self._taken + amount > self._limit:
            text = f"this peer is at its limit of {self._limit:,} {self._what}; try later, or another peer"
            raise Refused(Code.RESOURCE_EXHAUSTED, text)
        self._taken += amount
        try:
            yield
        finally:
            self._taken -= amount


class ClientService:
    """It parses requests itself, so that broken bytes are refused like any other bad input."""

    def __init__(self, gate: Gate, tuning: Tuning) -> None:
        self._gate = gate
        self._tuning = tuning
        self._watchers = _Quota(WATCHER_LIMIT, "open watchers")
        self._submissions = _Quota(SUBMISSION_LIMIT, "submissions and cancellations under way")
        self._submitted_bytes = _Quota(SUBMISSION_BYTES_LIMIT, "bytes of submissions under way")

    def handler(self) -> grpc.GenericRpcHandler:
        calls: dict[str, Callable[[bytes], Awaitable[Message]]] = {
            "SubmitJob": partial(self._submit, is_strict=False),
            "SubmitJobStrictly": partial(self._submit, is_strict=True),
            "GetJob": self._get,
            "ListJobs": self._list_jobs,
            "CancelJob": self._cancel,
            "ListPeers": self._list_peers,
        }
        methods = {name: self._unary(name, answer) for name, answer in calls.items()}
        methods["WatchJob"] = grpc.unary_stream_rpc_method_handler(self._watch)
        return grpc.method_handlers_generic_handler(NAME, methods)

    def _unary(
        self, name: str, answer: Callable[[bytes], Awaitable[Message]]
    ) -> "grpc.RpcMethodHandler[Any, Any]":
        async def handle(data: bytes, context: Context) -> bytes:
            async with self._gate.call(name, context):
                self._gate.check_certificate(context)
                return (await answer(data)).SerializeToString()
            return b""

        return grpc.unary_unary_rpc_method_handler(handle)

    async def _submit(self, data: bytes, is_strict: bool) -> pb.SubmitJobResponse:
        check_size(data)
        with self._submissions.take(), self._submitted_bytes.take(len(data)):
            job_id, spec = await self._gate.decoded(lambda: _read_submission(data, is_strict), len(data))
            runtime = await self._gate.started()
            now_ms = time.time_ns() // 10**6
            answer = await runtime.ask(lambda number: Submit(number, job_id, spec, now_ms))
        _check(answer)
        return pb.SubmitJobResponse(
            job_id=job_id, peers=addresses(runtime.peer.cluster()), warning=answer.reason
        )

    async def _get(self, data: bytes) -> pb.Job:
        request = parse(pb.GetJobRequest, data)
        return self._reply(await self._gate.started(), request)

    async def _cancel(self, data: bytes) -> pb.Job:
        request = parse(pb.CancelJobRequest, data)
        with self._submissions.take():
            runtime = await self._gate.started()
            job = self._find(runtime, request.job_id)
            _check(await runtime.ask(lambda number: Cancel(number, job.id)))
        return self._reply(runtime, request)

    async def _watch(self, data: bytes, context: Context) -> None:
        async with self._gate.call("WatchJob", context):
            request = parse(pb.WatchJobRequest, data)
            with self._watchers.take():
                while True:
                    self._gate.check_certificate(context)
                    runtime = await self._gate.started()
                    job = self._find(runtime, request.job_id)
                    await context.write(job_reply(job, runtime.peer.cluster(), request).SerializeToString())
                    if job.progress.state.ended:
                        return
                    request.omit_line = True
                    await runtime.await_end(job.id, WATCH_PERIOD_S)

    async def _list_jobs(self, data: bytes) -> pb.ListJobsResponse:
        request = parse(pb.ListJobsRequest, data)
        after = _read_page_token(request.page_token)
        peer = (await self._gate.started()).peer
        cluster, page = peer.cluster(), pb.ListJobsResponse()
        items = size_bytes = 0
        for job in (job for job in peer.jobs() if _turn(job) > after):
            full = len(page.jobs) >= min(request.page_size or PAGE_JOBS, PAGE_JOBS)
            if full or items > PAGE_ITEMS or size_bytes > PAGE_BYTES:
                page.next_page_token = f"{page.jobs[-1].submitted_unix_ms}/{page.jobs[-1].id}"
                break
            page.jobs.append(job_reply(job, cluster, request))
            items += len(job.spec.line.tasks) + len(job.spec.line.arcs)
            size_bytes += page.jobs[-1].ByteSize()
        return page

    async def _list_peers(self, data: bytes) -> pb.ListPeersResponse:
        parse(pb.ListPeersRequest, data)
        runtime = self._gate.runtime
        if runtime is None and self._gate.is_closing:
            raise Refused(Code.UNAVAILABLE, "this peer is stopping")
        return pb.ListPeersResponse() if runtime is None else peers_reply(runtime.peer.cluster())

    def _reply(self, runtime: Runtime, request: pb.GetJobRequest | pb.CancelJobRequest) -> pb.Job:
        return job_reply(self._find(runtime, request.job_id), runtime.peer.cluster(), request)

    def _find(self, runtime: Runtime, job_id: str) -> Job:
        if job := runtime.peer.job(job_id):
            return job
        if runtime.peer.was_forgotten(job_id):
            raise Refused(
                Code.NOT_FOUND,
                f"job {quote(job_id)} has ended and was forgotten, since only the newest "
                f"{self._tuning.finished_jobs_limit:,} finished jobs are kept; submit the line again",
            )
        raise Refused(Code.NOT_FOUND, f"unknown job {quote(job_id)}; salbp-client status lists the jobs")


def _read_submission(data: bytes, is_strict: bool) -> tuple[str, Spec]:
    request = parse(pb.SubmitJobRequest, data)
    if is_strict:
        whole_bytes = request.ByteSize()
        request.DiscardUnknownFields()
        if request.ByteSize() < whole_bytes:
            raise Refused(Code.UNIMPLEMENTED, "the request has a field that this release does not know")
    if request.priority not in pb.Priority.values():
        raise WireError("the request names a priority that this release does not have")
    try:
        validate_size(len(request.line.tasks), len(request.line.arcs))
    except InputError as error:
        raise Refused(Code.RESOURCE_EXHAUSTED, str(error)) from None
    limit_s = request.time_limit_s if request.HasField("time_limit_s") else DEFAULT_TIME_LIMIT_S
    spec = Spec(
        decode_line(request.line),
        decode_question(request.question),
        decode_method(request.method),
        limit_s,
        Priority(request.priority),
    )
    validate_spec(spec)
    # The id covers the content, so two sides of a partition can never give one id to two lines.
    key = hashlib.sha256(request.request_id.encode() or secrets.token_bytes()).digest()
    digest = hashlib.sha256(key + SPEC.encode(spec)).digest()
    return base64.b32encode(digest[:10]).decode().lower(), spec


def _check(answer: Answer) -> None:
    if answer.refusal is not None:
        raise Refused(_CODES[answer.refusal], answer.reason or answer.refusal.replace("_", " "))


def _turn(job: Job) -> tuple[int, str]:
    return job.progress.submitted_ms, job.id


def _read_page_token(token: str) -> tuple[int, str]:
    if not token:
        return -1, ""
    if (parts := re.fullmatch(r"([0-9]{1,19})/(.{1,64})", token)) is None:
        raise WireError("the page token is none that a peer gave out")
    return int(parts[1]), parts[2]
