"""The orders that the protocol gives a worker, and the reports that come back.

This is all that `protocol` and `search` know of each other. A driver carries an order out by calling
`Worker.begin`, then `Worker.advance` until the order is finished, its time is up or it is interrupted,
and then `Worker.report`. A worker keeps its stack and its states from one order to the next.
"""

from dataclasses import KW_ONLY, dataclass
from typing import Literal, Protocol

from salbpd.model.line import Balance, Line
from salbpd.model.question import Conflict, Question
from salbpd.work.trial import Trial

Engine = Literal["auto", "commission", "sweep"]
Direction = Literal["auto", "forward", "backward", "dynamic"]

MAIL_LIMIT_BYTES = 2 * 1024 * 1024
"""The most that one report's outbox holds."""


@dataclass(frozen=True)
class Method:
    """How to search. `dynamic` and `remember=False` both mean the commission engine."""

    engine: Engine = "auto"
    direction: Direction = "auto"
    remember: bool = True

    @property
    def wants_commissions(self) -> bool:
        return self.engine == "commission" or self.direction == "dynamic" or not self.remember

    def fitted_to(self, trial: Trial) -> "Method":
        """Allowed stations count from the front, and today's stations are passed in one direction."""
        if not (trial.rules.allowed or (trial.moves is not None and self.direction == "dynamic")):
            return self
        return Method("commission" if self.wants_commissions else self.engine, "forward", self.remember)


@dataclass(frozen=True)
class PackedPlan:
    """A plan as it is shipped and stored. Only `search` reads `data`."""

    digest: bytes
    """16 bytes that cover the data, the method and the version of the enumeration."""
    data: bytes


@dataclass(frozen=True)
class Commission:
    """The paper's woco(x, y): a part of the search tree, named by two sequences of equal length."""

    skips: tuple[int, ...]
    uppers: tuple[int, ...]


@dataclass(frozen=True)
class Triple:
    """Where a busy worker stands in its commission: the paper's hl, sl and qu."""

    open_level: int
    """The first entry of the commission at which loads remain; 0 when there is nothing to give away yet."""
    loads_skipped: int
    quality: int


@dataclass(frozen=True)
class Prepare:
    """Make the plan, and search alone for a moment: most lines end here.

    Given again with the same trial, it carries on. It is finished when the report holds a plan, or
    when the bounds settle the trial.
    """

    trial: Trial
    method: Method


@dataclass(frozen=True)
class Explore:
    """Look for a better balance alone, in a way of its own for each `seed`. It may also raise the bound."""

    plan: PackedPlan
    upper: int
    seed: int
    incumbent: Balance | None
    """A balance of this trial with `upper` stations, or else one with more moves than it allows, if any."""
    count: int = 1
    """Of the workers that explore. Their seeds are the numbers below it."""


@dataclass(frozen=True)
class Sweep:
    """Take in `inbox`, then expand the best open states of each layer, cycling through the layers.

    The sweep has seen everything once, in one round, every worker reports no open state, no mail, no seeds
    and no trail, and no worker has ever reported a cut. After its report a worker may be advanced further.
    What comes of that overtime is in its next report of this sweep.
    """

    plan: PackedPlan
    upper: int
    serial: int
    """A worker holds one sweep for each direction. A new serial empties it and starts from the root."""
    backward: bool
    me: int
    shares: tuple[int, ...]
    """For each worker of the cluster, its weight as an owner of states. Fixed for a serial."""
    homes: tuple[int, ...]
    """For each worker of the cluster, the rank of its peer, ascending. Fixed for a serial."""
    inbox: tuple[bytes, ...] = ()
    """All the mail of the sweep's last round for this worker's peer. Each of its workers gets all of it."""
    trail: bytes = b""
    """The longest trail of the last round. The worker only extends it: it expands and mails nothing."""
    marks: int = 0
    """When this rises, the worker sets a mark as soon as it has taken in its mail.

    The pieces of all workers up to one mark hold the whole sweep as it was then, open states and expanded.
    """
    wants_piece: bool = False
    """Report the next piece of what changed between the last two marks."""
    from_root: bool = True
    """False, for the whole serial, when the sweep resumes from a copy."""
    loading: bool = False
    """Pieces of that copy are still to come, so nothing is expanded yet."""
    seeds: bytes = b""
    """One of those pieces. Each is given once, to any worker."""
    other_is_over: bool = False
    """The other direction's sweep has ended, so this one may have its memory."""
    is_compact: bool = False
    """Mail and pieces take well under half the bytes, and the search about a fifth more time."""


