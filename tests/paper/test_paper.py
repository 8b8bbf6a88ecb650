"""Bock and Rosenberg's paper, claim by claim. Tasks are numbered from 1 here, as in its figures."""

import itertools
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from salbpd.protocol.commission import pacing
from salbpd.protocol.commission.ledger import Ledger
from salbpd.protocol.membership.tree import Tree
from salbpd.search.commission.depth_first import quality
from salbpd.search.commission.engine import CommissionEngine
from salbpd.search.plan.extended_bounds import lb5, lb6, lb7
from salbpd.search.plan.plan import BACKWARD, FORWARD
from salbpd.search.plan.weight_rows import stepped_rows
from salbpd.work.commissions import LAST, expand, split, starting_nodes, updated, whole
from salbpd.work.orders import Commission, Descend, Distribute, Dive, Triple
from salbpd.work.trial import Trial
from tests.search.commission.team import (
    MEMORY_BYTES,
    SHIPPED,
    Team,
    carry_out,
    distribute,
    make_plan,
    without,
)

pytestmark = pytest.mark.usefixtures("kernel")


def line(times, arcs=(), cycle=10):
    return Trial(tuple(times), tuple((a - 1, b - 1) for a, b in arcs), cycle, len(times) + 1)


FIGURE_2 = line([5, 4, 3, 5, 4, 6, 9, 8], [(1, 4), (1, 5), (3, 6), (4, 7), (5, 8), (2, 8)])
ANY = FIGURE_2.upper


def bare_plan(trial, direction="forward", **options):
    """True times, and neither Jackson's rule nor the one that postpones loads: the figures use none."""
    return without(make_plan(trial, direction, lifted=False, **options), "jackson", "postponing")


def listed(plan, commission=None, upper=None, *, simple_permutation=False):
    """A commission's balances in the order of the search, as tuples of loads."""
    upper = upper or plan.upper
    team = Team(plan, [commission or whole(upper)], simple_permutation=simple_permutation).list_all(upper)
    return [as_loads(balance) for balance in team.balances]


def as_loads(balance):
    return tuple(frozenset(task + 1 for task in load) for load in balance)


def loads_after(balances, path=()):
    """The loads of the station below `path`, in order."""
    return list(dict.fromkeys(b[len(path)] for b in balances if b[: len(path)] == path and b != path))


def woco(*skips, upper=ANY):
    return Commission(skips, (upper,) * len(skips))


@pytest.fixture(scope="module")
def plan():
    return bare_plan(FIGURE_2)


@pytest.fixture(scope="module")
def tree(plan):
    """With a station allowed for every task no path is a dead end, so the balances spell out the tree."""
    return listed(plan)


class TestSection1_3Bounds:
    def test_lb1_is_the_total_time_over_the_cycle(self):
        assert make_plan(line([3] * 7), lifted=False).lower == 3

    def test_lb2_counts_tasks_above_half_a_cycle_and_half_of_those_at_it(self):
        rows = stepped_rows(np.array([7, 6, 5]), 12)
        assert (rows.weights[0] / rows.capacities[0]).tolist() == [1, 1 / 2, 0]

    def test_lb3_weighs_tasks_by_thirds_of_a_cycle(self):
        rows = stepped_rows(np.array([9, 8, 7, 5, 4, 3]), 12)
        assert (rows.weights[1] / rows.capacities[1]).tolist() == [1, 2 / 3, 1 / 2, 1 / 2, 1 / 3, 0]

    def test_lb4_and_lb5_follow_from_heads_and_tails(self):
        chain = make_plan(line([3, 8, 3, 8], [(1, 2), (2, 3), (3, 4)]), lifted=False)
        heads, tails = (chain.tails[side][chain.networks[side].number] for side in (BACKWARD, FORWARD))
        assert (heads.tolist(), tails.tolist()) == ([1, 2, 3, 4], [4, 3, 2, 1])
        assert lb5(heads, tails) == chain.lower == 4

    def test_lb6_sees_tasks_that_fit_beside_no_long_one(self):
        assert lb6([60, 60, 41, 41, 41], 100) == 4
        assert lb6([80, 80, 80, 25, 25], 100) == 4
        assert lb6([60, 60, 40, 40], 100) == 2

    def test_lb7_finds_more_long_tasks_than_the_stations_can_share_out(self):
        assert lb7([26] * 7, 100) == 3
        assert lb7([25] * 8, 100) == 2


