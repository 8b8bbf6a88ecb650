"""Everything that one peer says to another.

A driver may lose, repeat and reorder envelopes. Integers fit 64 signed bits.
"""

from dataclasses import dataclass, field, replace

from salbpd.model.line import Balance
from salbpd.model.question import Aim
from salbpd.protocol.records import Checkpoint, Piece, Progress, Spec, SweepCopy
from salbpd.work.orders import Commission, PackedPlan, Triple


@dataclass(frozen=True, order=True)
class Epoch:
    """Names one list of members. Of two lists, the one with the higher epoch wins."""

    number: int
    founder: int
    """The incarnation of the peer that closed the list."""


@dataclass(frozen=True, order=True)
class Member:
    address: str
    incarnation: int
    """Drawn at random, from 1 to 2**63 - 1, at each start of the process."""
    workers: int
    version: str = ""
    """Peers work together only if this is equal, so it must change whenever loads are numbered otherwise."""
    memory_bytes: int = 1
    """Of each worker."""
    fault: str = field(default="", compare=False)
    """Why it is sick and sits out, if it does. It stays the same member."""


# The ring. These are understood whatever the sender's epoch.


@dataclass(frozen=True)
class Hello:
    """Step 0, 1 or 2 of the handshake by which strangers learn that they can hear each other."""

    step: int
    version: str


@dataclass(frozen=True)
class Alarm:
    """The list of members is out of date: wait for the token, or start it when your turn comes."""

    silent: tuple[str, ...] = ()


@dataclass(frozen=True)
class Token:
    """Collects the living peers. The first of `members` started it, in the epoch `started_in`."""

    serial: int
    started_in: Epoch
    highest_number: int
    members: tuple[Member, ...]
    ahead: tuple[str, ...]
    skipped: tuple[str, ...]


@dataclass(frozen=True)
class TokenTaken:
    starter: int
    """The incarnation of the token's first member."""
    serial: int


@dataclass(frozen=True)
class Roster:
    """The members of the envelope's epoch, sorted by address: a member's position is its rank."""

    members: tuple[Member, ...]
    tree_degree: int


@dataclass(frozen=True)
class Goodbye:
    pass


# The links between the members of one epoch.


@dataclass(frozen=True)
class Ping:
    pass


@dataclass(frozen=True)
class Ack:
    gap: bool = False
    """An envelope is missing: send again all that is not acknowledged."""


# The jobs.


@dataclass(frozen=True)
class Inventory:
    """Opens an epoch between neighbours in the tree: each job's id, and a digest of its progress."""

    digests: tuple[tuple[str, bytes], ...]


@dataclass(frozen=True)
class JobNews:
    job_id: str
    progress: Progress
    spec: Spec | None = None
    """Left out when the receiver holds it."""


@dataclass(frozen=True)
class Forget:
    job_ids: tuple[str, ...]


@dataclass(frozen=True)
class Confirm:
    """Answer with `Held` once you hold this job, ended if `ended`, and have tried to save it."""

    job_id: str
    ended: bool


@dataclass(frozen=True)
class Held:
    job_id: str
    ended: bool
    on_disk: bool


@dataclass(frozen=True)
class Incumbent:
    job_id: str
    balance: Balance


# The rounds.


@dataclass(frozen=True)
class Bound:
    """The bound reduction, of fixed size. `stations`, `peak` and `moves` describe the incumbent, if any."""

    stations: int = 0
    peak: int = 0
    stations_bound: int = 0
    peak_bound: int = 0
    moves: int = 0
    moves_bound: int = 0

    def value(self, aim: Aim) -> int:
        return {"stations": self.stations, "peak": self.peak, "moves": self.moves}[aim]

    def lower(self, aim: Aim) -> int:
        return {"stations": self.stations_bound, "peak": self.peak_bound, "moves": self.moves_bound}[aim]

    def proves(self, aim: Aim) -> bool:
        return self.stations > 0 and self.value(aim) <= self.lower(aim)

    def raised(self, aim: Aim, lower: int) -> "Bound":
        return replace(self, **{f"{aim}_bound": lower}) if lower > self.lower(aim) else self


