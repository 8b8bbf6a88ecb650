from dataclasses import replace
from fractions import Fraction

import pytest

from salbpd.model.line import InputError, Task
from salbpd.model.numbers import format_time, parse_time
from salbpd.model.question import Question
from salbpd.model.validate import validate_line, validate_question
from tests.model.kettle import LINE


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"tasks": (), "arcs": ()}, "no tasks"),
        ({"arcs": ((0, 11),)}, "arc names a task"),
        ({"arcs": ((-1, 0),)}, "arc names a task"),
        ({"arcs": ((0, 1),) * 500_001}, "500,000 arcs"),
        ({"arcs": ((0, 3), (5, 3), (3, 4), (4, 5), (5, 1))}, "4 -> 5 -> 6 -> 4"),
        ({"cycle_time": Fraction(0)}, "above zero"),
        ({"tasks": (*LINE.tasks, Task("x" * 201, Fraction(1)))}, "200 characters"),
        ({"tasks": (*LINE.tasks, Task("x", Fraction(1, 10**12)))}, "too many digits"),
        ({"tasks": tuple(Task(str(k), Fraction(1, 10**9 + k)) for k in range(20_000))}, "too many digits"),
    ],
)
def test_bad_lines(change, cause):
    with pytest.raises(InputError, match=cause):
        validate_line(replace(LINE, **change))


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        (Question(), "--cycle-time"),
        (Question(Fraction(60), 4), "not both"),
        (Question(stations=0), "between 1"),
        (Question(Fraction(40)), "task 5 takes 41, longer than the cycle time of 40"),
    ],
)
def test_bad_questions(question, cause):
    with pytest.raises(InputError, match=cause):
        validate_question(LINE, question)


@pytest.mark.parametrize(
    ("typed", "shown"), [("60", "60"), ("0,75", "0.75"), ("200/3", "66.6667"), ("7:30:00", "27000")]
)
def test_typed_times(typed, shown):
    assert format_time(parse_time(typed)) == shown


@pytest.mark.parametrize("typed", ["", "0", "-1", "nan", "inf", "1/0", "28,800", "1e99999"])
def test_typed_times_that_are_none(typed):
    with pytest.raises(InputError):
        parse_time(typed)
