"""A small or a slow peer must not hold the others up."""

import pytest

from salbpd.protocol.course.shares import limit_of, parts_by_memory, shares_for
from salbpd.protocol.records import State
from tests.protocol.bench import LONG_SWEEP, LONG_TREE, Bench

AMPLE = 2 * len(LONG_TREE.nodes)


@pytest.mark.parametrize(
    ("workers", "parts", "shares"),
    [
        ((1, 2), (0.5, 1), (51, 100, 100)),
        ((1, 1), (1, 0.1), (100, 0)),
        ((1, 0, 1), (1, 1, 1), (100, 100)),
        ((1, 8), (1, 0.1), (100, *[11] * 8)),
    ],
)
def test_only_a_peer_that_adds_little_sits_out(workers, parts, shares):
    assert shares_for(workers, parts) == shares


@pytest.mark.parametrize("memories", [(32, 2048), (8, 8, 8), (1, 2, 4, 8), (1, 1, 1, 100, 100), (3, 4)])
def test_shares_by_memory_leave_as_much_room_as_any_group_has_alone(memories):
    parts = parts_by_memory([1] * len(memories), memories)
    groups = (memory * (len(memories) - place) for place, memory in enumerate(memories))
    assert limit_of(parts, memories) >= 0.999 * max(groups)


def proof(speeds, memories, prepare_steps=0):
    bench = Bench(len(speeds), 8 / len(speeds), steps=len(LONG_TREE.nodes), memories=memories)
    bench.audit.prepare_steps = prepare_steps
    for machine, speed in zip(bench.machines, speeds, strict=True):
        machine.speeds = (speed,)
    bench.submit(0, spec=LONG_SWEEP)
    assert bench.until_ended().state is State.PROVED
    causes = {(fields["peer"], fields["cause"]) for fields in bench.logged("peer sits out of the sweeps")}
    return bench.clock.now_s, {(bench.addresses.index(peer), cause) for peer, cause in causes}


@pytest.mark.parametrize("small", [AMPLE // 64, AMPLE // 6])
def test_a_small_peer_helps_while_it_can_and_then_sits_out(small):
    seconds, causes = proof([1, 1], [small, AMPLE])
    assert seconds < 1.05 * proof([1], [AMPLE])[0]
    assert causes == {(0, "too little memory")}


def test_a_small_peer_keeps_its_share_of_a_sweep_that_fits():
    seconds, causes = proof([1, 1], [AMPLE, 100 * AMPLE])
    assert (seconds < 0.6 * proof([1], [AMPLE])[0], causes) == (True, set())


def test_a_slow_root_neither_makes_the_plan_nor_holds_up_the_sweep():
    seconds, causes = proof([0.1, 1], [AMPLE] * 2, prepare_steps=200)
    assert seconds < 1.25 * proof([1], [AMPLE], prepare_steps=200)[0], "with equal shares it takes five times"
    assert causes == {(0, "too slow")}
