"""Calls a cluster through whichever of its peers answers."""

import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import click
import grpc

from salbp_client.errors import Failure
from salbpd.model.line import InputError
from salbpd.model.text import listing, printable, shorten
from salbpd.v1 import client_pb2 as pb
from salbpd.v1.client_pb2_grpc import ClientServiceStub
from salbpd.wire.addresses import split_address
from salbpd.wire.tls import Identity, explain_failure
from salbpd.wire.transport import CHANNEL_OPTIONS, target

ANSWER_TIMEOUT_S = 4.0
"""A peer that does not list its peers within this time counts as frozen."""
QUIET_S = 1.0
"""After so long without a word in a call, the peer is asked whether it is still there."""
CALL_TIMEOUT_S = 120.0
SILENT_WATCH_S = 30.0
"""A watch has no deadline, but is promised a word every second. One that stays silent is opened again."""
PATIENCE_S = 20.0
"""How long a cluster that has answered before may be out of reach."""
MAX_ADDRESSES = 2048
_POLL_S = 0.05
_RETRY_S = 0.25
_UNFINISHED = (pb.Job.STATE_QUEUED, pb.Job.STATE_RUNNING)

Reply = TypeVar("Reply")
Code = grpc.StatusCode


class _PeerLost(Exception):
    """This peer cannot help, but another may."""


class _PeerStarting(_PeerLost):
    pass


class _PeerTooOld(_PeerLost):
    pass


