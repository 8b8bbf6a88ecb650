"""One real daemon, through the gRPC API."""

import asyncio
import os
import re
import subprocess
import sys
from contextlib import ExitStack, closing, suppress
from dataclasses import replace

import grpc
import psutil
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from deploy.rig.lines import generated_line
from salbpd.daemon.services.client import NAME, WATCHER_LIMIT
from salbpd.daemon.storage.store import Store
from salbpd.daemon.storage.store_writer import StoreWriter
from salbpd.model.line import MAX_TASKS
from salbpd.model.question import Question
from salbpd.protocol.events import Save
from salbpd.protocol.records import Job, Progress, Spec
from salbpd.protocol.tuning import Tuning
from salbpd.v1 import client_pb2 as pb
from salbpd.v1 import line_pb2
from salbpd.wire.transport import CLIENT_MESSAGE_LIMIT_BYTES
from salbpd.work.orders import Method
from tests.cluster import DEADLINE_S, ROOT, Cluster, environment, wait_for
from tests.daemon.harness import (
    BICYCLE,
    ENDLESS,
    assert_solves_a_line,
    cancel,
    ended,
    logged,
    refused,
    submission,
    submit,
)

Code = grpc.StatusCode


@pytest.fixture(scope="module")
def cluster(kernel, tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("service")) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def daemon(cluster):
    return cluster.start(1)[0]


@pytest.fixture
def endless(daemon):
    job_id = submit(daemon, ENDLESS)
    yield job_id
    cancel(daemon, job_id)


def test_health_and_reflection(daemon):
    check = health_pb2_grpc.HealthStub(daemon.channel).Check
    for service in ("", NAME):
        status = check(health_pb2.HealthCheckRequest(service=service), timeout=DEADLINE_S).status
        assert status == health_pb2.HealthCheckResponse.SERVING
    described = ProtoReflectionDescriptorDatabase(daemon.channel)
    assert NAME in described.get_services()
    assert described.FindFileContainingSymbol(NAME).name == "salbpd/v1/client.proto"


def test_a_job_is_one_request_id_with_one_content(daemon):
    first = submit(daemon, BICYCLE, request_id="a")
    assert submit(daemon, BICYCLE, request_id="a") == first
    others = [submit(daemon, BICYCLE, request_id=key) for key in ("b", "", "")]
    assert len({first, *others, submit(daemon, replace(BICYCLE, name="tandem"), request_id="a")}) == 5


def test_the_example_in_the_docs_runs(daemon):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "cluster.md").read_text(), re.DOTALL)
    command = [sys.executable, "-c", code, daemon.address]
    assert subprocess.check_output(command, text=True, env=environment()) == "2 stations proved\n"


def test_an_absent_time_limit_is_an_hour(daemon):
    assert daemon.job(submit(daemon, BICYCLE, time_limit_s=None)).time_limit_s == 3600


def test_pages_list_each_job_once_in_order(daemon):
    submitted = [submit(daemon, BICYCLE) for _ in range(5)]
    listed, token = [], None
    while token != "":
        page = daemon.stub.ListJobs(pb.ListJobsRequest(page_size=2, page_token=token), timeout=DEADLINE_S)
        assert 1 <= len(page.jobs) <= 2
        listed += [job.id for job in page.jobs]
        token = page.next_page_token
    assert listed[-5:] == submitted
    assert len(set(listed)) == len(listed)
    with refused(Code.INVALID_ARGUMENT, "page token"):
        daemon.stub.ListJobs(pb.ListJobsRequest(page_token="x"), timeout=DEADLINE_S)


def test_a_watch_sends_the_line_once_and_ends_with_the_job(daemon, endless):
    updates = daemon.stub.WatchJob(pb.WatchJobRequest(job_id=endless), timeout=DEADLINE_S)
    assert [len(next(updates).line.tasks) for _ in range(2)] == [len(ENDLESS.tasks), 0]
    cancel(daemon, endless)
    assert list(updates)[-1].state == pb.Job.STATE_CANCELLED


def test_cancelling_an_ended_job_changes_nothing(daemon):
    job = ended(daemon, submit(daemon, BICYCLE))
    assert (cancel(daemon, job.id).state, daemon.job(job.id).optimal) == (pb.Job.STATE_DONE, True)


def test_an_unknown_job_is_not_found(daemon):
    for call, request in [("GetJob", pb.GetJobRequest), ("CancelJob", pb.CancelJobRequest)]:
        with refused(Code.NOT_FOUND, "unknown job 'nope'"):
            getattr(daemon.stub, call)(request(job_id="nope"), timeout=DEADLINE_S)
    done = daemon.client("result", "nope", "--wait")
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith("error: unknown job 'nope'")


