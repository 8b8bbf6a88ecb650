"""The cluster commands against peers that the test plays: absent, silent, forgetful or lying ones."""

import json
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from dataclasses import replace
from unittest.mock import patch

import grpc
import pytest
from click.testing import CliRunner

from salbp_client.cluster import connection
from salbp_client.main import cli
from salbpd.model.question import Question, Standing
from salbpd.v1 import client_pb2 as pb
from salbpd.wire.lines import encode_line, encode_question, encode_standing
from tests.cluster import DEADLINE_S, Cluster, environment
from tests.daemon.harness import BICYCLE, BICYCLE_FILE, serving
from tests.wire.samples import LINE

SOUND = Standing(((0, 2), (1,)), 2)


def job(standing=SOUND, line=LINE, state=pb.Job.STATE_DONE, **fields):
    question = encode_question(Question(line.cycle_time))
    parts = {"line": encode_line(line), "question": question, "standing": encode_standing(standing)}
    return pb.Job(id="j", name=line.name, state=state, **parts, **fields)


def failing(code):
    return lambda _request, context: context.abort(code, "no")


@pytest.fixture
def places(tmp_path):
    with Cluster(tmp_path) as cluster:
        yield [cluster.free_address() for _ in range(3)]


@pytest.fixture
def play():
    """Serves at an address. Each call is given as its reply, or as a function that makes it."""
    with ExitStack() as servers:

        def start(address, members=(), **calls):
            peers = [pb.Peer(address=member) for member in (address, *members)]
            methods = {}
            for name, reply in ({"ListPeers": pb.ListPeersResponse(peers=peers)} | calls).items():
                make = (
                    grpc.unary_stream_rpc_method_handler
                    if name == "WatchJob"
                    else grpc.unary_unary_rpc_method_handler
                )
                answer = reply if callable(reply) else lambda *_, reply=reply: reply
                methods[name] = make(answer, response_serializer=lambda message: message.SerializeToString())
            servers.enter_context(serving(address, "ClientService", methods))

        yield start


def client(*arguments, peers=(), **env):
    options = [word for address in peers for word in ("--peer", address)]
    return CliRunner().invoke(cli, [*map(str, arguments), *options], env=env)


def test_an_absent_peer_is_named_in_one_line(places):
    done = client("status", peers=places[:2])
    assert (done.exit_code, done.stdout, len(done.stderr.splitlines())) == (1, "", 1)
    assert all(f"{address} (connection refused)" in done.stderr for address in places[:2])


def test_the_next_peer_is_tried_after_an_absent_and_a_silent_one(places, play, monkeypatch):
    monkeypatch.setattr(connection, "ANSWER_TIMEOUT_S", 2)
    play(places[1], GetJob=job())
    with socket.create_server(("127.0.0.1", 0)) as silent:
        addresses = f"{places[0]},127.0.0.1:{silent.getsockname()[1]} {places[1]}"
        done = client("result", "j", "--json", SALBP_PEER=addresses)
    assert json.loads(done.stdout)["stations"][0]["tasks"] == ["1", "3"]


def test_a_submission_is_repeated_unchanged_at_a_learned_peer(places, play):
    requests = []

    def lose(request, context):
        requests.append(request)
        context.abort(grpc.StatusCode.UNAVAILABLE, "gone")

    play(places[0], [places[1]], SubmitJob=lose)
    play(places[1], SubmitJob=lambda request, _: requests.append(request) or pb.SubmitJobResponse(job_id="j"))
    assert client("submit", BICYCLE_FILE, peers=places[:1]).stdout == "j\n"
    assert requests[0] == requests[1]
    assert pb.SubmitJobRequest.FromString(requests[0]).request_id


def test_waiting_passes_over_a_peer_that_has_not_heard_of_the_job(places, play):
    play(places[0], WatchJob=lambda *_: iter([job(state=pb.Job.STATE_RUNNING, peers=places)]))
    play(places[1], WatchJob=failing(grpc.StatusCode.NOT_FOUND))
    play(places[2], WatchJob=lambda *_: iter([job()]))
    assert json.loads(client("result", "j", "--wait", "--json", peers=places[:1]).stdout)["state"] == "done"


def test_a_silent_watch_is_given_up_though_its_peer_answers(places, play, monkeypatch):
    def stall(_request, context):
        closed = threading.Event()
        context.add_callback(closed.set)
        yield job(state=pb.Job.STATE_RUNNING)
        closed.wait(DEADLINE_S)

    monkeypatch.setattr(connection, "SILENT_WATCH_S", 1)
    play(places[0], [places[1]], WatchJob=stall)
    play(places[1], WatchJob=lambda *_: iter([job()]))
    assert json.loads(client("result", "j", "--wait", "--json", peers=places[:1]).stdout)["state"] == "done"


def test_waiting_ends_when_the_cluster_stays_away_and_names_the_job(places, play, monkeypatch):
    monkeypatch.setattr(connection, "PATIENCE_S", 0)
    play(places[0], SubmitJob=pb.SubmitJobResponse(job_id="j"), WatchJob=failing(grpc.StatusCode.UNAVAILABLE))
    done = client("submit", BICYCLE_FILE, "--wait", "--json", peers=places[:1])
    assert (done.exit_code, done.stdout) == (1, "")
    assert "salbp-client result j --wait" in done.stderr


