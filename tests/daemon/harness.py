"""What the tests of a running daemon share."""

import json
import queue
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc
import pytest

from deploy.rig.lines import generated_line, has_ended
from salbpd.daemon.links import DELIVER
from salbpd.files.read import read_line
from salbpd.model.question import Question
from salbpd.protocol import messages as m
from salbpd.v1 import client_pb2 as pb
from salbpd.v1 import peer_pb2
from salbpd.wire import WIRE_VERSION, peers
from salbpd.wire.lines import encode_line, encode_question
from salbpd.wire.transport import VERSION_KEY
from tests.cluster import DEADLINE_S, ROOT, wait_for

BICYCLE_FILE = ROOT / "examples" / "bicycle.alb"
BICYCLE = read_line(BICYCLE_FILE)
BICYCLE_STATIONS = 11
ENDLESS = generated_line(400, 1)
"""No test outlasts its proof."""


def submission(line, **fields):
    question = encode_question(Question(line.cycle_time))
    defaults = {"request_id": uuid.uuid4().hex, "question": question, "time_limit_s": 0}
    return pb.SubmitJobRequest(line=encode_line(line), **defaults | fields)


def submit(daemon, line, **fields):
    return daemon.stub.SubmitJob(submission(line, **fields), timeout=DEADLINE_S).job_id


def cancel(daemon, job_id):
    return daemon.stub.CancelJob(pb.CancelJobRequest(job_id=job_id), timeout=DEADLINE_S)


def ended(daemon, job_id):
    return wait_for(lambda: has_ended(job := daemon.glance(job_id)) and job, f"job {job_id} to end")


def assert_solves_a_line(daemon):
    job = ended(daemon, submit(daemon, BICYCLE))
    assert (job.optimal, len(job.standing.balance.stations)) == (True, BICYCLE_STATIONS)


def logged(daemon, event):
    entries = (json.loads(line) for line in daemon.log().splitlines(keepends=True) if line.endswith("\n"))
    return [entry for entry in entries if entry["event"].startswith(event)]


@contextmanager
def refused(code, text=""):
    with pytest.raises(grpc.RpcError) as caught:
        yield
    assert caught.value.code() == code, caught.value.details()
    assert text in caught.value.details()


@contextmanager
def serving(address, service, methods):
    """A server of the test's own, which plays a peer."""
    with ThreadPoolExecutor(8) as threads:
        server = grpc.server(threads, [grpc.method_handlers_generic_handler(f"salbpd.v1.{service}", methods)])
        server.add_insecure_port(address)
        server.start()
        try:
            yield
        finally:
            server.stop(None).wait()


def deliver(daemon, *envelopes, version=WIRE_VERSION):
    """Returns when the daemon has handled these packed envelopes."""
    bundle = peer_pb2.Bundle(envelopes=envelopes).SerializeToString()
    metadata = [(VERSION_KEY, str(version))]
    daemon.channel.stream_unary(DELIVER)(iter([bundle]), metadata=metadata, timeout=DEADLINE_S)


class Impostor:
    """Makes itself a member of a daemon's cluster, so that what it sends is not dropped as a stranger's."""

    INCARNATION = 7

    def __init__(self, address, daemon):
        self.address = address
        self._daemon = daemon
        self._first_answers = queue.Queue()
        self._epoch = m.Epoch(1, self.INCARNATION)
        self._sequence = 0

    @contextmanager
    def listening(self):
        with serving(
            self.address, "PeerService", {"Deliver": grpc.stream_unary_rpc_method_handler(self._take)}
        ):
            deliver(self._daemon, peers.encode(self.envelope(m.Hello(0, ""))))
            answer = self._first_answers.get(timeout=DEADLINE_S)
            version = answer.body.version
            memory_bytes = self._daemon.view().peers[0].worker_memory_bytes
            theirs = m.Member(answer.sender, answer.incarnation, 1, version, memory_bytes)
            self.members = tuple(sorted([theirs, m.Member(self.address, self.INCARNATION, 1, version)]))
            yield self

    def new_epoch(self):
        """The envelopes that open a new epoch of the two."""
        self._epoch = m.Epoch(max(self._epoch.number, self._daemon.view().epoch) + 10, self.INCARNATION)
        self._sequence = 0
        return [peers.encode(self.envelope(body)) for body in (m.Roster(self.members, 2), m.Inventory(()))]

    def envelope(self, body):
        if isinstance(body, m.RingMessage):
            return m.Envelope(self.address, self.INCARNATION, self._epoch, body)
        self._sequence += 1
        return m.Envelope(self.address, self.INCARNATION, self._epoch, body, self._sequence)

    def _take(self, bundles, _context):
        for bundle in bundles:
            if self._first_answers.empty():
                self._first_answers.put(peers.decode(peer_pb2.Bundle.FromString(bundle).envelopes[0]))
        return b""
