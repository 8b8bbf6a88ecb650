"""Generated lines that take a while to prove, and the requests that submit them."""

import random
import uuid
from fractions import Fraction

import grpc

from deploy.rig.peers import Daemon, RigError
from salbpd.model.line import Line, Task
from salbpd.model.question import Question
from salbpd.v1 import client_pb2 as pb
from salbpd.wire.lines import encode_line, encode_method, encode_question
from salbpd.work.orders import Engine, Method

_CYCLE_TIME = 1000


def generated_line(tasks: int, seed: int) -> Line:
    """Tasks of about half a cycle with few arcs: many stations, and bounds that fall short of the optimum."""
    chance = random.Random(seed)
    times = [min(950, max(50, round(chance.gauss(470, 150)))) for _ in range(tasks)]
    arcs = {
        (chance.randrange(max(0, after - 20), after), after)
        for after in range(6, tasks)
        for _ in range(chance.choice((1, 1, 2)))
    }
    return Line(
        f"generated-{tasks}-{seed}",
        tuple(Task(str(number), Fraction(time)) for number, time in enumerate(times, 1)),
        tuple(sorted(arcs)),
        Fraction(_CYCLE_TIME),
    )


ENDLESS_LINE = generated_line(400, 1)


def submit(daemon: Daemon, line: Line, engine: Engine = "auto", time_limit_s: float = 0) -> str:
    """Asks for the fewest stations at the line's own cycle time. Returns the job's id."""
    request = pb.SubmitJobRequest(
        request_id=uuid.uuid4().hex,
        line=encode_line(line),
        question=encode_question(Question(cycle_time=line.cycle_time)),
        method=encode_method(Method(engine)),
        time_limit_s=time_limit_s,
    )
    try:
        return str(daemon.stub.SubmitJob(request, timeout=120, wait_for_ready=True).job_id)
    except grpc.RpcError as error:
        raise RigError(f"{daemon.name} refused the job: {error.details()}") from None


def has_ended(job: pb.Job) -> bool:
    return job.state in (pb.Job.STATE_DONE, pb.Job.STATE_CANCELLED, pb.Job.STATE_FAILED)
