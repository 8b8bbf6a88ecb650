"""Small random jobs for the toy workers, with their true optima."""

import random
from fractions import Fraction
from functools import cache
from itertools import count

from salbpd.model.check import faults
from salbpd.model.line import Line, Task
from salbpd.model.question import Question, cost
from salbpd.model.rules.definitions import Apart, Sum, Together
from salbpd.protocol.records import Priority, Spec
from salbpd.work.orders import Method
from salbpd.work.trial import NO_RULES, TrialRules
from tests.simulator.invariants import Truth
from tests.simulator.toy import SearchTree, search_tree

Asked = tuple[Spec, Truth, int]
"""A job, its optimum, and about the steps that it takes."""

LINES = 60
CYCLE = 20
METHODS = (Method("commission"), Method("commission"), Method("sweep"), Method("sweep", "forward"), Method())
_ANY_LOADS = TrialRules(homes=(0,))


def random_job(rng: random.Random) -> Asked:
    if rng.random() < 0.7:
        line, question, truth = _plain_question(rng.randrange(LINES), rng.choices(range(3), (7, 2, 1))[0])
    else:
        line, question, truth = _ruled_question(rng.randrange(LINES), rng.randrange(7))
    tree, method = _tree_of(line), rng.choice(METHODS)
    spec = Spec(line, question, method, priority=rng.choice(list(Priority)))
    return spec, truth, len(tree.leaves if method.wants_commissions else tree.nodes)


@cache
def _plain_question(number: int, kind: int) -> tuple[Line, Question, Truth]:
    line = small_line(number)
    fewest = search_tree(line.ticks, line.arcs, CYCLE).fewest
    cycles = range(max(line.ticks), CYCLE + 1)
    peak = next(cycle for cycle in cycles if search_tree(line.ticks, line.arcs, cycle).fewest <= fewest)
    return [
        (line, Question(Fraction(CYCLE)), (fewest,)),
        (line, Question(stations=fewest), (peak,)),
        (line, Question(Fraction(CYCLE), smooth=True), (fewest, peak)),
    ][kind]


@cache
def _ruled_question(number: int, kind: int) -> tuple[Line, Question, Truth]:
    """The truth is the best of all balances that the checker passes. About one in four has none."""
    line, cycle = ruled_line(number), Fraction(CYCLE)
    stations = search_tree(line.ticks, line.arcs, CYCLE).fewest + number % 2
    question = [
        Question(cycle),
        Question(stations=stations),
        Question(cycle, fewest_moves=True),
        Question(cycle, stations, fewest_moves=True),
        Question(cycle, max_moves=number % 3),
        Question(None, stations, fewest_moves=True),
        Question(cycle, smooth=True, fewest_moves=True),
    ][kind]
    limits = question.cycle_time, question.stations
    costs = (
        cost(line, question, leaf.balance)[:-1]
        for leaf in search_tree(line.ticks, line.arcs, sum(line.ticks), _ANY_LOADS).leaves
        if not any(faults(line, leaf.balance, *limits, max_moves=question.max_moves))
    )
    return line, question, min(costs, default=None)


def _tree_of(line: Line) -> SearchTree:
    return search_tree(line.ticks, line.arcs, CYCLE, _ANY_LOADS if line.todays_stations else NO_RULES)


@cache
def ruled_line(number: int) -> Line:
    """It has today's stations, and up to three rules. Its tree is small although no load is left out."""
    for attempt in count():
        rng = random.Random(number * 10_000 + attempt)
        tasks = [Task(str(k), Fraction(rng.randint(3, 14)), station=f"S{k // 2}") for k in range(6)]
        arcs = tuple((first, second) for second in range(6) for first in range(second) if rng.random() < 0.5)
        rules = [
            Apart(*rng.sample(range(6), 2)),
            Together(tuple(sorted(rng.sample(range(6), 2)))),
            Sum("area", tuple(Fraction(rng.randint(1, 5)) for _ in tasks), Fraction(8)),
        ]
        line = Line("ruled", tuple(tasks), arcs, rules=tuple(rule for rule in rules if rng.random() < 0.5))
        leaves = len(search_tree(line.ticks, arcs, sum(line.ticks), _ANY_LOADS).leaves)
        if line.tick == 1 and leaves <= 120 and len(_tree_of(line).leaves) >= 20:
            return line
    raise AssertionError("unreachable")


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