class TestSection1_3Rules:
    def test_only_maximal_loads_are_built(self):
        assert set(loads_after(listed(bare_plan(line([6, 3, 1, 7]))))) == {
            frozenset({1, 2, 3}),
            frozenset({4, 2}),
            frozenset({4, 3}),
        }

    def test_a_task_that_can_share_no_station_is_incremented_to_the_cycle(self):
        assert make_plan(line([8, 5, 5])).times.tolist() == [10, 5, 5]

    def test_jackson_s_rule_drops_a_load_when_a_dominating_task_fits_instead(self):
        trial = line([7, 6, 9], [(1, 3), (2, 3)])
        assert loads_after(listed(bare_plan(trial))) == [{1}, {2}]
        assert loads_after(listed(make_plan(trial, lifted=False))) == [{1}]

    def test_renumbering_puts_predecessors_first_and_then_long_tasks(self, plan):
        assert (plan.networks[FORWARD].order + 1).tolist() == [1, 4, 7, 2, 5, 8, 3, 6]

    def test_prefixing_puts_a_task_on_its_latest_station(self):
        trial = line([3, 8, 3, 8, 7, 2], [(1, 2), (2, 3), (3, 4)])
        nodes = [
            Team(plan, [whole(5)]).list_all(5).nodes
            for plan in (bare_plan(trial), without(bare_plan(trial), "prefixing"))
        ]
        assert nodes[0] < nodes[1]
        assert all(1 in load for load in loads_after(listed(bare_plan(trial), upper=5)))

    def test_simple_permutation_keeps_one_order_of_loads_that_can_change_places(self):
        free, chained = bare_plan(line([7, 8, 9])), bare_plan(line([7, 8, 9], [(1, 2), (2, 3)]))
        assert len(listed(free)) == 6
        assert listed(free, simple_permutation=True) == [({3}, {2}, {1})]
        assert listed(chained, simple_permutation=True) == [({1}, {2}, {3})]

    def test_loads_under_a_smaller_upper_come_first(self, plan, tree):
        sizes = sorted({len(balance) for balance in tree})
        assert len(sizes) > 1
        assert len(tree[0]) == sizes[0]
        for upper in sizes[1:]:
            assert listed(plan, upper=upper) == [balance for balance in tree if len(balance) < upper]

    def test_each_station_is_opened_at_the_end_with_the_longer_tasks(self):
        """5 goes first, backward, then 1 and 2 forward: the choice between 3 and 4 comes only fourth."""
        trial = line([8, 6, 6, 6, 9], [(1, 2), (2, 3), (2, 4), (3, 5), (4, 5)])
        plan = bare_plan(trial, "dynamic")
        report = carry_out(CommissionEngine(plan, MEMORY_BYTES), Descend(SHIPPED, 6, whole(6), "fresh"))
        assert report.triple.open_level == 4
        assert sorted(listed(plan), key=str) == sorted(listed(bare_plan(trial)), key=str)


def follow(tree, skips):
    """Definition 3.1 on the explicit tree: the balances of a commission."""
    path = ()
    for entry, number in enumerate(skips):
        top = path
        if number == LAST:
            path += tuple(loads_after(tree, path)[-1:])
            continue
        while (loads := loads_after(tree, path)) and number >= len(loads) - 1:
            path, number = (*path, loads[-1]), number - len(loads) + 1
        if not loads:
            return [] if number or any(skips[entry + 1 :]) else [path]
        path += (loads[number],)
    start = next(place for place, balance in enumerate(tree) if balance[: len(path)] == path)
    return [balance for balance in tree[start:] if balance[: len(top)] == top]


