"""A sweep resumes from its copy."""

import pytest

from benchmarks.simulator.machine import Process
from salbpd.protocol.course.sweep_copies import resumptions
from salbpd.protocol.messages import Holding
from salbpd.protocol.records import State, SweepCopy
from salbpd.protocol.sweep import saved_shares
from tests.protocol.bench import SWEEP, TREE, Bench

MARKS = 4


def until_marks(bench, marks):
    def has_marks():
        checkpoint = bench.machines[0].disk.checkpoints.get("job")
        return checkpoint and checkpoint.copies and checkpoint.copies[0].marks >= marks

    bench.until(has_marks)
    bench.wait(0.02)


def copied(peers=4):
    """A cluster in mid-sweep, with some marks on its disks."""
    bench = Bench(peers, search_s=8, checkpoint_s=1)
    bench.answer(bench.submit(0, spec=SWEEP))
    until_marks(bench, MARKS)
    return bench


def cut_the_power(bench):
    for machine in bench.machines:
        bench.world.crash(machine)
    bench.world.start_joined(epoch=10)


def repeated_part(bench):
    """Proves the job. Returns how much of what had been expanded by now is expanded again."""
    before = {serial: set(nodes) for serial, nodes in bench.audit.expanded.items()}
    done = set().union(*before.values())
    progress = bench.until_ended()
    assert progress.state is State.PROVED and len(progress.standing.balance) == TREE.fewest
    later = set().union(*(nodes for serial, nodes in bench.audit.expanded.items() if serial not in before))
    return len(done & later) / len(done)


@pytest.mark.parametrize("victims", [[0], [3], [0, 2]])
def test_the_survivors_resume_from_the_copy_and_then_discard_it(victims):
    bench = copied()
    for victim in victims:
        bench.world.crash(bench.machines[victim])
    assert repeated_part(bench) < 1 / MARKS
    bench.wait(1)
    assert not any(process.machine.disk.shares for process in bench.world.processes)


@pytest.mark.parametrize("peers", [1, 4])
def test_after_a_power_cut_the_sweep_resumes_from_the_disks(peers):
    bench = copied(peers)
    cut_the_power(bench)
    assert repeated_part(bench) < 1 / MARKS


def test_a_peer_that_is_back_long_before_the_others_does_not_lose_their_copy():
    bench = copied()
    for machine in bench.machines:
        bench.world.crash(machine)
    name = bench.machines[0].disk.checkpoints["job"].copies[0].name
    bench.world.start(bench.machines[0])
    bench.until(lambda: bench.machines[0].disk.checkpoints["job"].copies[0].name != name)
    bench.wait(3)
    for machine in bench.machines[1:]:
        bench.world.start(machine)
    bench.until_searching(0, 1, 2, 3)
    assert bench.peer(0).rounds.running.course.sweep.resumption.copy.name == name


def test_a_resumed_sweep_is_copied_again_and_the_old_copy_goes():
    bench = copied()
    (old,) = {key.name for key in bench.machines[0].disk.shares}
    bench.world.crash(bench.machines[1])
    bench.until(lambda: all(key.name != old for key in bench.machines[0].disk.shares))
    bench.world.crash(bench.machines[2])
    assert not bench.peer(0).job("job").progress.state.ended
    assert repeated_part(bench) < 1 / MARKS


def test_a_peer_that_slows_down_in_mid_sweep_gets_a_smaller_share_and_little_is_repeated():
    bench = copied()
    bench.machines[3].speeds = (0.5,)
    bench.until(lambda: bench.peer(0).rounds.running.course.sweep.resumption)
    assert bench.peer(0).rounds.running.course.sweep.shares == pytest.approx((100, 100, 100, 50), abs=2)
    assert repeated_part(bench) < 1 / MARKS
    assert bench.peer(0).cluster().epoch == 2


def test_a_copy_that_has_lost_a_share_is_not_used():
    bench = copied()
    for victim in (1, 2):
        bench.world.crash(bench.machines[victim])
    assert repeated_part(bench) == 1


def test_a_damaged_share_is_taken_from_its_other_holder():
    bench = copied()
    disk = bench.machines[0].disk
    disk.damaged.update(disk.shares)
    cut_the_power(bench)
    assert repeated_part(bench) < 1 / MARKS
    assert bench.logged("copy of the sweep lost")


def test_one_full_disk_does_not_stop_the_copying():
    bench = copied()
    bench.machines[2].disk.full = True
    until_marks(bench, MARKS + 2)
    assert len(bench.logged("cannot copy the sweep")) == 2
    cut_the_power(bench)
    assert repeated_part(bench) < 1 / MARKS


def test_a_disk_that_does_not_answer_holds_up_the_copy_but_not_the_search(monkeypatch):
    waiting = []
    monkeypatch.setattr(saved_shares, "BACKLOG_BYTES", 10)
    monkeypatch.setattr(Process, "_use_disk", lambda _, action: waiting.append(action))
    bench = Bench(2, search_s=8, checkpoint_s=4)
    bench.submit(0, spec=SWEEP)
    assert bench.until_ended().state is State.PROVED
    assert 0 < sum(hasattr(action, "piece") for action in waiting) <= 8


def test_a_copy_is_used_up_to_the_last_mark_that_every_share_has_and_that_was_named():
    def resumed(*held):
        (one,) = resumptions([SweepCopy(7, False, 2, 5, 100, 1)], [Holding(7, *each) for each in held])
        return one.copy.marks, one.seeders

    assert resumed((0, 0, 6), (1, 1, 6)) == (5, (0, 1))
    assert resumed((0, 0, 5), (1, 0, 4), (1, 2, 3)) == (4, (0, 0))
    assert resumed((0, 0, 5), (1, 0, 5), (1, 1, 5)) == (5, (0, 1))
