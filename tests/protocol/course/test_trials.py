from dataclasses import replace
from fractions import Fraction

import pytest

from salbpd.model.check import broken_rules
from salbpd.model.question import Question, ceiling
from salbpd.protocol.course.first_balance import first_balance
from salbpd.protocol.course.trials import Trials
from salbpd.protocol.messages import Bound
from salbpd.protocol.records import Spec
from tests.brute_force import random_trial
from tests.lines import lightest_peak, line_of

LINE = line_of(random_trial(3, tasks=12))


@pytest.mark.parametrize("seed", range(60))
def test_the_plain_balance_is_valid_and_the_cheap_bound_is_true(seed):
    trial = random_trial(seed, tasks=1 + seed % 8)
    line, stations = line_of(trial), 1 + seed % 5
    assert not broken_rules(line, first_balance(line, Question(Fraction(trial.cycle))), Fraction(trial.cycle))
    assert not broken_rules(line, first_balance(line, Question(stations=stations)), stations=stations)
    bound = Trials(Spec(line, Question(stations=stations))).cheap_peak_bound(stations)
    assert max(line.ticks) <= bound <= lightest_peak(line, stations)


def test_the_cycle_is_clamped_to_the_total_time():
    assert ceiling(LINE, Question(Fraction(10**30)), "peak") == sum(LINE.ticks)


def test_trials_stride_up_from_the_bound():
    trials, cycles, lower = Trials(Spec(LINE, Question(stations=3))), [], 100
    while lower < 200:
        cycles.append(trials.next_goal("peak", Bound(3, 200, 0, lower)).cycle)
        lower = cycles[-1] + 1
    assert cycles[:4] == [100, 102, 106, 114]
    assert cycles[-1] == 199 and len(cycles) < 14


def test_an_undecided_trial_sends_the_search_higher_and_comes_back_with_more_time():
    trials, bound = Trials(Spec(LINE, Question(stations=3))), Bound(3, 108, 0, 100)
    tried = []
    while len(tried) < 2 or tried[-1][0] != 100:
        trial = trials.next_goal("peak", bound)
        tried.append((trial.cycle, trials.budget_s(trial, bound)))
        trials.give_up(trial, searched_s=1)
    cycles, budgets_s = zip(*tried, strict=True)
    assert list(cycles[:-1]) == sorted(set(cycles))
    assert budgets_s[-1] > 1 > budgets_s[0]


def test_smoothing_gets_its_turn_when_time_is_short():
    trials = Trials(Spec(LINE, Question(Fraction(10**10), smooth=True), time_limit_s=100))
    stages = [trials.stage(Bound(5, 200, 4, 100), seconds) for seconds in (0, 91, 98, 1000)]
    assert stages == ["stations", "peak", "smooth", "smooth"]


def test_a_poor_incumbent_is_first_bettered_by_an_easy_trial():
    trials = Trials(Spec(LINE, Question(stations=3)))
    assert trials.next_goal("peak", Bound(3, 1500, 0, 1280)).cycle == 1290
    assert trials.next_goal("peak", Bound(3, 1289, 0, 1280)).cycle == 1280


def test_moves_are_tried_at_the_bound_then_above_it_and_then_just_below_the_incumbent():
    line = replace(LINE, tasks=tuple(replace(task, station="A") for task in LINE.tasks))
    trials = Trials(Spec(line, Question(Fraction(10**10), 3, fewest_moves=True)))
    bound, tried = Bound(3, 200, moves=9, moves_bound=4), []
    for _ in range(4):
        goal = trials.next_goal("moves", bound)
        tried.append((goal.moves, goal.enough, trials.budget_s(goal, bound)))
        trials.give_up(goal, searched_s=1)
    assert tried == [(4, 3, 0.1), (7, 3, 0.1), (8, 3, 0.1), (4, 3, 4)]


def test_an_unproved_optimum_leaves_half_the_time_to_the_moves():
    line = replace(LINE, tasks=tuple(replace(task, station="A") for task in LINE.tasks))
    trials = Trials(Spec(line, Question(Fraction(10**10), fewest_moves=True), time_limit_s=100))
    stages = [trials.stage(Bound(5, 200, 4, moves=9), seconds) for seconds in (49, 51, 100)]
    assert stages == ["stations", "moves", "over"]


def test_a_far_incumbent_is_undercut_with_a_large_budget():
    line = replace(LINE, tasks=tuple(replace(task, station="A") for task in LINE.tasks))
    trials = Trials(Spec(line, Question(Fraction(10**10), 3, fewest_moves=True)))
    bound = Bound(3, 200, moves=90, moves_bound=4)
    for _ in range(2):
        trials.give_up(trials.next_goal("moves", bound), searched_s=1)
    goal = trials.next_goal("moves", bound)
    assert (goal.moves, trials.budget_s(goal, bound)) == (89, 6)
