"""How far one trial has come. Every peer of an epoch derives the same from the same rounds."""

from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum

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
    steps: int = 0
    nodes: int = 0
    rounds: int = 0


@dataclass
class SweepState:
    serial: int
    shares: tuple[int, ...]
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

    sweeps: dict[Kind, SweepState] = field(default_factory=dict)
    """The sweeps that have begun."""
    trail: bytes = b""
    rebalanced: bool = False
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
    def copy_names(self) -> set[int]:
        """Of the copies whose shares are still needed."""
        growing = (sweep.serial for sweep in self.sweeps.values() if not sweep.over)
        return {*growing, *(copy.name for copy in self.copies)}

    @property
    def seconds(self) -> float:
        return sum(spent.seconds for spent in self.spent.values())