@pytest.mark.parametrize(
    ("line", "fields", "cause"),
    [
        (replace(BICYCLE, arcs=((0, 1), (1, 0))), {}, "loop"),
        (replace(BICYCLE, arcs=((0, 99),)), {}, "a task that the line does not have"),
        (replace(BICYCLE, tasks=(), arcs=()), {}, "no tasks"),
        (BICYCLE, {"question": line_pb2.Question(cycle_time="1")}, "longer than the cycle time"),
        (BICYCLE, {"question": line_pb2.Question(stations=0)}, "between 1 and"),
        (BICYCLE, {"question": None}, "neither a cycle time"),
        (BICYCLE, {"method": line_pb2.Method(engine=9)}, "engine"),
        (BICYCLE, {"priority": 9}, "priority"),
        (BICYCLE, {"time_limit_s": float("nan")}, "time limit"),
    ],
)
def test_the_daemon_checks_a_submission_itself(daemon, line, fields, cause):
    with refused(Code.INVALID_ARGUMENT, cause):
        submit(daemon, line, **fields)
    assert any(cause in entry["cause"] for entry in logged(daemon, "call refused"))


def test_a_strict_submission_is_refused_for_a_field_of_a_later_release(daemon):
    request = submission(BICYCLE)
    request.line.tasks[0].MergeFromString(b"\xf8\x07\x01")
    with refused(Code.UNIMPLEMENTED, "a field that this release does not know"):
        daemon.stub.SubmitJobStrictly(request, timeout=DEADLINE_S)
    assert ended(daemon, daemon.stub.SubmitJob(request, timeout=DEADLINE_S).job_id).optimal


def test_what_is_too_large_is_refused(daemon):
    with refused(Code.RESOURCE_EXHAUSTED, "50,000 tasks"):
        submit(daemon, replace(BICYCLE, tasks=BICYCLE.tasks[:1] * (MAX_TASKS + 1)))
    with refused(Code.RESOURCE_EXHAUSTED, "16 MiB"):
        submit(daemon, BICYCLE, request_id="x" * CLIENT_MESSAGE_LIMIT_BYTES)


def test_watchers_are_limited_and_a_closed_one_makes_room(daemon, endless):
    def watch():
        return daemon.stub.WatchJob(pb.WatchJobRequest(job_id=endless, omit_line=True), timeout=DEADLINE_S)

    def is_served():
        try:
            return next(watch()).id == endless
        except grpc.RpcError:
            return False

    with ExitStack() as stack:
        watchers = [watch() for _ in range(WATCHER_LIMIT)]
        for watcher in watchers:
            stack.callback(watcher.cancel)
            next(watcher)
        with refused(Code.RESOURCE_EXHAUSTED, "open watchers"):
            next(watch())
    wait_for(is_served, "room for a watcher")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a priority for each thread")
def test_the_search_yields_to_people_and_the_event_loop_does_not(daemon):
    assert_solves_a_line(daemon)
    process, nicenesses = psutil.Process(daemon.process.pid), []
    for thread in process.threads():
        with suppress(ProcessLookupError):
            nicenesses.append(os.getpriority(os.PRIO_PROCESS, thread.id))
    assert process.nice() == os.getpriority(os.PRIO_PROCESS, 0)
    assert max(nicenesses) == max(10, process.nice())


def test_a_taken_port_or_folder_is_named_in_one_line(cluster, daemon):
    rivals = {
        "address already in use": cluster.launch(address=daemon.address),
        "another salbpd is using": cluster.launch("--state-dir", daemon.state_dir),
    }
    for cause, rival in rivals.items():
        assert rival.process.wait(DEADLINE_S) == 1
        (line,) = rival.log().splitlines()
        assert cause in line


def test_sigterm_during_the_first_compilation_is_a_clean_exit(cluster, tmp_path):
    cold = cluster.launch(env={"SALBP_CACHE_DIR": str(tmp_path)})
    wait_for(lambda: logged(cold, "compiling"), "the compilation to begin")
    assert cold.json("peers") == [{"epoch": 0, "peers": []}]
    assert cold.stop() == 0


def test_the_queue_is_limited_and_a_forgotten_job_says_so(kernel, tmp_path):
    store = tmp_path / "peer0" / "state"
    spec = Spec(generated_line(100, 1), Question(ENDLESS.cycle_time), Method("commission", remember=False))
    waiting = [Job(f"w{n}", spec, Progress(n)) for n in range(Tuning.unfinished_jobs_limit)]
    with closing(StoreWriter(Store(store), "pc1:1")) as writer:
        asyncio.run(writer.save(Save(tuple(waiting), forget=("old",))))
    with Cluster(tmp_path) as cluster:
        (daemon,) = cluster.start(1)
        with refused(Code.RESOURCE_EXHAUSTED, "jobs are waiting"):
            submit(daemon, BICYCLE)
        with refused(Code.NOT_FOUND, "was forgotten"):
            daemon.job("old")
        cancel(daemon, "w0")
        assert daemon.job(submit(daemon, BICYCLE)).state == pb.Job.STATE_QUEUED
