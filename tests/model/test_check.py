from fractions import Fraction

import pytest

from salbpd.model.check import broken_rules
from salbpd.model.line import Line, Task

LINE = Line("abc", tuple(Task(name, Fraction(k + 1, 10)) for k, name in enumerate("abc")), ((0, 1), (1, 2)))
CYCLE = Fraction(3, 10)


def test_a_load_equal_to_the_cycle_time_fits():
    assert broken_rules(LINE, ((0, 1), (2,)), CYCLE, stations=2) == []


@pytest.mark.parametrize(
    ("balance", "rule"),
    [
        (((0,), (1, 2)), "cycle time: station 2 has a load of 0.5"),
        (((2,), (0, 1)), "precedence: task c on station 1 needs task b"),
        (((1, 0), (2,)), "precedence: on station 1, task b is listed before"),
        (((0, 1),), "missing task: task c"),
        (((0, 1), (2,), (0,)), "repeated task: task a"),
        (((0,), (1,), (2,), ()), "stations: the balance has 4"),
        (((0, 1), (2, 3)), "unknown task"),
        (((0, 1), (2, -1)), "unknown task"),
        (((0, 1), (2, "x")), "unknown task"),
    ],
)
def test_each_rule_is_named(balance, rule):
    (fault,) = broken_rules(LINE, balance, CYCLE, stations=3)
    assert fault.startswith(rule)
