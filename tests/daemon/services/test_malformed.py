"""Malformed and extreme messages to every call of a real daemon."""

import random
import re
from contextlib import suppress
from dataclasses import replace

import grpc
import psutil
import pytest
from grpc_health.v1 import health_pb2
from grpc_reflection.v1alpha import reflection_pb2

from salbpd.daemon.links import DELIVER
from salbpd.daemon.services.client import NAME
from salbpd.protocol import messages as m
from salbpd.protocol.records import Progress
from salbpd.v1 import client_pb2 as pb
from salbpd.v1 import line_pb2, peer_pb2
from salbpd.wire import WIRE_VERSION, WireError, peers
from salbpd.wire.transport import VERSION_KEY
from tests.cluster import DEADLINE_S, Cluster, wait_for
from tests.daemon.harness import (
    BICYCLE,
    ENDLESS,
    Impostor,
    assert_solves_a_line,
    cancel,
    deliver,
    ended,
    logged,
    refused,
    submission,
    submit,
)
from tests.wire.mangling import mangled
from tests.wire.samples import BODIES, SPEC

Code = grpc.StatusCode
PROPER_REFUSALS = {Code.INVALID_ARGUMENT, Code.NOT_FOUND, Code.RESOURCE_EXHAUSTED}
GROWTH_LIMIT_BYTES = 24 * 2**20


@pytest.fixture(scope="module")
def cluster(kernel, tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("malformed")) as cluster:
        cluster.start(1)
        yield cluster


@pytest.fixture
def daemon(cluster):
    """Whatever the test sends it, it must afterwards be unharmed."""
    (daemon,) = cluster.daemons
    yield daemon
    cluster.wait_until_joined(daemon)
    assert_solves_a_line(daemon)
    assert [entry for entry in logged(daemon, "") if "exception" in entry] == []


def resident_bytes(daemon):
    return psutil.Process(daemon.process.pid).memory_info().rss


def first_reply(daemon, path, data):
    """Every kind of call looks the same on the wire."""
    call = daemon.channel.stream_stream(path)(iter([data]), timeout=DEADLINE_S)
    try:
        return next(call) if path.endswith("Health/Watch") else next(iter(list(call)))
    finally:
        call.cancel()


def test_the_client_service(daemon):
    job_id = ended(daemon, submit(daemon, BICYCLE)).id
    smooth = line_pb2.Question(stations=4, smooth=True)
    requests = [
        ("SubmitJob", submission(SPEC.line, method=line_pb2.Method(engine=1), time_limit_s=1)),
        ("SubmitJobStrictly", submission(SPEC.line, question=smooth, time_limit_s=1)),
        ("GetJob", pb.GetJobRequest(job_id=job_id)),
        ("ListJobs", pb.ListJobsRequest(page_size=1, page_token=f"1/{job_id}")),
        ("WatchJob", pb.WatchJobRequest(job_id=job_id)),
        ("CancelJob", pb.CancelJobRequest(job_id=job_id)),
        ("ListPeers", pb.ListPeersRequest()),
    ]
    assert {name for name, _ in requests} == set(
        pb.DESCRIPTOR.services_by_name["ClientService"].methods_by_name
    )
    dice, codes, accepted, sizes = random.Random(2), set(), set(), []
    for _ in range(2):
        for name, request in requests * 100:
            try:
                reply = first_reply(daemon, f"/{NAME}/{name}", mangled(request, dice))
            except grpc.RpcError as error:
                codes.add(error.code())
            else:
                accepted |= {pb.SubmitJobResponse.FromString(reply).job_id} if "Submit" in name else set()
        jobs = [ended(daemon, job_id) for job_id in accepted]
        assert {job.failure for job in jobs if not job.no_balance} == {""}
        sizes.append(resident_bytes(daemon))
    assert {Code.INVALID_ARGUMENT, Code.NOT_FOUND} <= codes <= PROPER_REFUSALS | {Code.UNIMPLEMENTED}
    assert sizes[1] - sizes[0] < GROWTH_LIMIT_BYTES


