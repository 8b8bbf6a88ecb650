"""What a driver tells a peer, and what the peer asks of its driver."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from salbpd.protocol.messages import Envelope
from salbpd.protocol.records import Checkpoint, Job, Piece, ShareKey, Spec
from salbpd.work.orders import Order, Report


@dataclass(frozen=True)
class Tick:
    """Due once at the start, and then whenever the clock reaches `Peer.wake_at_s`. Extra ones do no harm."""


@dataclass(frozen=True)
class Received:
    envelope: Envelope


@dataclass(frozen=True)
class Unreachable:
    """A connection to this address broke or was refused. Only a hint: it saves waiting for a timeout."""

    address: str


@dataclass(frozen=True)
class Reported:
    worker: int
    report: Report
    seconds: float


@dataclass(frozen=True)
class WorkerFailed:
    """In place of `Reported`, when the order raised an exception. The peer then sits out."""

    worker: int
    error: str


@dataclass(frozen=True)
class Saved:
    pass


@dataclass(frozen=True)
class SaveFailed:
    """Nothing of the `Save` was written. The peer carries on in memory, and tries again."""

    error: str


@dataclass(frozen=True)
class PieceSaved:
    piece: Piece
    error: str = ""
    """With an error the share keeps its whole marks, and takes no further piece."""


@dataclass(frozen=True)
class Fetched:
    piece: Piece


@dataclass(frozen=True)
class FetchFailed:
    key: ShareKey
    error: str


@dataclass(frozen=True)
class Submit:
    """A checked job from a client. Repeating it, at any peer, makes no second job."""

    request: int
    job_id: str
    spec: Spec
    submitted_ms: int


@dataclass(frozen=True)
class Cancel:
    request: int
    job_id: str


@dataclass(frozen=True)
class Leave:
    """Hand the work back and stop. `Left` follows."""


DiskEvent = Saved | SaveFailed | PieceSaved | Fetched | FetchFailed
Event = Tick | Received | Unreachable | Reported | WorkerFailed | DiskEvent | Submit | Cancel | Leave


@dataclass(frozen=True)
class Send:
    """Best effort, without blocking. The peer itself sends again what was lost."""

    address: str
    envelope: Envelope


@dataclass(frozen=True)
class Run:
    """Carry out an order on an idle worker. Exactly one `Reported` or `WorkerFailed` must follow."""

    worker: int
    order: Order
    seconds: float
    overtime_s: float = 0.0
    """After its report the worker may be advanced for this long, until it is due or has a new order."""
    job_id: str = ""
    """A worker keeps each job's states apart, and keeps them while it works on another."""


@dataclass(frozen=True)
class Interrupt:
    """Make every order that was given before this report as soon as it can."""


@dataclass(frozen=True)
class Release:
    """No worker is busy with this job: each gives its states of it back before its next order."""

    job_id: str


@dataclass(frozen=True)
class Save:
    """Write all this in one transaction, then answer `Saved` or `SaveFailed`. One is under way at a time."""

    jobs: tuple[Job, ...] = ()
    """Each replaces the stored progress of its id. A job that has ended loses its checkpoint."""
    checkpoints: tuple[Checkpoint, ...] = ()
    """Each replaces the stored checkpoint of its job."""
    forget: tuple[str, ...] = ()
    """Delete these jobs and their checkpoints; remember the newest `FORGOTTEN_LIMIT` such ids."""
    addresses: tuple[str, ...] | None = None
    """Replaces the stored addresses, unless None."""


@dataclass(frozen=True)
class SavePiece:
    """Add a piece to its share, unless an earlier one is missing, and answer `PieceSaved`.

    The pieces of a mark are on the disk once the last of them is answered. This action and the next two are
    carried out in the order given.
    """

    piece: Piece


@dataclass(frozen=True)
class Fetch:
    """Answer `Fetched` or `FetchFailed`."""

    key: ShareKey
    number: int


@dataclass(frozen=True)
class Discard:
    key: ShareKey


Refusal = Literal["queue_full", "not_stored", "id_taken", "unknown_job", "forgotten_job", "leaving"]


@dataclass(frozen=True)
class Answer:
    """Ends a `Submit` or a `Cancel`. Without a refusal, every live peer knows of it.

    A `reason` without a refusal is a warning.
    """

    request: int
    refusal: Refusal | None = None
    reason: str = ""


@dataclass(frozen=True)
class Changed:
    """`Peer.job` shows a new state, balance or bound for this job, or has forgotten it."""

    job_id: str


@dataclass(frozen=True)
class Log:
    level: Literal["debug", "info", "warning", "error"]
    event: str
    fields: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Left:
    """All is saved. Flush what was sent, and exit."""


Action = Send | Run | Interrupt | Release | Save | SavePiece | Fetch | Discard | Answer | Changed | Log | Left
