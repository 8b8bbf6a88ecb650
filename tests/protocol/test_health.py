"""A sick PC sits out and comes back, and only a job that fails everywhere is failed."""

import pytest

from salbpd.protocol.records import State
from tests.protocol.bench import LONG, LONG_TREE, SPEC, SWEEP, TREE, Bench


def sicken(bench, number, fails_on=lambda _run: True):
    bench.machines[number].fails_on = fails_on


def sick(bench, number=0):
    return [rank for rank, view in enumerate(bench.peer(number).cluster().members) if view.member.fault]


@pytest.mark.parametrize("spec", [SPEC, SWEEP])
@pytest.mark.parametrize("victim", [0, 2])
def test_the_others_finish_the_job_of_a_sick_peer_which_is_named(spec, victim):
    bench = Bench(3, search_s=10)
    bench.submit(0, spec=spec)
    bench.wait(2)
    sicken(bench, victim)
    progress = bench.until_ended()
    assert (progress.state, len(progress.standing.balance)) == (State.PROVED, TREE.fewest)
    assert bench.peer(1).cluster().members[victim].member.fault == "MemoryError: simulated"
    assert (sick(bench, 1), bench.peer(1).cluster().epoch) == ([victim], 3)


def test_a_peer_comes_back_to_the_same_job_once_it_passes_a_checkup():
    bench = Bench(2, search_s=60)
    sicken(bench, 1)
    bench.submit(0)
    bench.wait(25)
    assert sick(bench) == [1]
    sicken(bench, 1, lambda _run: False)
    bench.until(lambda: not sick(bench), within_s=11)
    assert set(bench.until_ended().nodes_by_peer) == set(bench.addresses)


def test_a_peer_that_keeps_relapsing_stays_out_for_ever_longer():
    bench = Bench(2, search_s=100, steps=len(LONG_TREE.leaves))
    sicken(bench, 1, lambda run: run.job_id == "job")
    bench.submit(0, spec=LONG)
    bench.wait(80)
    assert len(bench.logged("worker failed; this peer sits out")) == 4


def test_a_job_that_fails_everywhere_is_failed_and_spoils_no_other():
    bench = Bench(3, search_s=5)
    for number in range(3):
        sicken(bench, number, lambda run: run.job_id == "poison")
    bench.submit(0)
    bench.wait(1)
    bench.submit(0, "poison")
    progress = bench.until_ended("poison", within_s=3)
    assert (progress.state, progress.error) == (State.FAILED, "MemoryError: simulated")
    assert (set(progress.failures), progress.standing.stations_bound) == (set(bench.addresses), 0)
    bench.until(lambda: not sick(bench), within_s=3)
    assert bench.until_ended().state is State.PROVED


def test_a_sick_peer_that_was_cut_off_does_not_fail_the_job_for_the_others():
    bench = Bench(3, search_s=60)
    bench.answer(bench.submit(0))
    bench.cut([0], [1, 2])
    bench.until_searching(0)
    sicken(bench, 0)
    bench.until(lambda: bench.peer(0).job("job").progress.state is State.FAILED)
    bench.network.cut.clear()
    bench.until(lambda: bench.peer(0).job("job").progress.state is State.RUNNING)
    assert bench.until_ended().state is State.PROVED