@dataclass(frozen=True)
class Effort:
    """What the workers of a subtree did in one round. `workers.combined` adds several up."""

    nodes: tuple[int, ...] = (0,)
    rates: tuple[int, ...] = (0,)
    """For each peer: its states, and the steps a second of one of its workers."""
    triples: tuple[Triple | None, ...] = ()
    """After a depth-first round, one for each worker, of fixed size. None is an idle worker."""
    shortest_s: float = 0.0
    longest_s: float = 0.0
    """A peer's time is that of its last worker. The shortest is of those that have a rate."""
    open_states: int = 0
    finished: bool = False
    cut: bool = False
    mail_bytes: int = 0
    """The most that one peer has mailed."""
    seeding: bool = False
    """A peer has more of a copy to feed to the sweep."""
    copied: bool = False
    """Each disk has answered for all of the mark that is being copied."""
    disk_lags: bool = False
    copy_refused: bool = False
    memory_used: float = 0.0
    """The largest part of a worker's memory that the job takes."""


@dataclass(frozen=True)
class Holding:
    """The peer of rank `holder` has this share of a copy, up to this mark."""

    name: int
    share: int
    holder: int
    marks: int


@dataclass(frozen=True)
class Resumption:
    copy: SweepCopy
    seeders: tuple[int, ...]
    """For each share of the copy, the rank of the peer that feeds it to the sweep."""


@dataclass(frozen=True)
class Offer:
    """Up the tree, once an epoch: the subtree's jobs have been passed on, and these are its checkpoints."""

    checkpoints: tuple[Checkpoint, ...]
    holdings: tuple[Holding, ...] = ()


@dataclass(frozen=True)
class Start:
    """Down the tree: this job's first turn of the epoch begins, from this checkpoint."""

    job_id: str
    bound: Bound
    seconds: float
    checkpoint: Checkpoint | None = None
    mark_every_s: float = 0.0
    """Of a sweep's own time. With 0, no sweep is copied."""
    resumptions: tuple[Resumption, ...] = ()
    resting: tuple[int, ...] = ()
    """The ranks of the peers that get no orders."""
    soloist: int = 0
    """The rank of the peer that does what one worker does alone, until speeds have been measured."""


@dataclass(frozen=True)
class Turn:
    """Down the tree: go on with this job where its last turn ended."""

    job_id: str
    park: bool = False
    """Only until its states are on the disks. They then leave the memory."""


@dataclass(frozen=True)
class Products:
    """What some workers have made in a round, and all peers need."""

    trail: bytes = b""
    plan: PackedPlan | None = None
    backward_first: bool = False
    commissions: tuple[Commission, ...] | None = None
    """Only while a peer rests, and so cannot distribute the tree for itself."""


@dataclass(frozen=True)
class Halt:
    """Along the tree: end this round's computing at once."""

    round: int


@dataclass(frozen=True)
class Tally:
    """Up the tree: a subtree's part of a round."""

    round: int
    bound: Bound
    effort: Effort
    ledger_digest: bytes = b""
    products: Products | None = None


@dataclass(frozen=True)
class Summary:
    """Down the tree: the whole round, from which every peer derives the next."""

    round: int
    bound: Bound
    effort: Effort
    seconds: float
    stop: bool = False
    """The job was ended from outside."""
    products: Products | None = None
    pause: bool = False
    """The job's turn is over."""

    @property
    def trail(self) -> bytes:
        return self.products.trail if self.products else b""


@dataclass(frozen=True)
class Batch:
    """A sweep's mail of one round, from peer to peer, in parts of at most `MAIL_LIMIT_BYTES`."""

    round: int
    mail: tuple[bytes, ...]
    last: bool = True
    hop: int = 1
    """`mail`, unless it is empty, has an entry for each peer of the receiver's group at this hop."""


RingMessage = Hello | Alarm | Token | TokenTaken | Roster | Goodbye
JobMessage = Inventory | JobNews | Forget | Confirm | Held | Incumbent
RoundMessage = Offer | Start | Turn | Halt | Tally | Summary | Batch | Piece
Message = RingMessage | Ping | Ack | JobMessage | RoundMessage


@dataclass(frozen=True)
class Envelope:
    sender: str
    incarnation: int
    epoch: Epoch
    body: Message
    sequence: int = 0
    """Counts from 1 on each lane of each link of an epoch; 0 for the ring's messages and for `Ack`."""
    acknowledged: int = 0
    bulk: bool = False
    """The lane of batches. A driver gives it a stream of its own, so that it never holds up a round."""
