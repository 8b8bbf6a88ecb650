"""Membership, with the default timeouts. All times here are virtual."""

from dataclasses import replace

import pytest

from salbpd.protocol import events
from salbpd.protocol.messages import Epoch, JobNews, Member, Roster
from salbpd.protocol.peer import Peer
from salbpd.protocol.records import Progress, State
from tests.protocol.bench import SPEC, SWEEP, Bench


def searching(peers, spec=SPEC, search_s=20, **tuning):
    bench = Bench(peers, search_s, **tuning)
    bench.submit(0, spec=spec)
    bench.wait(3)
    return bench


def test_peers_that_start_together_with_one_list_of_seeds_form_one_cluster():
    bench = Bench(12, joined=False)
    for machine in bench.machines:
        machine.seeds = tuple(bench.addresses[3:5])
        bench.world.start(machine)
    bench.until(lambda: all(bench.members(number) == list(range(12)) for number in range(12)), within_s=1)


def test_a_seed_is_called_until_it_answers():
    bench = Bench(2, joined=False)
    bench.machines[1].seeds = (bench.addresses[0],)
    bench.world.start(bench.machines[1])
    bench.wait(100)
    bench.world.start(bench.machines[0])
    bench.until(lambda: bench.members(0) == bench.members(1) == [0, 1], within_s=2.1)


def test_a_quiet_cluster_keeps_its_epoch_on_two_pings_a_second_each_way():
    bench = Bench(5)
    bench.sent.clear()
    bench.wait(100)
    assert bench.peer(3).cluster().epoch == 2
    assert bench.sent == {"Ping": pytest.approx(4 * 2 * 200, abs=8)}


@pytest.mark.parametrize("victim", [0, 1, 6])
@pytest.mark.parametrize("silently", [False, True])
def test_the_survivors_resume_after_the_death_of_the_root_an_inner_peer_or_a_leaf(victim, silently):
    bench = searching(7, tree_degree=2)
    bench.world.refuses_connections = not silently
    bench.world.crash(bench.machines[victim])
    assert bench.until_searching(*(number for number in range(7) if number != victim)) < (
        7 if silently else 1
    )
    assert bench.until_ended().state is State.PROVED


def test_a_leaving_peer_is_replaced_without_any_timeout():
    bench = searching(3)
    bench.world.refuses_connections = False
    bench.tell(0, events.Leave())
    assert bench.until_searching(1, 2) < 0.1
    bench.wait(0.1)
    assert bench.machines[0].process is None
    assert "job" in bench.machines[0].disk.checkpoints


def test_a_peer_that_slept_blames_nobody_and_gets_work_again():
    bench = searching(3, search_s=60)
    bench.machines[2].process.asleep_until_s = bench.clock.now_s + 20
    bench.until_searching(0, 1)
    before = bench.peer(0).job("job").progress.nodes_by_peer.get(bench.addresses[2], 0)
    bench.until_searching(0, 1, 2)
    assert bench.until_ended().nodes_by_peer[bench.addresses[2]] > before
    assert {tuple(fields["silent"]) for fields in bench.logged("members in doubt")} == {(bench.addresses[2],)}


def test_a_pause_shorter_than_the_timeout_drops_nobody():
    bench = searching(3)
    bench.machines[0].process.asleep_until_s = bench.clock.now_s + 4
    bench.until_ended()
    assert bench.peer(1).cluster().epoch == 2


def test_a_restarted_peer_without_seeds_finds_the_peers_on_its_disk():
    bench = Bench(3)
    for machine in bench.machines:
        bench.world.crash(machine)
    for machine in bench.machines:
        bench.world.start(machine)
    bench.until(lambda: bench.members(0) == bench.members(2) == [0, 1, 2], within_s=1)


def test_both_sides_of_a_partition_carry_on_and_merge_their_jobs():
    bench = searching(4)
    bench.cut([0, 1], [2, 3])
    bench.until_searching(0, 1)
    bench.until_searching(2, 3)
    assert bench.answer(bench.submit(0, "left")).refusal is None
    assert bench.answer(bench.submit(3, "right")).refusal is None
    assert bench.answer(bench.cancel(2, "job")).refusal is None
    bench.network.cut.clear()
    states = [bench.until_ended(job_id).state for job_id in ("job", "left", "right")]
    assert states == [State.CANCELLED, State.PROVED, State.PROVED]


def test_a_peer_that_can_call_but_not_be_called_never_disturbs_the_cluster():
    bench = Bench(3, joined=False)
    bench.network.cut = {(address, bench.addresses[2]) for address in bench.addresses}
    for machine in bench.machines:
        machine.seeds = (bench.addresses[0],)
        bench.world.start(machine)
    bench.wait(60)
    assert (bench.members(0), bench.peer(0).cluster().epoch) == ([0, 1], 2)


@pytest.mark.parametrize("pair", [(0, 1), (1, 3)])
def test_a_sweep_ends_although_two_peers_never_reach_each_other(pair):
    bench = Bench(4, search_s=10)
    bench.cut(pair[:1], pair[1:])
    bench.submit(0, spec=SWEEP)
    bench.until(
        lambda: (job := bench.peer(0).job("job")) and job.progress.state is State.PROVED, within_s=900
    )


def test_a_message_of_an_old_epoch_is_answered_with_the_list_and_not_applied():
    bench = Bench(2)
    bench.sent.clear()
    bench.tell(0, bench.envelope(1, JobNews("stale", Progress(0), SPEC), epoch=Epoch(1, 1), sequence=3))
    assert bench.sent == {"Roster": 1}
    bench.wait(2)
    assert bench.peer(0).jobs() == []


def test_a_peer_of_another_version_is_refused_once_in_the_log():
    bench = Bench(2, joined=False)
    for machine in bench.machines:
        bench.world.start(machine)
    newer = bench.machines[1].process
    newer.member = replace(newer.member, version="9")
    newer.peer = Peer(newer.member, seeds=bench.addresses[:1])
    bench.wait(30)
    assert bench.members(0) == [0]
    assert [fields["ours"] for fields in bench.logged("peer has another version")] == ["9"]


def test_a_list_that_names_an_address_twice_is_refused():
    bench = Bench(2)
    me = bench.machines[0].process.member
    roster = Roster((me, Member(me.address, me.incarnation + 1, 1)), 2)
    bench.tell(0, bench.envelope(1, roster, epoch=Epoch(9, 1)))
    assert bench.members(0) == [0, 1]
    assert bench.logged("malformed list of members refused")
