"""What the benchmarks of real daemons share."""

import tempfile
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from deploy.rig.peers import Daemon, exit_on_signals, loopback_places, running_peers
from salbp_client.cluster.connection import Connection
from salbp_client.cluster.views import JobView
from salbpd.model.line import Line
from salbpd.model.question import Question
from salbpd.result import Result
from salbpd.v1.client_pb2 import SubmitJobRequest
from salbpd.wire.lines import encode_line, encode_question


@contextmanager
def three_peers() -> Iterator[list[Daemon]]:
    """On loopback, with one worker each."""
    exit_on_signals()
    with (
        tempfile.TemporaryDirectory() as folder,
        loopback_places(3) as places,
        running_peers(Path(folder), places, "--workers", 1) as peers,
    ):
        yield peers


def hand_in(connection: Connection, line: Line, time_limit_s: float = 0) -> str:
    question = encode_question(Question(line.cycle_time))
    request = SubmitJobRequest(
        request_id=uuid.uuid4().hex, line=encode_line(line), question=question, time_limit_s=time_limit_s
    )
    return connection.submit(request)


def checked_result(connection: Connection, job_id: str, line: Line) -> Result:
    *_, last = connection.watch(job_id, threading.Event(), omit_line=True)
    result = JobView.of(last, (line, Question(line.cycle_time))).result
    assert result is not None, f"job {job_id} ended without a balance"
    return result


def resident_mb(peer: Daemon) -> float:
    return float(psutil.Process(peer.process.pid).memory_info().rss / 1e6)


def cpu_s(peer: Daemon) -> float:
    times = psutil.Process(peer.process.pid).cpu_times()
    return float(times.user + times.system)
