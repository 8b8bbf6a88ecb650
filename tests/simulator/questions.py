"""Small random jobs for the toy workers, with their true optima."""

import random
from fractions import Fraction
from functools import cache
from itertools import count

from salbpd.model.line import Line, Task
from salbpd.model.question import Question
from salbpd.protocol.records import Spec
from salbpd.work.orders import Method
from tests.simulator.invariants import Truth
from tests.simulator.toy import search_tree

Asked = tuple[Spec, Truth, int]
"""A job, its optimum, and about the steps that it takes."""

LINES = 60
CYCLE = 20
METHODS = (Method("commission"), Method("commission"), Method("sweep"), Method("sweep", "forward"), Method())


def random_job(rng: random.Random) -> Asked:
    line = small_line(rng.randrange(LINES))
    tree = search_tree(line.ticks, line.arcs, CYCLE)
    cycles = range(max(line.ticks), CYCLE + 1)
    peak = next(cycle for cycle in cycles if search_tree(line.ticks, line.arcs, cycle).fewest <= tree.fewest)
    asked = [
        (Question(Fraction(CYCLE)), Truth(tree.fewest, None)),
        (Question(stations=tree.fewest), Truth(None, peak)),
        (Question(Fraction(CYCLE), smooth=True), Truth(tree.fewest, peak)),
    ]
    question, truth = rng.choices(asked, (7, 2, 1))[0]
    method = rng.choice(METHODS)
    return Spec(line, question, method), truth, len(tree.leaves if method.wants_commissions else tree.nodes)


@cache
def small_line(number: int) -> Line:
    """Its tree is small and has few optimal leaves, so that lost work soon shows as a false optimum."""
    for attempt in count():
        rng = random.Random(number * 10_000 + attempt)
        times = [rng.randint(3, 14) for _ in range(9)]
        arcs = tuple((first, second) for second in range(9) for first in range(second) if rng.random() < 0.3)
        line = Line("small", tuple(Task(str(task), Fraction(time)) for task, time in enumerate(times)), arcs)
        if line.tick == 1:
            tree = search_tree(line.ticks, arcs, CYCLE)
            optimal = sum(len(leaf.balance) == tree.fewest for leaf in tree.leaves)
            if 30 <= len(tree.leaves) <= 150 and optimal <= len(tree.leaves) // 4:
                return line
    raise AssertionError("unreachable")