class TestSection3_1Commissions:
    def test_figure_2_has_six_loads_for_the_first_station(self, tree):
        assert sorted(map(sorted, loads_after(tree))) == [[1, 2], [1, 3], [1, 4], [1, 5], [2, 3], [3, 6]]

    def test_definition_3_1_finds_the_starting_node_from_the_sequences_alone(self, plan, tree):
        for length in (1, 2, 3):
            for skips in itertools.product([LAST, 0, 1, 2, 5, 7], repeat=length):
                if skips[-1] != LAST:
                    assert listed(plan, woco(*skips)) == follow(tree, skips), skips

    def test_figure_3_a_commission_includes_the_subtrees_to_its_right(self, plan, tree):
        first = loads_after(tree)[1]
        seconds = loads_after(tree, (first,))[1:]
        assert len(seconds) > 1
        assert listed(plan, woco(1, 1)) == [b for b in tree if b[0] == first and b[1] in seconds]

    def test_figure_3_a_number_runs_on_below_a_station_s_last_load(self, plan, tree):
        assert listed(plan, woco(6)) == listed(plan, woco(LAST, 1)) != []

    def test_lemma_3_2_i_the_first_commission_is_the_whole_work(self, tree):
        def maximal_balances(left):
            def is_load(tasks):
                closed = all(a + 1 in tasks or a + 1 not in left for a, b in FIGURE_2.arcs if b + 1 in tasks)
                return closed and sum(FIGURE_2.times[task - 1] for task in tasks) <= FIGURE_2.cycle

            subsets = (frozenset(tasks) for size in (1, 2, 3) for tasks in itertools.combinations(left, size))
            loads = [load for load in subsets if is_load(load)]
            maximal = [load for load in loads if not any(load < other for other in loads)]
            return {(load, *rest) for load in maximal for rest in maximal_balances(left - load)} or {()}

        assert set(tree) == maximal_balances(frozenset(range(1, 9)))
        assert len(tree) == len(set(tree))

    @pytest.mark.parametrize("skips", [(0,), (4,), (5,), (30,), (1, 0), (LAST, 1), (2, 0, 0)])
    def test_lemma_3_2_ii_a_commission_is_its_first_subtree_and_the_rest(self, plan, skips):
        first, rest = split(woco(*skips))
        assert (first, rest) == (woco(*skips, 0), woco(*skips[:-1], skips[-1] + 1))
        assert listed(plan, first) + listed(plan, rest) == listed(plan, woco(*skips))

    @pytest.mark.parametrize("degree", [2, 3, 7, 40])
    def test_definition_3_3_an_expansion_of_any_degree_is_the_same_work(self, plan, tree, degree):
        parts = expand(whole(ANY), degree)
        assert parts == [*(woco(number, 0) for number in range(degree - 1)), woco(degree - 1)]
        assert [balance for part in parts for balance in listed(plan, part)] == tree


class TestSection3_2Labeling:
    def test_figure_4_a_set_of_tasks_reached_a_second_time_is_not_searched_again(self):
        """Four more long tasks behind the graph make the proof that 8 stations are too few take a search."""
        tail = [(last, 9) for last in (6, 7, 8)] + [(9, 10), (10, 11), (11, 12)]
        arcs = [(a + 1, b + 1) for a, b in FIGURE_2.arcs] + tail
        trial = line([*FIGURE_2.times, 9, 2, 9, 2], arcs)
        nodes = []
        for remember in (False, True):
            plan = replace(make_plan(trial, lifted=False, remember=remember), lower=1)
            team = Team(without(plan, "jackson", "prefixing"), [whole(9)], simple_permutation=False)
            assert team.minimise(9) is None
            nodes.append(team.nodes)
        assert nodes[1] < nodes[0]


