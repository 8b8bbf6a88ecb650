import pytest

from salbpd.protocol.course.attempt import Attempt, Kind, SweepState
from salbpd.protocol.course.next_round import BYTES_WORTH_A_BATCH, mail_groups, next_round
from salbpd.work.orders import Method
from salbpd.work.trial import Trial


def time_shares(forward, backward, tasks=100, gap=1, waiting_s=0, rounds=1000):
    attempt = Attempt(
        goal=None,
        trial=Trial((1,) * tasks, (), 1, tasks),
        sweeps={Kind.FORWARD: forward, Kind.BACKWARD: backward},
    )
    for _ in range(rounds):
        kind, _ = next_round(attempt, Method(), workers=8, gap=gap)
        attempt.spent[kind].busy_s += 0.001
        attempt.spent[kind].seconds += 0.001 + waiting_s
        attempt.spent[kind].rounds += 1
    return {kind: spent.busy_s for kind, spent in attempt.spent.items()}


def sweep(**fields):
    return SweepState(serial=1, shares=(1,), nodes=1000, **fields)


def test_the_direction_that_grows_least_gets_most_of_the_time():
    shares = time_shares(sweep(open_states=3000), sweep(open_states=1000))
    expected = {Kind.BACKWARD: 0.856, Kind.FORWARD: 0.074, Kind.EXPLORE: 0.07}
    assert shares == pytest.approx(expected, abs=0.003)


def test_the_plans_first_direction_has_a_head_start():
    shares = time_shares(sweep(open_states=1400), sweep(open_states=1000), rounds=6)
    assert shares == pytest.approx({Kind.FORWARD: 0.004, Kind.BACKWARD: 0.001, Kind.EXPLORE: 0.001})


def test_the_lesser_kinds_pay_for_their_waiting():
    shares = time_shares(sweep(open_states=1000), sweep(open_states=3000), waiting_s=0.009)
    assert shares[Kind.EXPLORE] / shares[Kind.FORWARD] == pytest.approx(0.007 / 0.856, abs=0.002)


def test_a_long_line_is_mostly_explored_however_its_sweeps_look_until_the_gap_is_one():
    shares = (time_shares(sweep(), sweep(), tasks=1000, gap=gap)[Kind.EXPLORE] for gap in (1, 2))
    assert list(shares) == pytest.approx([0.07, 0.93], abs=0.04)


def test_a_sweep_whose_states_are_all_in_the_mail_does_not_look_finished():
    shares = time_shares(sweep(open_states=0, states_in_mail=900), sweep(open_states=500))
    assert shares[Kind.BACKWARD] > 10 * shares[Kind.FORWARD]


@pytest.mark.parametrize(
    ("peers", "batches_worth", "groups"),
    [(1, 0, 1), (4, 0, 4), (64, 0, 4), (64, 4, 8), (64, 47, 8), (64, 48, 64), (512, 10, 8)],
)
def test_mail_is_relayed_only_where_that_saves_more_than_it_costs(peers, batches_worth, groups):
    assert mail_groups(sweep(mail_bytes=batches_worth * BYTES_WORTH_A_BATCH), peers) == groups
