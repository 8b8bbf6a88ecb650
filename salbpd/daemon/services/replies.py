"""The protocol's jobs and members, as the client service shows them."""

from salbpd.model.question import is_impossible, is_optimal
from salbpd.model.rules.conflict import no_balance_error
from salbpd.protocol.records import Job
from salbpd.protocol.views import ClusterView
from salbpd.v1 import client_pb2 as pb
from salbpd.v1 import job_pb2
from salbpd.wire.lines import encode_method, encode_question, encode_standing
from salbpd.wire.peers import SPEC

WITHHELD = "this job has rules or moves, which this client cannot check; upgrade it, or set knows_rules"

JobRequest = pb.GetJobRequest | pb.ListJobsRequest | pb.WatchJobRequest | pb.CancelJobRequest


def addresses(cluster: ClusterView) -> list[str]:
    return [view.member.address for view in cluster.members]


def job_reply(job: Job, cluster: ClusterView, request: JobRequest) -> pb.Job:
    reply = _whole_job(job, cluster, request.omit_line)
    line, question, standing = job.spec.line, job.spec.question, job.progress.standing
    if is_impossible(line, question, standing):
        reply.no_balance = True
        for entry in no_balance_error(line, question, standing.conflict).conflict:
            reply.conflict.add(**entry)
    if (line.rules or question.counts_moves) and not request.knows_rules:
        # Such a caller would check the balance against a plain line, and refuse the whole list if it failed.
        reply.standing.Clear()
        reply.optimal, reply.failure = False, reply.failure or WITHHELD
        if reply.question.HasField("target"):
            reply.question.cycle_time = reply.question.target.cycle_time
    return reply


def _whole_job(job: Job, cluster: ClusterView, omit_line: bool) -> pb.Job:
    spec, progress = job.spec, job.progress
    running = cluster.running == job.id and not progress.state.ended
    contributions = {
        address: pb.Contribution(address=address, nodes=nodes)
        for address, nodes in progress.nodes_by_peer.items()
    }
    for view in cluster.members if running else ():
        address = view.member.address
        part = contributions.setdefault(address, pb.Contribution(address=address))
        part.share, part.steps_per_s = view.share, view.steps_per_s
    return pb.Job(
        id=job.id,
        name=spec.line.name,
        state=pb.Job.State.Value(f"STATE_{progress.state.label.upper()}"),
        failure=progress.error.encode(errors="replace").decode(),
        submitted_unix_ms=progress.submitted_ms,
        line=None if omit_line else job_pb2.Spec.FromString(SPEC.encode(spec)).line,
        question=encode_question(spec.question),
        method=encode_method(spec.method),
        time_limit_s=spec.time_limit_s,
        standing=encode_standing(progress.standing),
        optimal=is_optimal(spec.line, spec.question, progress.standing),
        seconds=progress.seconds,
        nodes=sum(progress.nodes_by_peer.values()),
        round=progress.rounds,
        engine=cluster.engine if running else "",
        contributions=[contributions[address] for address in sorted(contributions)],
        peers=addresses(cluster),
        priority=pb.Priority.Value(f"PRIORITY_{spec.priority.name}"),
    )


def peers_reply(cluster: ClusterView) -> pb.ListPeersResponse:
    peers = [
        pb.Peer(
            address=view.member.address,
            workers=view.member.workers,
            parent=view.parent or "",
            steps_per_s=view.steps_per_s,
            version=view.member.version,
            worker_memory_bytes=view.member.memory_bytes,
            fault=view.member.fault.encode(errors="replace").decode(),
        )
        for view in cluster.members
    ]
    return pb.ListPeersResponse(epoch=cluster.epoch, peers=peers)