class TestSection3_3Phases:
    def test_table_1(self):
        columns = [[node.skips for node in starting_nodes(count, ANY, degree=3)] for count in (1, 3, 5, 7, 9)]
        assert columns == [
            [(0,)],
            [(0, 0), (1, 0), (2,)],
            [(0, 0, 0), (1, 0), (2,), (0, 1, 0), (0, 2)],
            [(0, 0, 0), (1, 0, 0), (2,), (0, 1, 0), (0, 2), (1, 1, 0), (1, 2)],
            [(0, 0, 0), (1, 0, 0), (2, 0), (0, 1, 0), (0, 2), (1, 1, 0), (1, 2), (3, 0), (4,)],
        ]

    def test_p_workers_dive_to_p_different_balances(self, plan, tree):
        dives = [
            carry_out(CommissionEngine(plan, MEMORY_BYTES), Dive(SHIPPED, ANY, me, 6)) for me in range(6)
        ]
        balances = {as_loads(report.balance) for report in dives}
        assert len(balances) == 6
        assert balances <= set(tree)

    def test_every_peer_computes_the_same_p_commissions_however_its_work_is_sliced(self, plan):
        report = distribute(plan, ANY, 7)
        assert len(report.commissions) == 7
        other, order = CommissionEngine(plan, 0), Distribute(SHIPPED, ANY, 7)
        while not (sliced := carry_out(other, order, steps=3)).finished:
            pass
        assert (sliced.commissions, sliced.lower) == (report.commissions, report.lower)

    def test_the_distribution_raises_the_lower_bound_when_it_runs_out_of_nodes(self, tree):
        optimum, weak = len(tree[0]), without(replace(bare_plan(FIGURE_2), lower=1), "jackson", "postponing")
        assert distribute(weak, ANY, 7).lower == optimum
        proof = distribute(weak, optimum, 7)
        assert (proof.commissions, proof.lower) == ((), optimum)

    def test_a_new_incumbent_ends_the_computation_period_at_once(self, plan, tree):
        descent = CommissionEngine(plan, MEMORY_BYTES, simple_permutation=False)
        descent.begin(Descend(SHIPPED, ANY, whole(ANY), "fresh"))
        assert descent.advance(10**9)[1]
        assert as_loads(descent.report().balance) == tree[0]
        assert not descent.report().finished

    def test_figure_5_a_better_upper_bound_moves_hl_down_the_stack(self):
        """The worker holds the last of three full first loads, and only wasteful ones remain beside it."""
        plan = bare_plan(line([6, 4, 5, 5, 7, 3]))
        descent, commission = CommissionEngine(plan, MEMORY_BYTES), woco(2, upper=5)
        before = carry_out(descent, Descend(SHIPPED, 5, commission, "fresh")).triple
        assert (before.open_level, before.loads_skipped) == (1, 2)
        descent.begin(Descend(SHIPPED, 4, commission, "resume"))
        after = descent.report().triple
        assert (after.open_level, after.loads_skipped) == (2, 0)
        assert listed(plan, updated(commission, after, 4), 4) == listed(plan, commission, 4)

    def test_definition_3_4_closes_the_levels_above_hl_under_the_present_upper(self):
        before = Commission((2, LAST, 1), (9, 9, 9))
        assert updated(before, Triple(5, 3, 0), 8) == Commission((2, LAST, LAST, LAST, 3), (9, 9, 8, 8, 8))

    def test_lemma_3_5_the_updated_commission_is_the_work_that_remains(self, plan, tree):
        """Its first part holds the balance that the worker stands on, and its second nothing yet searched."""
        team = Team(plan, [whole(ANY)], simple_permutation=False)
        for place, balance in enumerate(tree[:-1]):
            team.work(ANY)
            if place % 7 == 0:
                kept, given = (listed(plan, part) for part in split(team.ledger.commission(0)))
                assert balance in kept
                assert given
                assert kept + given == tree[-len(kept + given) :]

    def test_figure_6(self):
        ledger = Ledger.dealt([woco(1, upper=9)], 2).after_round([Triple(3, 1, 0), None], 8)
        assert ledger.commissions == (woco(LAST, LAST, 1, 0, upper=8), woco(LAST, LAST, 2, upper=8))

    def test_quality_is_the_next_load_s_bound_then_the_tasks_and_the_slack_so_far(self, plan, tree):
        assert quality(5, 50_000, 50_000 * 10, 10) < quality(6, 0, 0, 10) < quality(6, 0, 1, 10)
        assert quality(6, 2, 50_000 * 10, 10) < quality(6, 3, 0, 10) < quality(50_000, 0, 0, 10) < 2**63
        first = frozenset({1, 2})
        second = loads_after(tree, (first,))[1]
        order = Descend(SHIPPED, ANY, woco(loads_after(tree).index(first), 0), "fresh")
        triple = carry_out(CommissionEngine(plan, MEMORY_BYTES, simple_permutation=False), order).triple
        reachable = min(len(balance) for balance in tree if balance[:2] == (first, second))
        assert triple == Triple(2, 0, quality(reachable, tasks_assigned=2, slack=1, cycle=10))

    def test_donors_are_taken_by_quality_and_each_receiver_takes_its_donor_s_place(self):
        ledger = Ledger.dealt([woco(0, 0), woco(1, 0)], 5)
        ledger = ledger.after_round([Triple(2, 0, 9), Triple(2, 0, 3), None, None, None], ANY)
        assert [commission.skips for commission in ledger.commissions] == [
            (0, 0, 0),
            (1, 0, 0),
            (1, 1, 0),
            (0, 1),
            (1, 2),
        ]

    @pytest.mark.parametrize("busy", [48, 60, 64])
    def test_lemma_3_8_the_next_pcr_is_the_mean_of_pur_and_pcr(self, busy):
        period, exchange = 20_000, 2_000
        pur, pcr = Fraction(busy, 64), Fraction(period, period + exchange)
        following = pacing.next_round_us(period, exchange, busy, 64, tasks=100)
        assert following / (following + exchange) == pytest.approx((pur + pcr) / 2, abs=1e-4)


class TestSections3_4And3_5:
    def test_a_dead_worker_s_commission_goes_to_the_first_that_falls_idle(self):
        ledger = Ledger.dealt([woco(0, 0), woco(1, 0), woco(2)], 3).resized([0, 2])
        assert ledger.orphans == (woco(1, 0),)
        assert ledger.after_round([Triple(2, 0, 0), None], ANY).commissions == (woco(0, 0), woco(1, 0))

    @pytest.mark.parametrize(("degree", "height"), [(2, 10), (4, 5), (32, 2)])
    def test_the_tree_has_logarithmic_height(self, degree, height):
        assert Tree(1024, degree).height == height

    def test_with_all_workers_busy_t_reaches_k_c_log_n_in_a_few_rounds(self):
        period = pacing.FIRST_ROUND_US
        for _ in range(8):
            period = pacing.next_round_us(period, 1_000, 64, 64, tasks=127)
        assert period == pacing.STRETCH * 1_000 * 7
