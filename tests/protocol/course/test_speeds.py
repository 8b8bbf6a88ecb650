from salbpd.protocol.course.speeds import Speeds
from salbpd.protocol.messages import Effort


def measured(*rounds):
    """Each round gives the rates of two peers, for 20 ms. The second has two workers."""
    speeds = Speeds((1, 2))
    for first, second in rounds:
        speeds.measure(Effort(rates=(first, second), shortest_s=0.02))
    return speeds


def test_a_few_stalls_do_not_make_a_peer_slow():
    rounds = [(10, 1000), (200, 950), (50, 1000), (300, 1000), *[(1000, 900)] * 8]
    for count in range(len(rounds)):
        assert measured(*rounds[:count]).parts() == [1, 1]


def test_speeds_follow_a_lasting_difference_and_its_end():
    slow = [(500, 1000)] * 100
    assert measured(*slow).parts() == [0.5, 1]
    assert measured(*slow, *[(1000, 1000)] * 20).parts() == [1, 1]


def test_short_rounds_do_not_make_a_peer_fast_that_is_mostly_held_up():
    speeds = Speeds((1, 1))
    for seconds, part in [(0.002, 1)] * 8 + [(0.05, 0.1)] * 2:
        speeds.measure(Effort(rates=(1000, 1000 * part), shortest_s=seconds))
    assert speeds.parts() == [1, 0.1]


def test_only_a_glaring_difference_is_believed_after_two_rounds():
    for slower, parts in ((10_000, [1, 0.1]), (40_000, [1, 1])):
        speeds = Speeds((1, 1))
        for expected in ([1, 1], parts):
            speeds.measure(Effort(rates=(100_000, slower), shortest_s=0.1))
            assert speeds.parts() == expected


def test_a_round_counts_only_if_every_peer_with_workers_worked():
    speeds = Speeds((1, 1, 0))
    speeds.measure(Effort(rates=(1000, 0, 0), shortest_s=0.1))
    assert speeds.per_worker() == [0, 0, 0]
    speeds.measure(Effort(rates=(1000, 500, 0), shortest_s=0.1))
    assert speeds.per_worker() == [1000, 500, 0]
