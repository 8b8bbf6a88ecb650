"""The workbench's side of a cluster: a solver that hands its searches over, and a look at peers and jobs."""

import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from salbp_client.cluster.connection import MAX_ADDRESSES, Connection
from salbp_client.cluster.views import JobView
from salbp_client.commands.cluster import UNDECIDED, Access
from salbp_client.errors import Failure
from salbpd.api import Solver
from salbpd.files.project import Options
from salbpd.model.line import Line
from salbpd.model.question import Question, Standing, merge
from salbpd.model.rules.conflict import UndecidedError
from salbpd.result import Result
from salbpd.v1 import client_pb2 as pb
from salbpd.wire.lines import encode_line, encode_method, encode_question

MAX_JOBS_SHOWN = 30


@dataclass(frozen=True)
class Overview:
    peers: pb.ListPeersResponse
    jobs: list[JobView]
    """The unfinished ones, then the latest."""
    job_count: int


class Cluster:
    """It remembers the peers that it has seen, so it outlasts the one that was named."""

    def __init__(self, access: Access) -> None:
        self._named = access.addresses
        self._access = access
        self._lock = threading.Lock()
        self._asked: dict[str, tuple[Line, Question]] = {}

    @property
    def options(self) -> Options:
        """With which a command reaches it."""
        files = vars(self._access.tls).items() if self._access.tls else ()
        certificates = ((f"--tls-{part}", str(path)) for part, path in files)
        return *(("--peer", address) for address in self._named), *certificates

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        with self._access.connect() as connection:
            live = [peer.address for peer in connection.list_peers().peers]
            addresses = tuple(dict.fromkeys([*self._named, *live, *self._access.addresses]))
            self._access = replace(self._access, addresses=addresses[:MAX_ADDRESSES])
            yield connection

    def overview(self) -> Overview:
        with self._lock, self.connect() as connection:
            every = list(connection.list_jobs(omit_line=True))
            every.sort(key=lambda job: (job.state > pb.Job.STATE_RUNNING, -job.submitted_unix_ms))
            # A job's line is fetched once, for the check of its balance.
            jobs = [
                JobView.of(job, self._asked[job.id])
                if job.id in self._asked
                else JobView.of(connection.get(job.id))
                for job in every[:MAX_JOBS_SHOWN]
            ]
            self._asked = {job.message.id: (job.line, job.question) for job in jobs}
            return Overview(connection.list_peers(), jobs, len(every))

    def cancel(self, job_id: str) -> None:
        with self.connect() as connection:
            connection.cancel(job_id)


@dataclass(frozen=True, kw_only=True)
class ClusterSolver(Solver):
    cluster: Cluster

    def solve(self, line: Line, question: Question, start: Standing | None = None) -> Result:
        request = pb.SubmitJobRequest(
            request_id=uuid.uuid4().hex,
            line=encode_line(line),
            question=encode_question(question),
            method=encode_method(self.method),
            time_limit_s=self.time_limit_s or 0,
        )
        with self.cluster.connect() as connection:
            job_id, job = connection.submit(request), None
            for message in connection.watch(job_id, self.stop, omit_line=True):
                job = JobView.of(message, (line, question))
                self.on_progress(line, question, job.standing)
            if job is None or not job.has_ended:
                job = JobView.of(connection.cancel(job_id), (line, question))
        if job.no_balance is not None:
            raise job.no_balance
        standing = merge(line, question, job.standing, start or Standing())
        if job.state == "failed":
            raise Failure(f"job {job_id} failed: {job.message.failure}")
        if standing.balance is None:
            raise UndecidedError(
                UNDECIDED if job.state == "done" else "the job was cancelled before it had one"
            )
        return Result(line, question, standing, job.message.seconds, job.message.nodes)
