"""Rules and moves through whole jobs, against a brute force that prunes nothing."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import salbpd
from benchmarks.search.variations import with_all_rules
from salbpd.driver.local import SearchError
from salbpd.model.check import broken_rules
from salbpd.model.line import Line, Task
from salbpd.model.question import Question
from salbpd.model.rules.definitions import Allowed, Apart, Parallel, Together
from salbpd.search import smoothing
from salbpd.search.explore.closing import close_stations
from salbpd.search.explore.windows import Territory, rework_windows
from salbpd.search.findings import Findings
from salbpd.search.kernel.sets import as_words
from salbpd.search.plan import plan as plans
from salbpd.search.plan.plan import FORWARD, Plan, first_plan
from salbpd.search.prepare.engine import greedy_balance
from salbpd.work import trial as trials
from salbpd.work.orders import Method
from salbpd.work.trial import NO_RULES, make_trial
from tests.lines import METHODS, UnaidedWorker, hard_line
from tests.ruled import QUESTIONS, RULES, assert_agrees, compare, random_case, search

pytestmark = pytest.mark.usefixtures("kernel")


@pytest.mark.parametrize("asked", QUESTIONS)
def test_mixed_rules_agree_with_brute_force(asked):
    """Each seed also draws the engine, the direction and the number of workers."""
    first = 1000 * QUESTIONS.index(asked)
    found = [compare(seed, asked=asked).balance is not None for seed in range(first, first + 30)]
    assert any(found) and not all(found)


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_alone_agrees_with_brute_force(rule):
    for seed in range(12):
        compare(seed, rules=[rule], asked="stations", tasks=8)


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_a_station_stays_empty_where_a_rule_needs_it(method):
    """The states before and after an empty station have the same tasks, and neither may prune the other."""
    tasks = tuple(Task(name, Fraction(3)) for name in "abc")
    line = Line("gap", tasks, ((0, 1), (1, 2)), rules=(Allowed(0, ((1, 1),)), Allowed(1, ((4, 5),))))
    standing = search(line, Question(Fraction(10)), method, worker=UnaidedWorker)
    assert (standing.balance, standing.stations_bound) == (((0,), (), (), (1, 2)), 4)


@pytest.mark.parametrize("count", [63, 64, 65])
@pytest.mark.parametrize("engine", ["sweep", "commission"])
def test_a_tag_survives_the_mail_at_the_edge_of_a_word(count, engine):
    """Today's stations hold two tasks of a chain each, and one of them must hand a task on."""
    times = [7 if task == 20 else 4 for task in range(count - 1)] + [1]
    tasks = tuple(Task(str(k), Fraction(time), station=str(k // 2 + 1)) for k, time in enumerate(times))
    line = Line("chain", tasks, tuple((k, k + 1) for k in range(count - 1)))
    question = Question(Fraction(10), (count + 1) // 2 + 1, fewest_moves=True)
    standing = search(line, question, Method(engine), 3, UnaidedWorker)
    assert standing.moves_bound == 1 and not broken_rules(line, standing.balance, Fraction(10), max_moves=1)


def changed_graphs(monkeypatch, change):
    right = plans._graph
    monkeypatch.setattr(plans, "_graph", lambda plan, side: change(right(plan, side), plan, side))


def maximum_load_by_time_alone(monkeypatch):
    def change(graph, *_):
        return graph._replace(limits=graph.limits._replace(bound=0 * graph.limits.bound))

    changed_graphs(monkeypatch, change)


def maximum_load_though_it_moves_tasks(monkeypatch):
    def change(graph, *_):
        graph.today.tasks["last_home"] = -1
        return graph

    changed_graphs(monkeypatch, change)


def jackson_by_time_alone(monkeypatch):
    def change(graph, plan, side):
        network, stronger = plan.networks[side], np.tile(plan.all_tasks, (len(graph.times), 1))
        limits = graph.limits
        none = limits._replace(
            sums=0 * limits.sums, kinds=0 * limits.kinds, enemies_start=0 * limits.enemies_start
        )
        closure = network.arcs, network.later, network.earlier
        plans.precedence.keep_dominators(graph.times, *closure, none, 0 * graph.times, stronger)
        return graph._replace(stronger=stronger)

    changed_graphs(monkeypatch, change)


def no_successor_rule(monkeypatch):
    changed_graphs(
        monkeypatch, lambda graph, *_: graph._replace(leading=as_words(graph.shortest_after <= graph.cycle))
    )


def backward_search(monkeypatch):
    monkeypatch.setattr(Method, "fitted_to", lambda method, _: replace(method, direction="backward"))


def empty_stations_dropped(monkeypatch):
    right = Plan.balance
    monkeypatch.setattr(Plan, "balance", lambda *arguments: tuple(filter(None, right(*arguments))))


def smoothing_without_rules(monkeypatch):
    monkeypatch.setattr(
        smoothing, "first_plan", lambda trial, how: first_plan(replace(trial, rules=NO_RULES), how)
    )


def long_tasks_share_a_station(monkeypatch):
    right = trials._in_parallel
    monkeypatch.setattr(
        trials, "_in_parallel", lambda trial, *rest: replace(right(trial, *rest), rules=trial.rules)
    )


@pytest.mark.parametrize(
    ("plant", "rule", "asked"),
    [
        (maximum_load_by_time_alone, "apart", "stations"),
        (maximum_load_by_time_alone, "parallel", "stations"),
        (maximum_load_though_it_moves_tasks, "", "moves"),
        (jackson_by_time_alone, "sum", "stations"),
        (jackson_by_time_alone, "kinds", "stations"),
        (jackson_by_time_alone, "apart", "stations"),
        (jackson_by_time_alone, "allowed", "stations"),
        (jackson_by_time_alone, "parallel", "stations"),
        (no_successor_rule, "allowed", "stations"),
        (no_successor_rule, "", "moves"),
        (backward_search, "allowed", "stations"),
        (empty_stations_dropped, "allowed", "stations"),
        (smoothing_without_rules, "kinds", "smooth"),
        (long_tasks_share_a_station, "parallel", "stations"),
    ],
)
def test_an_unsound_pruning_is_caught(monkeypatch, plant, rule, asked):
    def check(seed):
        line, question = random_case(seed, [rule], asked, tasks=7)
        assert_agrees(
            line, question, search(line, question, Method("sweep", "forward"), worker=UnaidedWorker)
        )

    with monkeypatch.context() as patched, pytest.raises((AssertionError, SearchError)):
        plant(patched)
        for seed in range(300):
            check(seed)
    check(seed)


def test_windows_keep_every_rule_of_a_long_line():
    """They start from a station for each group of tasks, and some tasks must keep about that position."""
    line, rng = with_all_rules(hard_line(), 0), random.Random(0)
    line = replace(line, rules=tuple(rule for rule in line.rules if not isinstance(rule, Allowed)))
    question = Question(line.cycle_time)
    plan = first_plan(make_trial(line, question, 1000, 1000, 0, 0), Method())
    start = plan.balance(FORWARD, np.arange(len(plan.times), dtype=np.int32))
    ranges = (Allowed(start[k][0], ((k, k + 2),)) for k in range(5, len(start) // 2, 20))
    line = replace(line, rules=(*line.rules, *ranges, Allowed(start[-1][0], last=True)))
    plan = first_plan(make_trial(line, question, 1000, 1000, 0, 0), Method())
    findings = Findings(len(start), balance=start)
    windows = rework_windows(plan, findings, rng, 2**25, Territory(0, 1))
    for _ in range(8):
        findings.run(windows, 200_000)
        assert not broken_rules(line, findings.balance, line.cycle_time)
    assert findings.upper == len(findings.balance) < len(start)


def test_stations_of_a_long_line_are_closed_within_the_budget_of_moves():
    line = hard_line()
    plain = first_plan(make_trial(line, Question(line.cycle_time), 1000, 1000, 0, 0), Method())
    today = greedy_balance(plain, FORWARD)
    at = {task: str(number) for number, tasks in enumerate(today, 1) for task in tasks}
    tasks = tuple(replace(task, station=at[number]) for number, task in enumerate(line.tasks))
    line = replace(line, tasks=tasks, rules=tuple(Allowed(task, stay=True) for task in range(0, 400, 25)))
    stations, question = len(today) - 3, Question(line.cycle_time, max_moves=40)
    plan = first_plan(make_trial(line, question, 1000, stations + 1, stations, 40), Method())
    findings = Findings(stations + 1, stations)
    findings.run(close_stations(plan, findings, random.Random(0), 2**25), 10**8)
    assert not broken_rules(line, findings.balance, line.cycle_time, stations, max_moves=40)


@pytest.mark.parametrize(
    "clash",
    [
        (Together((5, 390)),),
        (Allowed(200, ((90, 90),)), Allowed(210, ((90, 90),)), Apart(200, 210)),
        (Allowed(399, ((1, 2),)),),
        (Allowed(0, last=True),),
    ],
    ids=["too long", "fixed and apart", "too early", "last with successors"],
)
def test_a_plain_conflict_on_a_hard_line_is_named_without_a_search(clash):
    harmless = tuple(Apart(task, task + 1) for task in range(100, 120))
    arcs = (*hard_line().arcs, *((task, 399) for task in range(10)), (5, 50), (50, 60), (60, 70), (70, 390))
    line = replace(hard_line(), arcs=tuple(sorted(set(arcs))), rules=(*harmless, *clash))
    with pytest.raises(salbpd.InputError) as refusal:
        salbpd.solve(line, workers=1, time_limit=None)
    assert 1 <= len(refusal.value.conflict) <= len(clash)
    assert {task for rule in refusal.value.conflict for task in rule["tasks"]} <= {
        str(task) for rule in clash for task in rule.tasks
    }


def test_parallel_operators_lose_no_tick_to_a_cycle_time_between_ticks():
    line = Line("two", (Task("long", Fraction(4)), Task("short", Fraction(1))), rules=(Parallel(),))
    assert salbpd.solve(line, cycle_time="2.5", workers=1).to_dict()["operator_count"] == 2
    assert salbpd.solve(line, cycle_time="2.4", workers=1).to_dict()["operator_count"] == 3
