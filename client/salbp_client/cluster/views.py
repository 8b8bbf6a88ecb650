"""A cluster's answers as JSON and as text. A balance gets here only through the checker."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from salbp_client.errors import Failure
from salbp_client.output.progress import describe
from salbp_client.output.tables import table_lines
from salbpd.model.line import InputError, Line
from salbpd.model.question import Question, Standing, is_impossible
from salbpd.model.rules.conflict import NoBalanceError, no_balance_error
from salbpd.model.solution import InvalidBalanceError
from salbpd.model.text import counted, printable, shorten
from salbpd.result import Result
from salbpd.v1 import client_pb2 as pb
from salbpd.wire import WireError
from salbpd.wire.lines import decode_line, decode_question, decode_standing


@dataclass(frozen=True)
class JobView:
    message: pb.Job
    line: Line
    question: Question
    standing: Standing

    @staticmethod
    def of(message: pb.Job, asked: tuple[Line, Question] | None = None) -> "JobView":
        """The balance is checked against `asked`, or without that against the peer's copy of the line."""
        try:
            line, question = asked or (decode_line(message.line), decode_question(message.question))
            return JobView(message, line, question, decode_standing(message.standing))
        except (WireError, InputError) as error:
            raise Failure(f"the peer's account of job {shorten(message.id)} is malformed: {error}") from None

    @property
    def state(self) -> str:
        if self.message.state not in pb.Job.State.values():
            return "unknown"
        return pb.Job.State.Name(self.message.state).removeprefix("STATE_").lower()

    @property
    def has_ended(self) -> bool:
        return self.state not in ("queued", "running")

    @cached_property
    def result(self) -> Result | None:
        if self.standing.balance is None:
            return None
        try:
            return Result(self.line, self.question, self.standing, self.message.seconds, self.message.nodes)
        except InvalidBalanceError as error:
            raise Failure(f"job {shorten(self.message.id)}: {error}") from None

    @property
    def priority(self) -> str:
        if self.message.priority not in pb.Priority.values():
            return "unknown"
        return pb.Priority.Name(self.message.priority).removeprefix("PRIORITY_").lower()

    @cached_property
    def no_balance(self) -> NoBalanceError | None:
        """Where it is proved that there is none."""
        if not is_impossible(self.line, self.question, self.standing):
            return None
        return no_balance_error(self.line, self.question, self.standing.conflict)

    @property
    def progress(self) -> str:
        if self.result is None and self.state != "running":
            return f"{shorten(self.line.name, 30)}: {self.state}"
        return describe(self.line, self.question, self.standing)

    @property
    def verdict(self) -> str:
        if error := self.message.failure or self.no_balance:
            return printable(str(error))
        if self.result is None:
            return "No balance." if self.has_ended else "No balance yet."
        return self.result.verdict

    def to_dict(self) -> dict[str, Any]:
        job = self.message
        data: dict[str, Any] = {
            "job": job.id,
            "name": job.name,
            "state": self.state,
            "priority": self.priority,
            "round": job.round,
            "peers": len(job.peers),
            "nodes_by_peer": {part.address: part.nodes for part in job.contributions},
            "engine": job.engine or None,
            "share_by_peer": {part.address: round(part.share, 4) for part in self._at_work},
            "steps_per_s_by_peer": {part.address: round(part.steps_per_s) for part in self._at_work},
            "result": self.result and self.result.to_dict(),
        }
        data |= {"error": job.failure} if job.failure else {}
        return data | ({"conflict": self.no_balance.conflict} if self.no_balance else {})

    def lines(self) -> Iterator[str]:
        job = self.message
        doing = "" if self.priority == "normal" else f", {self.priority} priority"
        if job.engine:
            doing += f", round {job.round:,}, {job.engine} on {counted(len(job.peers), 'peer')}"
        elif self.state == "running":
            doing += ", waiting for its next turn"
        verdict = self.verdict
        yield printable(f"Job {job.id}, {shorten(job.name)}: {self.state}, {job.seconds:.1f} s{doing}")
        yield verdict
        at_work = bool(self._at_work)
        rows = [("Nodes", *(("Share", "Steps/s") if at_work else ()), "Peer")]
        for part in job.contributions:
            pace = (f"{part.share:.0%}", _rate(part.steps_per_s)) if at_work else ()
            rows.append((f"{part.nodes:,}", *pace, part.address))
        if job.contributions:
            yield ""
            yield from table_lines(rows)

    @property
    def _at_work(self) -> list[pb.Contribution]:
        live = set(self.message.peers) if self.message.engine else set()
        return [part for part in self.message.contributions if part.address in live]


def job_row(job: JobView) -> tuple[str, ...]:
    seconds = f"{job.message.seconds:.1f}"
    return shorten(job.message.id), job.state, seconds, f"{shorten(job.message.name, 30)}: {job.verdict}"


def job_table(rows: Sequence[tuple[str, ...]]) -> str:
    return "\n".join(table_lines([("Job", "State", "Seconds", "Line"), *rows])) if rows else "No jobs."


def peers_dict(cluster: pb.ListPeersResponse) -> dict[str, Any]:
    peers = [
        {
            "address": peer.address,
            "workers": peer.workers,
            "parent": peer.parent or None,
            "steps_per_s": round(peer.steps_per_s),
            "version": peer.version,
            "worker_memory_bytes": peer.worker_memory_bytes or None,
            "fault": peer.fault or None,
        }
        for peer in cluster.peers
    ]
    return {"epoch": cluster.epoch, "peers": peers}


def peers_lines(cluster: pb.ListPeersResponse) -> Iterator[str]:
    if not cluster.peers:
        yield "No peer is ready yet: this one is starting."
        return
    workers = sum(peer.workers for peer in cluster.peers)
    yield f"Epoch {cluster.epoch}: {counted(len(cluster.peers), 'peer')}, {counted(workers, 'worker')}"
    yield ""
    depths = {"": -1}
    rows = [("Workers", "Steps/s", "Version", "Peer")]
    for peer in cluster.peers:
        depth = depths[peer.address] = depths.get(peer.parent, -1) + 1
        branch = "|  " * (depth - 1) + "+- " * (depth > 0)
        rows.append(
            (str(peer.workers), _rate(peer.steps_per_s), shorten(peer.version), branch + peer.address)
        )
    yield from table_lines(rows)
    if sick := [peer for peer in cluster.peers if peer.fault]:
        yield ""
        for peer in sick:
            yield printable(f"{shorten(peer.address, 300)} is sick and sits out: {shorten(peer.fault, 300)}")


def _rate(steps_per_s: float) -> str:
    return f"{steps_per_s / 1e6:,.1f} M" if steps_per_s else "-"