class Connection:
    """Tries the given addresses in turn, and then those that the cluster has named.

    A frozen process keeps its connections open, and some calls rightly take long. So no deadline tells
    the two apart: a peer that is quiet in a call must keep answering a second, cheap one.
    """

    def __init__(self, addresses: Sequence[str], identity: Identity | None) -> None:
        self._addresses = list(dict.fromkeys(addresses))
        self._identity = identity
        self._channel: grpc.Channel | None = None
        self._has_answered = False
        self._told_of_start = False

    def close(self) -> None:
        if self._channel is not None:
            self._channel.close()
            self._channel = None

    def list_peers(self) -> pb.ListPeersResponse:
        """Empty if the only peers that answer are still starting."""
        for attempt in self._attempts(await_start=False):
            with attempt:
                return self._connect()
        return pb.ListPeersResponse()

    def submit(self, request: pb.SubmitJobRequest) -> str:
        """Returns the job's id. A peer from before rules and moves never gets a request that has them."""
        for attempt in self._attempts():
            with attempt:
                reply = self._submit_here(request)
                if reply.warning:
                    click.echo(f"warning: {printable(shorten(reply.warning, 1000))}", err=True)
                return reply.job_id
        raise AssertionError("the attempts end only by a failure")

    def get(self, job_id: str) -> pb.Job:
        return self._call(lambda stub: stub.GetJob, pb.GetJobRequest(job_id=job_id, knows_rules=True))

    def cancel(self, job_id: str) -> pb.Job:
        return self._call(lambda stub: stub.CancelJob, pb.CancelJobRequest(job_id=job_id, knows_rules=True))

    def unfinished_jobs(self) -> list[str]:
        return [job.id for job in self.list_jobs(omit_line=True) if job.state in _UNFINISHED]

    def list_jobs(self, *, omit_line: bool = False) -> Iterator[pb.Job]:
        token = ""
        while True:
            page = self._call(
                lambda stub: stub.ListJobs,
                pb.ListJobsRequest(page_token=token, omit_line=omit_line, knows_rules=True),
            )
            yield from page.jobs
            if not (token := page.next_page_token):
                return

    def watch(self, job_id: str, stop: threading.Event, *, omit_line: bool = False) -> Iterator[pb.Job]:
        """The job's updates until it ends or `stop` is set. `omit_line` is for a job known to exist."""
        while not stop.is_set():
            for attempt in self._attempts(stop=stop):
                # A peer that has just come back may not have heard of the job yet.
                with attempt.passing(Code.NOT_FOUND) if omit_line else attempt:
                    request = pb.WatchJobRequest(job_id=job_id, omit_line=omit_line, knows_rules=True)
                    call = self._stub().WatchJob(request)
                    for job in self._receive(call, call, stop, SILENT_WATCH_S):
                        self._learn(job.peers)
                        attempt.was_answered = omit_line = True
                        yield job
                        if job.state not in _UNFINISHED:
                            return
                if attempt.was_answered:
                    # The patience starts afresh, and with the next peer.
                    self._leave_peer()
                    stop.wait(_RETRY_S)
                    break

    def _call(
        self, method: Callable[[ClientServiceStub], "grpc.UnaryUnaryMultiCallable[Any, Reply]"], request: Any
    ) -> Reply:
        for attempt in self._attempts():
            with attempt:
                return self._call_here(method(self._stub()), request)
        raise AssertionError("the attempts end only by a failure")

    def _call_here(self, method: "grpc.UnaryUnaryMultiCallable[Any, Reply]", request: Any) -> Reply:
        call = method.future(request, timeout=CALL_TIMEOUT_S)
        replies = (future.result() for future in [call])
        (reply,) = self._receive(call, replies, threading.Event(), CALL_TIMEOUT_S)
        return reply

    def _submit_here(self, request: pb.SubmitJobRequest) -> pb.SubmitJobResponse:
        try:
            return self._call_here(self._stub().SubmitJobStrictly, request)
        except grpc.RpcError as error:
            if error.code() != Code.UNIMPLEMENTED:
                raise
        if request.line.rules or request.question.fewest_moves or request.question.HasField("max_moves"):
            raise _PeerTooOld("its salbpd is too old for rules and moves; upgrade it")
        reply = self._call_here(self._stub().SubmitJob, request)
        parts = {"its priority": request.priority, "the list of what is unused": request.line.unused}
        if dropped := " and ".join(name for name, given in parts.items() if given):
            reply.warning = f"this cluster's salbpd is older, and keeps the job without {dropped}; upgrade it"
        return reply

    def _receive(
        self, call: grpc.RpcContext, replies: Iterator[Reply], stop: threading.Event, silence_s: float
    ) -> Iterator[Reply]:
        """Reads `replies` in a thread, so that this one can notice a frozen peer and Ctrl-C."""
        received: queue.Queue[Reply | Exception | None] = queue.Queue(1)
        reader = threading.Thread(target=_pump, args=(replies, received), daemon=True)
        reader.start()
        heard = probed = time.monotonic()
        try:
            while not stop.is_set():
                with suppress(queue.Empty):
                    item = received.get(timeout=_POLL_S)
                    if item is None:
                        return
                    if isinstance(item, Exception):
                        raise item
                    yield item
                    heard = time.monotonic()
                if time.monotonic() - heard > silence_s:
                    raise _PeerLost("no answer in time")
                if time.monotonic() - max(heard, probed) > QUIET_S:
                    self._probe()
                    probed = time.monotonic()
        finally:
            call.cancel()
            # A thread that is still inside gRPC when Python exits is frozen with the locks that it holds.
            while reader.is_alive():
                with suppress(queue.Empty):
                    received.get_nowait()
                reader.join(_POLL_S / 10)

    def _attempts(
        self, *, await_start: bool = True, stop: threading.Event | None = None
    ) -> Iterator["_Attempt"]:
        """One attempt for each address in turn, while there is hope. The first address is the current one."""
        began = time.monotonic()
        while True:
            causes: dict[str, _PeerLost] = {}
            while (address := self._addresses[0]) not in causes:
                yield (attempt := _Attempt(self._identity is not None))
                if stop is not None and stop.is_set():
                    return
                causes[address] = attempt.loss or _PeerLost("it ended the call")
                self._leave_peer()
            starting = [address for address, cause in causes.items() if isinstance(cause, _PeerStarting)]
            if starting and not await_start:
                return
            if starting:
                self._tell_of_start(starting[0], time.monotonic() - began)
            elif old := [address for address, cause in causes.items() if isinstance(cause, _PeerTooOld)]:
                raise Failure(f"{old[0]} cannot take this job: {causes[old[0]]}")
            elif not self._has_answered or time.monotonic() - began > PATIENCE_S:
                named = listing((f"{address} ({cause})" for address, cause in causes.items()), 4)
                raise Failure(f"no peer answers: {named}; start salbpd, or name a live peer with --peer")
            time.sleep(_RETRY_S)

    def _leave_peer(self) -> None:
        self.close()
        self._addresses.append(self._addresses.pop(0))

    def _tell_of_start(self, address: str, waited_s: float) -> None:
        if waited_s > ANSWER_TIMEOUT_S and not self._told_of_start:
            self._told_of_start = True
            click.echo(
                f"Waiting for {address}, which is starting. Its first start compiles the search.", err=True
            )

    def _stub(self) -> ClientServiceStub:
        if self._channel is None:
            self._connect()
        assert self._channel is not None
        return ClientServiceStub(self._channel)

    def _connect(self) -> pb.ListPeersResponse:
        self.close()
        if self._identity is None:
            self._channel = grpc.insecure_channel(target(self._addresses[0]), CHANNEL_OPTIONS)
        else:
            credentials = self._identity.channel_credentials()
            self._channel = grpc.secure_channel(target(self._addresses[0]), credentials, CHANNEL_OPTIONS)
        return self._probe()

    def _probe(self) -> pb.ListPeersResponse:
        try:
            cluster = self._stub().ListPeers(pb.ListPeersRequest(), timeout=ANSWER_TIMEOUT_S)
        except grpc.RpcError as error:
            raise _PeerLost(_cause(error, self._identity is not None)) from None
        if not cluster.peers:
            raise _PeerStarting("it is starting")
        self._has_answered = True
        self._learn([peer.address for peer in cluster.peers])
        return cluster

    def _learn(self, addresses: Sequence[str]) -> None:
        known = set(self._addresses)
        for address in addresses[:MAX_ADDRESSES]:
            if address not in known and len(self._addresses) < MAX_ADDRESSES:
                with suppress(ValueError):
                    split_address(address)
                    self._addresses.append(address)
                    known.add(address)


