"""Results of the kettle line with rules and with today's stations, made without the search."""

from dataclasses import replace
from fractions import Fraction

from salbpd.model.line import Unused
from salbpd.model.question import Question, Standing
from salbpd.model.rules.definitions import Allowed, Apart, Kinds, Model, Parallel, Sum, Together, mean_times
from salbpd.result import Result
from tests.model.kettle import LINE, TIMES

TOOLS = ("", "press", "Press", "hand", "solder", "press", "", "", "hand", "tester", "")
AREAS = (2, 1, 1, 0, 3, 2, 1, 1, 0, 4, 5)
UNUSED = (
    *(Unused("column", f"Note {number} " + "of great length " * 6) for number in range(20)),
    Unused("column", "Side", "kinds of side", "--max-kinds Side=N"),
    Unused("sheet", "Costs"),
    Unused("rows", "17-24"),
)


def with_tasks(line, **fields):
    changes = [dict(zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True)]
    return replace(line, tasks=tuple(replace(x, **own) for x, own in zip(line.tasks, changes, strict=True)))


def ruled():
    """Two products, every rule that goes with them, and station 3 empty."""
    basic = tuple(map(Fraction, TIMES))
    deluxe = tuple(time + 8 * (task == 4) for task, time in enumerate(basic))
    models = Model("Basic", basic, Fraction(3), Fraction(10)), Model("Deluxe", deluxe, overload=Fraction(10))
    rules = (
        Allowed(5, ((4, None),), column="Allowed"),
        Allowed(10, last=True, column="Allowed"),
        Together((6, 7), "Together"),
        Apart(2, 3, "Apart"),
        Kinds("Tool", TOOLS, 1, ("hand",)),
        Sum("Area", tuple(map(Fraction, AREAS)), Fraction(9)),
        *models,
    )
    line = replace(with_tasks(LINE, time=mean_times(models)), rules=rules, unused=UNUSED)
    balance = (0, 1, 2), (3, 4), (), (5, 6, 7, 8), (9, 10)
    return Result(line, Question(Fraction(75)), Standing(balance, 5))


def parallel():
    balance = (0, 1), (2,), (3, 4), (5,), (6,), (7,), (8, 9), (10,)
    return Result(replace(LINE, rules=(Parallel(),)), Question(Fraction(30)), Standing(balance, 9))


def rebalanced(fewest_moves=True):
    """Today's B closes, task 9 is new, and today's C is too full."""
    line = with_tasks(LINE, station=["A", "A", "B", "C", "C", "C", "D", "D", "", "E", "E"])
    balance = (0, 1, 2), (3, 4), (5, 6, 7, 8), (9, 10)
    return Result(
        line, Question(Fraction(75), fewest_moves=fewest_moves), Standing(balance, 4, moves_bound=2)
    )