@dataclass(frozen=True)
class Descend:
    """Search depth first under a commission."""

    plan: PackedPlan
    upper: int
    commission: Commission
    start: Literal["fresh", "resume", "donated"]
    """`resume`: this worker's commission, updated by its last triple. `donated`: the first part of that."""


@dataclass(frozen=True)
class Dive:
    """The paper's first phase: fill stations greedily from the `me`-th of `count` starting nodes."""

    plan: PackedPlan
    upper: int
    me: int
    count: int


@dataclass(frozen=True)
class Distribute:
    """The paper's second phase: cut the tree into at most `count` commissions, alike on every peer.

    Given again, it carries on. It is finished when the report holds commissions.
    """

    plan: PackedPlan
    upper: int
    count: int


@dataclass(frozen=True)
class Smooth:
    """Even out a balance on at most `stations`, without raising its heaviest load."""

    trial: Trial
    balance: Balance
    stations: int
    continues: tuple[int | None, ...] = ()
    """Where the trial counts moves: for each station, the one of today's that it continues."""


@dataclass(frozen=True)
class Explain:
    """For a question that has no balance, find fewer and fewer rules that are enough to rule one out.

    Given again, it carries on. It is finished when none of them can be left out.
    """

    line: Line
    question: Question


Order = Prepare | Explore | Sweep | Descend | Dive | Distribute | Smooth | Explain


@dataclass(frozen=True)
class Report:
    """What came of one order. Fields that belong to another kind of order keep their defaults."""

    steps: int = 0
    nodes: int = 0
    """States expanded since the last report of this kind."""
    balance: Balance | None = None
    """A balance with fewer stations than the order's upper; for `Smooth`, a more even one."""
    lower: int = 0
    """A proved bound on the trial's stations, at most the order's upper."""
    _: KW_ONLY
    moves_lower: int = 0
    """A proved bound on the moves of any balance with fewer stations than the trial's upper."""
    conflict: Conflict | None = None
    finished: bool = False
    """The order has nothing left to do."""
    memory_used: float = 0.0
    """The part of its memory that the worker holds now. Each job has a worker of its own on a thread."""

    plan: PackedPlan | None = None
    backward_first: bool = False
    """With a plan: the backward direction looks the cheaper one to sweep."""

    triple: Triple | None = None
    """None when the commission is done. It is taken after the stack was corrected for the order's upper."""
    commissions: tuple[Commission, ...] | None = None

    outbox: tuple[bytes, ...] = ()
    """Mail for each peer, by rank; empty bytes where there is none. Pieces of mail may be concatenated."""
    open_states: int = 0
    seeding: bool = False
    """Seeds that it was given have yet to be posted."""
    piece: bytes = b""
    """At most `MAIL_LIMIT_BYTES`."""
    copied: bool = False
    """No piece of the last mark is still to come."""
    cut: bool = False
    """This sweep has lost a state to a limit, so it can prove nothing."""
    trail: bytes = b""
    """The end of a better balance, whose earlier stations other workers may hold."""


class Worker(Protocol):
    def begin(self, order: Order) -> None: ...

    def advance(self, steps: int) -> tuple[int, bool]:
        """Work for about `steps` steps. Returns the steps spent, and whether the report is due at once."""
        ...

    def report(self) -> Report: ...

    def release(self) -> None:
        """Give all search memory back."""
        ...
