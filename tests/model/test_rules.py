"""The checker on rules, the count of moves, and the words of a conflict."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import pytest

from salbpd.model.check import broken_rules
from salbpd.model.graph import station_groups
from salbpd.model.line import InputError, Line, Task
from salbpd.model.moves import match
from salbpd.model.question import Question
from salbpd.model.rules.conflict import no_balance_error
from salbpd.model.rules.definitions import Allowed, Apart, Kinds, Model, Parallel, Sum, Together
from salbpd.model.validate import validate_line

TASKS = tuple(Task(name, Fraction(2), station=home) for name, home in zip("abcd", "AABB", strict=True))
LINE = Line("four", TASKS, rows=(2, 3, 4, 5))
CYCLE, BALANCE = Fraction(5), ((0, 1), (2, 3))


def amounts(*values):
    return tuple(map(Fraction, values))


@pytest.mark.parametrize(
    ("kept", "broken", "fault"),
    [
        (Allowed(2, ((2, None),)), Allowed(2, ((1, 1), (3, 4))), "allowed: task c is on station 2"),
        (Allowed(3, last=True), Allowed(0, last=True), "allowed: task a is on station 1"),
        (Together((0, 1)), Together((1, 2)), "together: task b is on station 1"),
        (Apart(1, 2), Apart(3, 2), "apart: task d is on station 2 with task c"),
        (
            Kinds("Tool", ("x", " X", "y", "z"), 1, ("Z",)),
            Kinds("Tool", tuple("xxyz"), 1),
            "kinds: station 2",
        ),
        (Sum("Area", amounts(1, 2, 3, 0), 3), Sum("Area", amounts(1, 2, 3, 1), 3), "sum: station 2 has 4"),
        (Model("B", amounts(3, 3, 0, 0), 1, 20), Model("B", amounts(3, 3, 0, 0), 1, 19), "model: station 1"),
    ],
)
def test_each_rule_holds_up_to_its_limit(kept, broken, fault):
    assert broken_rules(replace(LINE, rules=(kept,)), BALANCE, CYCLE) == []
    (found,) = broken_rules(replace(LINE, rules=(broken,)), BALANCE, CYCLE)
    assert found.startswith(fault)


def test_a_line_may_have_an_empty_station_but_not_end_with_one():
    line = replace(LINE, rules=(Allowed(2, ((2, 3),)),))
    assert broken_rules(line, ((0, 1), (), (2, 3)), CYCLE) == []
    assert "which is empty" in broken_rules(line, (*BALANCE, ()), CYCLE)[0]


def test_operators_follow_the_longest_task_and_not_the_load():
    line = replace(LINE, tasks=(Task("a", Fraction(6)), *TASKS[1:]), rules=(Parallel(),))
    assert broken_rules(line, ((0, 1, 2), (3,)), CYCLE) == []
    assert broken_rules(line, ((0,), (1, 2, 3)), CYCLE)[0].startswith("cycle time: station 2")


def test_a_task_that_stays_decides_which_station_continues_its_own():
    balance = (0,), (1, 2, 3)
    line = replace(LINE, rules=(Allowed(1, stay=True),))
    assert match(LINE, balance).moved == (1,)
    assert match(line, balance).moved == (0, 2, 3)
    assert "must stay" in broken_rules(replace(line, rules=(*line.rules, Allowed(2, stay=True))), balance)[0]


def test_moves_are_the_fewest_over_all_matchings():
    for seed in range(200):
        rng = random.Random(seed)
        tasks = tuple(Task(str(k), Fraction(1), station=rng.choice(["", *"12345"])) for k in range(9))
        line, at = Line("random", tasks), [rng.randrange(4) for _ in tasks]
        most_kept = max(
            sum(pair in zip(new, old, strict=True) for pair in zip(at, line.homes, strict=True))
            for count in range(5)
            for new in combinations(range(4), count)
            for old in combinations(range(len(line.todays_stations)), count)
        )
        balance = [[task for task in range(9) if at[task] == station] for station in range(4)]
        assert len(match(line, balance).moved) == sum(home >= 0 for home in line.homes) - most_kept, seed


def test_groups_take_in_the_tasks_between_them_and_each_other():
    arcs = (0, 1), (1, 2), (3, 1), (2, 4), (4, 5)
    assert station_groups(6, arcs, [(0, 2)]) == [[0, 1, 2], [3], [4], [5]]
    assert station_groups(6, arcs, [(0, 2), (3, 4)]) == [[0, 1, 2, 3, 4], [5]]


def test_a_conflict_is_named_with_its_rows_and_the_mends():
    line = replace(LINE, rules=(Apart(0, 3), Allowed(1, ((5, 5), (8, 8)))))
    error = no_balance_error(line, Question(stations=3), ((1, 1),))
    assert error.conflict == [{"rule": "allowed", "tasks": ["b"], "rows": [3]}]
    assert str(error).endswith("task b (row 3) must be on station 5 or 8. Loosen it, or allow more stations")


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ((Apart(1, 1),), "apart from itself"),
        ((Together((0, 9)),), "does not have"),
        ((Allowed(0, ((3, 2),)),), "rising ranges"),
        ((Sum("Area", amounts(1, -1, 0, 0), 3),), "negative"),
        ((Kinds("Tool", ("x",), 1),), "1 values for 4 tasks"),
        ((Model("B", amounts(1, 1, 1, 1)),), "weighted mean"),
        ((Parallel(), Allowed(0, last=True)), "does not go with allowed stations"),
    ],
)
def test_a_malformed_rule_is_refused(rules, cause):
    with pytest.raises(InputError, match=cause):
        validate_line(replace(LINE, rules=rules))
