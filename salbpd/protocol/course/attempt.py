"""How far one trial has come. Every peer of an epoch derives the same from the same rounds."""

from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

from salbpd.protocol.commission.ledger import Ledger
from salbpd.protocol.commission.pacing import FIRST_ROUND_US
from salbpd.protocol.commission.shedding import Shedding
from salbpd.protocol.course.trials import Goal
from salbpd.protocol.messages import Resumption
from salbpd.protocol.records import SweepCopy
from salbpd.work.orders import PackedPlan
from salbpd.work.trial import Trial


class Kind(Enum):
    """What the workers do in one round. The values are shown to users."""

    PREPARE = "prepare"
    EXPLORE = "explore"
    FORWARD = "sweep forward"
    BACKWARD = "sweep backward"
    DIVE = "dive"
    DISTRIBUTE = "distribute"
    DESCEND = "commission"
    SMOOTH = "smooth"
    EXPLAIN = "explain"


SWEEPS = (Kind.FORWARD, Kind.BACKWARD)


@dataclass
class Spent:
    seconds: float = 0.0
    """Wall time, exchanges included."""
    busy_s: float = 0.0
    """Of each round's slowest worker."""
    rounds: int = 0


@dataclass
class SweepState:
    serial: int
    shares: tuple[int, ...]
    """For each worker of the job."""
    peers: tuple[int, ...] = (0,)
    """The ranks that take part: those with a share, and those that feed it from a copy."""
    homes: tuple[int, ...] = (0,)
    open_states: int = 1
    cut: bool = False
    over: bool = False
    """It was cut; or nothing is open and no mail is under way, which proves the trial."""
    seconds: float = 0.0
    """Without the loading."""
    nodes: int = 0
    """With those of the copy that it resumed from."""
    mail_bytes: int = 0
    """The most that one peer mailed in its last round."""
    states_in_mail: int = 0
    """A guess at the open states that are under way: one for each state expanded in the last round."""
    resumption: Resumption | None = None
    loading: bool = False
    marks: int = 0
    marked_at_s: float = 0.0
    copying: SweepCopy | None = None
    """What the copy will be once its last mark is on the disks."""
    wants_mark: bool = False
    saved: SweepCopy | None = None
    """Its last copy that no disk has refused."""
    saved_at_s: float = 0.0

    @cached_property
    def places(self) -> dict[int, int]:
        """For each worker that takes part, its number among those."""
        peers = set(self.peers)
        workers = (worker for worker, rank in enumerate(self.homes) if rank in peers)
        return {worker: place for place, worker in enumerate(workers)}

    @cached_property
    def owners(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The shares and the homes of those workers."""
        return tuple(self.shares[one] for one in self.places), tuple(self.homes[one] for one in self.places)


@dataclass
class Attempt:
    goal: Goal
    trial: Trial
    plan: PackedPlan | None = None
    backward_first: bool = False
    spent: defaultdict[Kind, Spent] = field(default_factory=lambda: defaultdict(Spent))
    improved_at_s: float = 0.0
    """The value of `seconds` when the incumbent last improved."""
    exchange_s: float = 0.0
    """The paper's C: how much longer the last round took than its slowest worker."""
    waiting_lead_s: float = 0.0
    """By how much the rounds with much mail have waited longer than they searched."""
    has_slow_links: bool = False

    sweeps: dict[Kind, SweepState] = field(default_factory=dict)
    """The sweeps that have begun."""
    trail: bytes = b""
    rebalanced: bool = False
    awaits_new_shares: bool = False
    copies: tuple[SweepCopy, ...] = ()
    resumptions: dict[Kind, Resumption] = field(default_factory=dict)
    """What a sweep that begins in this epoch starts from."""
    disk_lags: bool = False

    dived: bool = False
    distribute_upper: int = 0
    ledger: Ledger | None = None
    shedding: Shedding = field(default_factory=Shedding)
    descend_us: int = FIRST_ROUND_US
    """The paper's T."""

    @property
    def uncopied(self) -> Kind | None:
        """A sweep that goes on, and whose copy has been asked for or is under way."""
        going = ((kind, sweep) for kind, sweep in self.sweeps.items() if not sweep.over)
        return next((kind for kind, sweep in going if sweep.wants_mark or sweep.copying), None)

    @property
    def copy_names(self) -> set[int]:
        """Of the copies whose shares are still needed."""
        growing = (sweep.serial for sweep in self.sweeps.values() if not sweep.over)
        return {*growing, *(copy.name for copy in self.copies)}

    @property
    def seconds(self) -> float:
        return sum(spent.seconds for spent in self.spent.values())