def test_a_starting_peer_is_waited_for(places, play):
    answers = iter([pb.ListPeersResponse()] * 2)
    ready = pb.ListPeersResponse(peers=[pb.Peer(address=places[0])])
    play(places[0], ListPeers=lambda *_: next(answers, ready), GetJob=job())
    assert client("result", "j", peers=places[:1]).exit_code == 0


@pytest.mark.parametrize("command", ["status", "result", "cancel"])
@pytest.mark.parametrize(
    "standing", [Standing(((0, 1, 2),)), Standing(((1,), (0, 2))), replace(SOUND, stations_bound=3)]
)
def test_a_wrong_balance_or_bound_is_withheld(places, play, command, standing):
    play(places[0], GetJob=job(standing), CancelJob=job(standing))
    done = client(command, "j", peers=places[:1])
    assert (done.exit_code, done.stdout) == (1, "")
    assert "withheld" in done.stderr


def test_a_submitters_result_is_checked_against_its_own_line(places, play):
    easier = replace(BICYCLE, cycle_time=BICYCLE.cycle_time * 100, arcs=())
    answer = job(Standing((tuple(range(len(BICYCLE.tasks))),), 1), easier)
    play(places[0], SubmitJob=pb.SubmitJobResponse(job_id="j"), WatchJob=lambda *_: iter([answer]))
    done = client("submit", BICYCLE_FILE, "--wait", "--json", peers=places[:1])
    assert (done.exit_code, done.stdout, "withheld" in done.stderr) == (1, "", True)


def test_a_failed_job_is_a_failure_and_its_text_stays_text(places, play):
    failed = job(Standing(), replace(LINE, name="\x1b[2J"), pb.Job.STATE_FAILED, failure="no \x1b[31mmemory")
    play(places[0], GetJob=failed, ListJobs=pb.ListJobsResponse(jobs=[failed]))
    shown = [client(*command, peers=places[:1]) for command in (["result", "j"], ["status", "j"], ["status"])]
    assert [done.exit_code for done in shown] == [1, 0, 0]
    assert all("memory" in done.output and "\\x1b" in done.output for done in shown)


def test_a_queued_job_has_no_result(places, play):
    play(places[0], GetJob=job(Standing(), state=pb.Job.STATE_QUEUED))
    shown = json.loads(client("status", "j", "--json", peers=places[:1]).stdout)
    assert (shown["state"], shown["result"]) == ("queued", None)
    asked = client("result", "j", peers=places[:1])
    assert (asked.exit_code, asked.stdout, "no balance yet" in asked.stderr) == (1, "", True)


def test_a_job_whose_time_ran_out_without_a_balance_or_a_proof_exits_1(places, play):
    play(places[0], GetJob=job(Standing(stations_bound=2)))
    done = client("result", "j", "--json", peers=places[:1])
    shown = json.loads(done.stdout)
    assert (done.exit_code, shown["status"], "conflict" in shown) == (1, "error", False)
    assert "longer --time-limit" in done.stderr


def test_a_watch_leaves_no_thread_inside_grpc(places, play):
    """Python freezes such a thread at its exit. If it holds a lock of gRPC's, the command hangs."""
    left = threading.Event()

    def dawdle(replies, received):
        pump(replies, received)
        time.sleep(0.3)
        left.set()

    pump = connection._pump
    play(places[0], WatchJob=lambda *_: iter([job()]))
    with patch.object(connection, "_pump", dawdle):
        assert client("result", "j", "--wait", peers=places[:1]).exit_code == 0
    assert left.is_set()


def test_watching_all_jobs_ends_with_the_last(places, play):
    states = [pb.Job.STATE_RUNNING]

    def watch(*_):
        states.append(pb.Job.STATE_DONE)
        yield job()

    play(places[0], ListJobs=lambda *_: pb.ListJobsResponse(jobs=[job(state=states[-1])]), WatchJob=watch)
    lines = client("status", "--watch", "--json", peers=places[:1]).stdout.splitlines()
    assert [json.loads(line)["state"] for line in lines] == ["running", "done"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["peers", "--peer", "nowhere"], "HOST:PORT"),
        (["peers", "--tls-ca", "ca.pem"], "--tls-cert and --tls-key"),
        (["submit", BICYCLE_FILE, "--output", "balance.csv"], "need --wait"),
        (["submit", BICYCLE_FILE, "--cycle-time", 1], "longer than the cycle time"),
    ],
)
def test_bad_usage_needs_no_peer(places, arguments, cause):
    done = client(*arguments, peers=places[:1])
    assert (done.exit_code, cause in done.stderr) == (2, True)


def test_asking_a_peer_imports_no_numba_and_ignores_proxies(places, play):
    play(places[0], GetJob=job())
    proxies = dict.fromkeys(("grpc_proxy", "https_proxy", "http_proxy"), f"http://{places[1]}")
    command = [sys.executable, "-X", "importtime", "-m", "salbp_client", "status", "j", "--peer", places[0]]
    env = environment({**proxies, "no_proxy": "", "no_grpc_proxy": ""})
    done = subprocess.run(command, capture_output=True, text=True, env=env, check=True)
    assert "grpc" in done.stderr
    assert "numba" not in done.stderr
