"""A job as every peer holds it and as the store saves it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

from salbpd.model.line import Line
from salbpd.model.question import Question, Standing, merge
from salbpd.work.orders import Commission, Method, PackedPlan


class State(IntEnum):
    """Where two peers disagree, the higher state wins. The numbers are stored and sent: never change them."""

    QUEUED = 1
    RUNNING = 2
    FAILED = 3
    TIMED_OUT = 4
    CANCELLED = 5
    PROVED = 6

    @property
    def ended(self) -> bool:
        return self > State.RUNNING

    @property
    def label(self) -> str:
        """The word that users see."""
        return "done" if self in (State.TIMED_OUT, State.PROVED) else self.name.lower()


class Priority(IntEnum):
    """The numbers are stored and sent: never change them."""

    NORMAL = 0
    LOW = 1
    HIGH = 2


@dataclass(frozen=True)
class Spec:
    """What was asked. It never changes, and one id never names two different specs."""

    line: Line
    question: Question
    method: Method = field(default_factory=Method)
    time_limit_s: float = 0.0
    """0 is none."""
    priority: Priority = Priority.NORMAL


@dataclass(frozen=True)
class Progress:
    """How far a job has come. Any two can be merged, in any order, with the same outcome."""

    submitted_ms: int
    """Unix time. Jobs are listed in order of this, then of their ids."""
    state: State = State.QUEUED
    standing: Standing = field(default_factory=Standing)
    seconds: float = 0.0
    rounds: int = 0
    nodes_by_peer: Mapping[str, int] = field(default_factory=dict)
    error: str = ""
    failures: Mapping[str, str] = field(default_factory=dict)
    """The peers whose workers have failed on this job, each with an error."""
    retries: int = 0
    """How often it was taken up again because a peer had not tried. An earlier try's failure is void."""


@dataclass(frozen=True)
class Job:
    id: str
    spec: Spec
    progress: Progress


@dataclass(frozen=True)
class SweepCopy:
    """Names a copy of a sweep. It has one share for each peer that took part in the sweep."""

    name: int
    """The sweep's serial."""
    backward: bool
    shares: int
    marks: int
    """It may be used up to this mark, or up to any earlier one."""
    nodes: int
    open_states: int


@dataclass(frozen=True)
class ShareKey:
    job_id: str
    name: int
    share: int


@dataclass(frozen=True)
class Share:
    """What one disk holds of a share: so many whole marks, in so many pieces."""

    key: ShareKey
    marks: int = 0
    pieces: int = 0


@dataclass(frozen=True)
class Piece:
    """Some of the states that changed on one peer before a mark. It is also sent to the ring's next peer."""

    key: ShareKey
    number: int
    """Counts from 1 through the whole share."""
    mark: int
    states: bytes
    last: bool = False
    """Of its mark."""


@dataclass(frozen=True)
class Checkpoint:
    """One trial's plan and ledger, with the standing whose incumbent they were pruned by."""

    job_id: str
    version: str
    """Of the peers that made it. Under any other version only the standing is used."""
    standing: Standing
    seconds: float
    """The job's search time when it was taken. Of two checkpoints, the later one is used."""
    cycle: int
    enough: int
    plan: PackedPlan
    backward_first: bool
    commissions: tuple[Commission, ...] | None
    """All the work that remains; None when the tree has not been distributed."""
    copies: tuple[SweepCopy, ...] = ()
    """At most two for each direction."""
    aim: int = 0
    """A place in the question's aims. With `cycle`, `enough` and `moves` it names the trial."""
    moves: int = 0


@dataclass(frozen=True)
class Stored:
    """All that a disk holds: what every `Save`, `SavePiece` and `Discard` so far adds up to."""

    jobs: tuple[Job, ...] = ()
    checkpoints: tuple[Checkpoint, ...] = ()
    forgotten: tuple[str, ...] = ()
    """Ids of finished jobs that made room for newer ones, oldest first."""
    addresses: tuple[str, ...] = ()
    """Peers that this one has worked with."""
    shares: tuple[Share, ...] = ()


def merge_progress(spec: Spec, one: Progress, other: Progress) -> Progress:
    nodes = dict(one.nodes_by_peer)
    for address, count in other.nodes_by_peer.items():
        nodes[address] = max(count, nodes.get(address, 0))
    failures = dict(one.failures)
    for address, error in other.failures.items():
        failures[address] = max(error, failures.get(address, ""))
    retries = max(one.retries, other.retries)
    valid = [it for it in (one, other) if it.state is not State.FAILED or it.retries == retries]
    state = max(it.state for it in valid)
    return Progress(
        min(one.submitted_ms, other.submitted_ms),
        state,
        merge(spec.line, spec.question, one.standing, other.standing),
        max(one.seconds, other.seconds),
        max(one.rounds, other.rounds),
        nodes,
        max(it.error for it in valid) if state is State.FAILED else "",
        failures,
        retries,
    )
