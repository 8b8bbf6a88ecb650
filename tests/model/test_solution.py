from dataclasses import replace
from fractions import Fraction

import pytest

from salbpd.model.line import Line, Task
from salbpd.model.question import Question, Standing
from salbpd.model.solution import InvalidBalanceError
from salbpd.model.text import in_line_order
from salbpd.result import Result

LINE = Line("pen", (Task("a", Fraction(3)), Task("b", Fraction(4)), Task("c", Fraction(9, 2))), ((0, 1),))
BALANCE = ((0, 1), (2,))


def test_the_json_of_a_result():
    assert Result(LINE, Question(Fraction(10)), Standing(BALANCE, 2), 0.25, 7).to_dict() == {
        "name": "pen",
        "status": "optimal",
        "objective": "stations",
        "cycle_time": 10,
        "station_count": 2,
        "lower_bound": 2,
        "stations": [{"tasks": ["a", "b"], "load": 7, "idle": 3}, {"tasks": ["c"], "load": 4.5, "idle": 5.5}],
        "efficiency": 0.575,
        "balance_delay": 0.425,
        "smoothness_index": 2.5,
        "seconds": 0.25,
        "nodes": 7,
        "verdict": "2 stations, proved optimal.",
        "rules": {},
        "unused": [],
    }


def test_an_open_gap_is_stated_in_the_files_unit():
    result = Result(LINE, Question(stations=2), Standing(BALANCE, peak_bound=13))
    assert (result.status, result.cycle_time, result.lower_bound) == ("feasible", 7, 6.5)
    assert "not proved: it cannot be below 6.5" in result.verdict


@pytest.mark.parametrize("standing", [Standing(), Standing(((1, 0), (2,))), Standing(BALANCE, 3)])
def test_a_wrong_balance_or_bound_is_withheld(standing):
    with pytest.raises(InvalidBalanceError):
        Result(LINE, Question(Fraction(10)), standing)


def test_evenness_claims_only_what_is_proved():
    def evenness(line, peak_bound):
        return Result(line, Question(Fraction(10), smooth=True), Standing(BALANCE, 2, peak_bound)).evenness

    level = replace(LINE, tasks=(*LINE.tasks[:2], Task("c", Fraction(8))))
    assert [evenness(LINE, 13), evenness(LINE, 14), evenness(level, 0)] == ["unproved", "proved", "perfect"]


def test_the_comparison_with_today():
    tasks = tuple(
        replace(task, station=at) for task, at in zip(LINE.tasks, ["WS10", "WS2", "WS10"], strict=True)
    )
    today = Result(replace(LINE, tasks=tasks), Question(Fraction(7)), Standing(BALANCE)).to_dict()["today"]
    assert (today["station_count"], today["cycle_time"], today["moved"]) == (2, 7.5, ["a"])
    assert today["efficiency"] == pytest.approx(11.5 / 15, abs=1e-6)
    assert [rule.partition(":")[0] for rule in today["broken_rules"]] == ["cycle time", "precedence"]


@pytest.mark.parametrize(
    ("written", "ordered"),
    [
        ("10 9 9b 1", "1 9 9b 10"),
        ("2 TBD 1", "1 2 TBD"),
        ("B A C", "A B C"),
        ("Weld Paint Weld Box", "Weld Paint Box"),
    ],
)
def test_the_order_of_todays_stations(written, ordered):
    assert in_line_order(written.split()) == ordered.split()
