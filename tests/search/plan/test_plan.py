"""Every bound and every pruning rule of a plan, against brute force."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from salbpd.search.findings import Findings
from salbpd.search.plan import precedence as network
from salbpd.search.plan import serialization
from salbpd.search.plan.plan import BACKWARD, FORWARD, first_plan
from salbpd.search.plan.weight_rows import stepped_rows, threshold_rows
from salbpd.search.prepare import relaxation as lp
from salbpd.search.prepare.ends import probe
from salbpd.search.prepare.relaxation import Relaxation
from salbpd.work.orders import Method, PackedPlan
from salbpd.work.trial import Trial
from tests.brute_force import fewest_stations, is_valid, random_trial
from tests.search.drive import returned, sweep

pytestmark = pytest.mark.usefixtures("kernel")


def probed(plan, direction, width):
    return returned(probe(plan, Findings(plan.upper), direction, width))[0]


def strongest_plan(trial, upper, seed):
    """With all that preparation can add, whether or not it would have stopped earlier."""
    plan = first_plan(replace(trial, upper=upper), Method()).lifted().lifted()
    rng = np.random.default_rng(seed)
    if relaxation := Relaxation.of(plan):
        for demand in (np.ones(len(trial.times)), rng.random(len(trial.times))):
            plan = replace(plan, rows=plan.rows + returned(relaxation.row(demand)))
    for direction in (FORWARD, BACKWARD, FORWARD):
        plan = probed(plan, direction, int(rng.choice([1, 3, 10, 100])))
    return plan


@pytest.mark.parametrize(
    "sizes", [[None] * 150, [16, 18, 20, 22] * 15, [40, 63, 64, 65] * 4], ids=["small", "mid", "words"]
)
def test_the_strongest_plan_keeps_the_optimum_and_refutes_one_station_less(sizes):
    for seed, tasks in enumerate(sizes, start=7 * len(sizes)):
        trial = random_trial(seed, tasks)
        fewest = fewest_stations(trial)
        plan = strongest_plan(trial, fewest + 1, seed)
        assert plan.bound() <= fewest, seed
        for backward in (False, True):
            balance, upper, is_proved = sweep(
                serialization.pack(plan), fewest + 1, backward=backward, steps=10**6
            )
            assert is_proved and upper == fewest and is_valid(trial, balance), seed


def test_a_row_from_few_sets_of_the_longest_tasks_keeps_the_optimum(monkeypatch):
    """The limits of a long line, made so small that brute force can follow."""
    monkeypatch.setattr(lp, "_SHORT_LINE_TASKS", 0)
    monkeypatch.setattr(lp, "_MAX_PACKINGS", 40)
    rows = 0
    for seed in range(60):
        trial = random_trial(seed, 16)
        fewest = fewest_stations(trial)
        plan = first_plan(replace(trial, upper=fewest + 1), Method()).lifted().within(fewest, fewest + 1)
        if relaxation := Relaxation.of(plan):
            plan, rows = replace(plan, lower=1, rows=returned(relaxation.row(np.ones(16)))), rows + 1
            assert sweep(serialization.pack(plan), fewest + 1)[1:] == (fewest, True), seed
    assert rows > 20


@pytest.mark.parametrize("cycle", [1, 6, 12, 13, 60, 10**9 + 7])
def test_no_set_that_fits_outweighs_a_dual_feasible_row(cycle):
    times = np.unique([0, 1, *(cycle * k // 12 + nudge for k in range(1, 13) for nudge in (-1, 0, 1))]).clip(
        0, cycle
    )
    rows = stepped_rows(times, cycle) + threshold_rows(times, cycle)
    tasks = np.repeat(np.arange(len(times)), 2)
    for chosen in (np.array(list(combinations(tasks, size))) for size in (1, 2, 3)):
        fitting = chosen[times[chosen].sum(axis=1) <= cycle]
        assert (rows.weights[:, fitting].sum(axis=2) <= rows.capacities[:, None]).all()


def test_lifting_adds_the_idle_time_that_a_task_cannot_avoid():
    plan = first_plan(Trial((7, 2, 9, 4), ((1, 2), (2, 3)), 10, 5), Method()).lifted()
    assert plan.times.tolist() == [8, 2, 10, 10]
    assert plan.groups.times.tolist() == [7, 2, 9, 4]


def test_the_lp_sees_which_tasks_cannot_share_a_station():
    """Any two of the short tasks would fit, but the long ones between them leave only one pair."""
    trial = Trial((5, 5, 10, 5, 10, 5), ((0, 2), (1, 2), (2, 3), (3, 4), (4, 5)), 10, 7)
    row = returned(Relaxation.of(first_plan(trial, Method())).row(np.ones(6)))
    assert row.bound() == fewest_stations(trial) == 5


def test_a_long_line_of_long_tasks_gets_a_row_that_every_load_obeys():
    """It is the line above, over and over, with a full station in between."""
    times, copies = (5, 5, 10, 5, 10, 5), 80
    arcs = (0, 2), (1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 7), (6, 8)
    arcs = tuple((7 * copy + one, 7 * copy + other) for copy in range(copies) for one, other in arcs)[:-2]
    trial = Trial((*times, 10) * copies, arcs, 10, 7 * copies + 1)
    plan = first_plan(trial, Method())
    assert Relaxation.of(plan) is None
    row = returned(Relaxation.of(plan.within(plan.bound(), plan.upper)).row(np.ones(7 * copies)))
    assert row.bound() == 6 * copies > sum(trial.times) / trial.cycle
    weights = row.weights[0].reshape(copies, 7)
    assert max(weights.max(), (weights[:, 0] + weights[:, 1]).max()) <= row.capacities[0]


def test_a_line_too_large_for_the_closure_is_still_searched_exactly(monkeypatch):
    monkeypatch.setattr(network, "CLOSURE_LIMIT_TASKS", 0)
    for seed in range(40):
        trial = random_trial(seed)
        plan = first_plan(trial, Method()).lifted()
        assert not plan.networks[FORWARD].has_closure
        assert sweep(serialization.pack(plan), trial.upper)[1:] == (fewest_stations(trial), True), seed


def test_a_shipped_plan_gives_the_same_graphs():
    trial = random_trial(3, 65)
    plan = strongest_plan(trial, fewest_stations(trial) + 1, 0)
    for ours, theirs in zip(plan.graphs, serialization.unpack(serialization.pack(plan)).graphs, strict=True):
        np.testing.assert_equal(ours, theirs)


def test_a_damaged_or_inconsistent_plan_is_refused():
    plan = first_plan(Trial((4, 5, 3), ((0, 1),), 10, 4), Method())
    packed = serialization.pack(plan)
    for bad in (
        PackedPlan(packed.digest, packed.data[:-1]),
        serialization.pack(replace(plan, trial=replace(plan.trial, arcs=((0, 3),)))),
        serialization.pack(replace(plan, trial=replace(plan.trial, arcs=((0, 1), (1, 0))))),
        serialization.pack(replace(plan, times=np.array([4, 11, 3]))),
    ):
        with pytest.raises(serialization.PlanError):
            serialization.unpack(bad)


def test_n100_140_needs_55_stations_by_a_certificate_that_is_checked_without_the_search(shared):
    """The public tables leave this line at 54 to 55."""
    import salbpd

    line = salbpd.read_line(shared / "benchmarks/otto100/n100_140.alb")
    times, count = [int(task.time) for task in line.tasks], len(line.tasks)
    plan = first_plan(Trial(tuple(times), line.arcs, 1000, count + 1), Method())
    row = returned(Relaxation.of(plan).row(np.ones(count)))
    weights = row.weights[0].tolist()
    precedes = np.zeros((count, count), bool)
    precedes[tuple(zip(*line.arcs, strict=True))] = True
    for task in range(count):
        precedes |= np.outer(precedes[:, task], precedes[task])

    def loads(load, idle):
        between = precedes[load].any(axis=0) & precedes[:, load].any(axis=1)
        if set(np.flatnonzero(between)) <= set(load):
            yield load
        for task in range(load[-1] + 1 if load else 0, count):
            if times[task] <= idle:
                yield from loads([*load, task], idle - times[task])

    heaviest = max(sum(weights[task] for task in load) for load in loads([], 1000))
    assert Fraction(sum(weights), heaviest) > 54
    result = salbpd.solve(line, workers=1).to_dict()
    assert (result["status"], result["station_count"]) == ("optimal", 55)
