"""One envelope of every kind, with no field at its default."""

from fractions import Fraction

from salbpd.model.line import Line, Task
from salbpd.model.question import Question, Standing
from salbpd.protocol import messages as m
from salbpd.protocol.records import Checkpoint, Piece, Priority, Progress, ShareKey, Spec, State, SweepCopy
from salbpd.work.orders import Commission, Method, PackedPlan, Triple

LINE = Line(
    "lampe à poser",
    (Task("1", Fraction(25, 3), "Sockel", "A"), Task("二", Fraction("12.5")), Task("3", Fraction(0))),
    ((0, 1), (0, 2)),
    Fraction(20),
)
SPEC = Spec(
    LINE, Question(Fraction(40, 3), smooth=True), Method("commission", "dynamic", False), 1.5, Priority.HIGH
)
STANDING = Standing(((0, 2), (1,)), 2, 3)
PROGRESS = Progress(
    1_700_000_000_000,
    State.FAILED,
    STANDING,
    0.25,
    7,
    {"pc1:7341": 2**40},
    "no memory",
    {"pc1:7341": "no memory"},
    2,
)
PLAN = PackedPlan(bytes(range(16)), b"plan")
COMMISSIONS = (Commission((-1, 2**62), (5, 4)), Commission((0,), (5,)))
COPY = SweepCopy(2**55, True, 2, 7, 2**40, 2**33)
CHECKPOINT = Checkpoint("job1", "0.1.0+abc", STANDING, 3.5, 3, 1, PLAN, True, COMMISSIONS, (COPY,))
MEMBERS = (
    m.Member("[::1]:7341", 2**63 - 1, 4, "0.1.0+abc", 2**40, "sick"),
    m.Member("pc1:7341", 1, 1, "0.1.0+abc"),
)
BOUND = m.Bound(3, 2**46, 2, 5)
TRIPLES = (Triple(2, 2**62, 2**63 - 1), None)
EFFORT = m.Effort((9, 0), (2**40, 1), TRIPLES, 0.25, 0.5, 11, True, True, 2**21, True, True, True, True, 0.5)
PRODUCTS = m.Products(b"trail", PLAN, True, COMMISSIONS)

BODIES = [
    m.Hello(2, "0.1.0+abc"),
    m.Alarm(("pc2:1", "pc3:65535")),
    m.Token(3, m.Epoch(4, 5), 6, MEMBERS, ("pc2:1",), ("pc3:1",)),
    m.TokenTaken(7, 8),
    m.Roster(MEMBERS, 4),
    m.Goodbye(),
    m.Ping(),
    m.Ack(True),
    m.Inventory((("job1", b"digest"), ("job2", b""))),
    m.JobNews("job1", PROGRESS, SPEC),
    m.Forget(("job1", "job2")),
    m.Confirm("job1", True),
    m.Held("job1", True, True),
    m.Incumbent("job1", STANDING.balance),
    m.Offer((CHECKPOINT,), (m.Holding(2**55, 1, 3, 7),)),
    m.Start("job1", BOUND, 2.5, CHECKPOINT, 5.0, (m.Resumption(COPY, (0, 3)),), (1, 2), 3),
    m.Turn("job1", True),
    m.Halt(9),
    m.Tally(9, BOUND, EFFORT, b"ledger", PRODUCTS),
    m.Summary(9, BOUND, EFFORT, 2.5, True, PRODUCTS, True),
    Piece(ShareKey("job1", 2**55, 1), 4, 2, b"states", True),
    m.Batch(9, (b"mail", b""), False, 2),
]


def enveloped(body: m.Message) -> m.Envelope:
    return m.Envelope("pc1:7341", 2**63 - 1, m.Epoch(3, 2**62), body, 5, 4, True)