def test_health_and_reflection(daemon):
    health = health_pb2.HealthCheckRequest(service=NAME)
    describe = reflection_pb2.ServerReflectionRequest(file_containing_symbol=NAME)
    requests = {
        "/grpc.health.v1.Health/Check": health,
        "/grpc.health.v1.Health/Watch": health,
        "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo": describe,
    }
    dice, codes = random.Random(3), set()
    for path, request in list(requests.items()) * 60:
        try:
            first_reply(daemon, path, mangled(request, dice))
        except grpc.RpcError as error:
            codes.add(error.code())
    assert {Code.INVALID_ARGUMENT} <= codes <= PROPER_REFUSALS


def test_large_rubbish_is_not_kept(daemon):
    rubbish, sizes = b"\xff" * 2**22, []
    for _ in range(2):
        for _ in range(20):
            with refused(Code.INVALID_ARGUMENT):
                first_reply(daemon, f"/{NAME}/SubmitJob", rubbish)
            with refused(Code.INVALID_ARGUMENT):
                deliver(daemon, rubbish)
        sizes.append(resident_bytes(daemon))
    assert sizes[1] - sizes[0] < 20 * len(rubbish)


def localised(body, impostor):
    """A sample that names only the test's own addresses, because the daemon calls those that it hears of."""
    own = (impostor.address,)
    match body:
        case m.Alarm():
            return m.Alarm(own)
        case m.Token():
            return replace(body, members=impostor.members[:1], ahead=own, skipped=own)
        case m.Roster():
            return replace(body, members=impostor.members)
        case m.JobNews():
            return replace(body, progress=Progress(1))
    return body


def names_a_stranger(data, impostor):
    with suppress(WireError):
        named = set(re.findall(r"'([^']*:[0-9]+)'", repr(peers.decode(data))))
        return not named <= {member.address for member in impostor.members}
    return False


def test_the_peer_service(cluster, daemon):
    dice, outcomes, sizes = random.Random(4), set(), []
    with Impostor(cluster.free_address(), daemon).listening() as impostor:
        for _ in range(2):
            for body in BODIES * 15:
                opening = impostor.new_epoch()
                envelope = peer_pb2.Envelope.FromString(
                    peers.encode(impostor.envelope(localised(body, impostor)))
                )
                if names_a_stranger(data := mangled(envelope, dice), impostor):
                    continue
                try:
                    outcomes.add(deliver(daemon, *opening, data))
                except grpc.RpcError as error:
                    outcomes.add(error.code())
            sizes.append(resident_bytes(daemon))
    # A mangled incarnation looks like a second daemon at the sender's address.
    assert outcomes - {Code.ALREADY_EXISTS} == {None, Code.INVALID_ARGUMENT}
    assert sizes[1] - sizes[0] < GROWTH_LIMIT_BYTES


def test_bytes_that_are_no_bundle(daemon):
    with refused(Code.INVALID_ARGUMENT, "no bundle"):
        metadata = [(VERSION_KEY, str(WIRE_VERSION))]
        daemon.channel.stream_unary(DELIVER)(iter([b"\xff"]), metadata=metadata, timeout=DEADLINE_S)


def test_an_invalid_incumbent_is_refused_and_logged(cluster, daemon):
    job_id = submit(daemon, ENDLESS)
    on_one_station = (tuple(range(len(ENDLESS.tasks))),)
    with Impostor(cluster.free_address(), daemon).listening() as impostor:
        opening = impostor.new_epoch()
        deliver(daemon, *opening, peers.encode(impostor.envelope(m.Incumbent(job_id, on_one_station))))
    wait_for(
        lambda: any(entry["job"] == job_id for entry in logged(daemon, "invalid balance")), "the refusal"
    )
    assert len(cancel(daemon, job_id).standing.balance.stations) != 1


def test_another_wire_version_is_refused_and_logged(daemon):
    with refused(Code.FAILED_PRECONDITION, "install the same release"):
        deliver(daemon, version=WIRE_VERSION + 1)
    both = f"wire version '{WIRE_VERSION + 1}' and the called peer '{WIRE_VERSION}'"
    assert any(both in entry["cause"] for entry in logged(daemon, "call refused"))