class _Attempt:
    """A `with` block around one call. It swallows the failures that another peer may not have."""

    def __init__(self, with_tls: bool) -> None:
        self.loss: _PeerLost | None = None
        self.was_answered = False
        self._with_tls = with_tls
        self._passing = {Code.UNAVAILABLE, Code.CANCELLED, Code.DEADLINE_EXCEEDED}

    def passing(self, code: Code) -> "_Attempt":
        self._passing.add(code)
        return self

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> bool:
        if isinstance(error, _PeerLost):
            self.loss = error
        elif isinstance(error, grpc.RpcError):
            if error.code() not in self._passing:
                refusal = InputError if error.code() == Code.INVALID_ARGUMENT else Failure
                raise refusal(shorten(error.details() or error.code().name, 1000)) from None
            self.loss = _PeerLost(_cause(error, self._with_tls))
        return self.loss is not None


def _pump(replies: Iterator[Reply], received: "queue.Queue[Reply | Exception | None]") -> None:
    try:
        for reply in replies:
            received.put(reply)
        received.put(None)
    except Exception as error:
        received.put(error)


def _cause(error: grpc.RpcError, with_tls: bool) -> str:
    details = error.details() or ""
    if error.code() == Code.DEADLINE_EXCEEDED:
        return "no answer in time"
    if error.code() == Code.UNIMPLEMENTED:
        return "it is not salbpd"
    if "connection refused" in details.lower():
        return "connection refused"
    if "resolv" in details.lower():
        return "the name is not known"
    return explain_failure(details, with_tls) or shorten(details, 120)
