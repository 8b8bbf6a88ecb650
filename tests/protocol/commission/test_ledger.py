import pytest

from salbpd.protocol.commission.ledger import Ledger
from salbpd.work.commissions import LAST, is_well_formed, starting_nodes, whole
from salbpd.work.orders import Commission, Triple

NOT_YET = Triple(0, 0, 0)


def skips(ledger):
    return [commission and commission.skips for commission in ledger.commissions]


def starts(ledger):
    return [ledger.start(worker) for worker in range(len(ledger.commissions))]


def test_dealing_leaves_spare_workers_idle_and_spare_commissions_as_orphans():
    nodes = starting_nodes(3, 9)
    assert Ledger.dealt(nodes, 4) == Ledger((*nodes, None))
    assert Ledger.dealt(nodes, 2) == Ledger(tuple(nodes[:2]), (nodes[2],))


def test_a_worker_without_an_open_level_keeps_its_commission_and_gives_nothing():
    ledger = Ledger.dealt([whole(9)], 2).after_round([NOT_YET, None], 9)
    assert ledger.commissions == (whole(9), None)
    assert not ledger.finished


def test_orphans_are_handed_out_before_anything_is_split():
    ledger = Ledger((Commission((0, 0), (9, 9)), None, None), (Commission((1,), (9,)),))
    ledger = ledger.after_round([Triple(2, 4, 0), None, None], 9)
    assert skips(ledger) == [(0, 4, 0), (1,), (0, 5)]
    assert starts(ledger) == ["donated", "fresh", "fresh"]
    assert ledger.orphans == ()


def test_equal_qualities_are_taken_in_order_of_rank():
    ledger = Ledger.dealt(starting_nodes(2, 9), 3).after_round([Triple(2, 0, 5), Triple(1, 1, 5), None], 9)
    assert starts(ledger) == ["donated", "resume", "fresh"]


def test_updates_under_one_upper_and_then_a_better_one_accumulate():
    ledger = Ledger.dealt([whole(9)], 1)
    for triple, upper in [(Triple(2, 3, 0), 9), (NOT_YET, 9), (Triple(3, 1, 0), 9), (Triple(4, 2, 0), 8)]:
        ledger = ledger.after_round([triple], upper)
    assert ledger.commission(0) == Commission((LAST, LAST, LAST, 2), (9, 9, 8, 8))


def test_the_ledger_is_finished_only_without_commissions_and_orphans():
    ledger = Ledger.dealt(starting_nodes(2, 9), 1).after_round([None], 9)
    assert not ledger.finished
    assert ledger.after_round([None], 9).finished
    assert not Ledger((None,), (whole(9),)).finished


def test_resizing_loses_no_commission_and_resets_every_stack():
    nodes = starting_nodes(4, 9)
    ledger = Ledger.dealt(nodes, 4).after_round([NOT_YET] * 4, 9).resized([3, None])
    assert ledger == Ledger((nodes[3], nodes[0]), (nodes[1], nodes[2]))
    assert starts(ledger) == ["fresh", "fresh"]


@pytest.mark.parametrize("former", [[0, 0], [2], [-1]])
def test_resizing_refuses_a_place_that_is_unknown_or_taken_twice(former):
    with pytest.raises(ValueError, match="unknown or taken twice"):
        Ledger.dealt([whole(9)], 2).resized(former)


def test_a_triple_that_points_into_the_fixed_part_is_refused():
    with pytest.raises(ValueError, match="fixed part"):
        Ledger((Commission((0, 0, 0), (9, 9, 9)),)).after_round([Triple(2, 0, 0)], 9)


def test_the_digest_tells_ledgers_apart_and_survives_storing():
    one, other = whole(9), Commission((1,), (9,))
    ledgers = [
        Ledger((one, None)),
        Ledger((None, one)),
        Ledger((other, None)),
        Ledger((whole(8), None)),
        Ledger((None, None), (one,)),
        Ledger((None, None, one)),
    ]
    assert len({ledger.digest for ledger in ledgers}) == len(ledgers)
    later = ledgers[0].after_round([Triple(3, 1, 0), None], 9).after_round([Triple(6, 2, 0), NOT_YET], 9)
    assert Ledger(later.commissions, later.orphans).digest == later.digest


@pytest.mark.parametrize(
    ("numbers", "uppers"), [((), ()), ((0,), (9, 9)), ((0, LAST), (9, 9)), ((-2, 0), (9, 9)), ((0,), (-1,))]
)
def test_malformed_commissions_are_recognised(numbers, uppers):
    assert is_well_formed(Commission((LAST, 0), (9, 9)))
    assert not is_well_formed(Commission(numbers, uppers))
