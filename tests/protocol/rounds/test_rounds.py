"""Rounds, checkpoints and the sweep's proof."""

from dataclasses import replace
from unittest.mock import patch

import pytest

from benchmarks.simulator.network import Weather
from salbpd.protocol.commission import shedding
from salbpd.protocol.messages import Batch, Bound, Effort, Tally
from salbpd.protocol.records import State
from tests.protocol.bench import SPEC, SWEEP, TREE, Bench
from tests.simulator.toy import ToyWorker


def tamper_with_mail(bench, copies):
    """`copies` says how often each batch with mail in it gets through."""
    send = bench.network.send

    def tampered(at_s, address, envelope, size):
        is_mail = isinstance(envelope.body, Batch) and envelope.body.mail
        for _ in range(copies(envelope.body) if is_mail else 1):
            send(at_s, address, envelope, size)

    bench.network.send = tampered


@pytest.mark.parametrize("spec", [SPEC, SWEEP])
def test_every_peer_searches_and_nothing_is_searched_twice(spec):
    bench = Bench(5, search_s=1, tree_degree=2)
    bench.submit(3, spec=spec)
    progress = bench.until_ended()
    assert progress.state is State.PROVED
    assert set(progress.nodes_by_peer) == set(bench.addresses)
    work = len(TREE.leaves) if spec is SPEC else len(TREE.nodes)
    idle_looks = 5 * progress.rounds
    assert work <= sum(progress.nodes_by_peer.values()) <= work + idle_looks


def test_after_a_power_cut_the_search_goes_on_from_its_checkpoint():
    bench = Bench(3, search_s=60)
    bench.submit(0)
    bench.wait(45)
    for machine in bench.machines:
        bench.world.crash(machine)
    for machine in bench.machines:
        bench.world.start(machine)
    assert bench.until_ended(within_s=35).state is State.PROVED


def test_the_ledger_follows_a_lone_worker_down_the_tree():
    def leaves_at_risk():
        [visited] = bench.audit.visited.values()
        ledger = bench.peer(0).rounds.running.course.attempt.ledger
        return len(visited.intersection(TREE.span(ledger.commission(0))))

    bench = Bench(1, search_s=len(TREE.leaves) / 4)
    bench.submit(0)
    with patch.multiple(shedding, SHED_EVERY_S=0.5, SHED_EVERY_ROUNDS=1):
        bench.until(lambda: bench.audit.visited)
        at_risk = [bench.wait(1) or leaves_at_risk() for _ in range(len(TREE.leaves) // 5)]
    assert max(at_risk) < max(len(child.leaves) for child in TREE.root.children) / 2


def test_a_checkpoint_of_another_version_is_not_used_but_its_incumbent_is():
    bench = Bench(1, search_s=20)
    bench.submit(0)
    bench.wait(12)
    machine = bench.machines[0]
    bench.world.crash(machine)
    machine.disk.checkpoints["job"] = replace(machine.disk.checkpoints["job"], version="old")
    bench.audit.visited.clear()
    bench.world.start(machine)
    assert bench.peer(0).job("job").progress.standing.balance
    assert bench.until_ended().state is State.PROVED
    assert [len(leaves) for leaves in bench.audit.visited.values()] == [len(TREE.leaves)]


def test_a_sweep_whose_mail_is_lost_proves_nothing():
    bench = Bench(3, silence_timeout_s=1000)
    tamper_with_mail(bench, lambda batch: 0)
    bench.submit(0, spec=SWEEP)
    bench.wait(30)
    progress = bench.peer(0).job("job").progress
    assert (progress.state, progress.standing.stations_bound) == (State.RUNNING, 0)


def test_a_repeated_batch_does_not_make_up_for_a_lost_one():
    bench = Bench(3)
    fates = iter([0, 2, 2, 0, 2, 0])
    tamper_with_mail(bench, lambda batch: next(fates, 1))
    bench.submit(0, spec=SWEEP)
    assert bench.until_ended().state is State.PROVED
    assert next(fates, None) is None
    assert [len(nodes) for nodes in bench.audit.expanded.values()] == [len(TREE.nodes)]


def test_a_cut_sweep_hands_the_proof_over_to_commissions():
    bench = Bench(3, memories=[4] * 3)
    bench.submit(0, spec=SWEEP)
    assert bench.until_ended().state is State.PROVED
    assert [len(leaves) for leaves in bench.audit.visited.values()] == [len(TREE.leaves)]


def test_a_trail_that_stops_growing_restarts_the_sweep(monkeypatch):
    bench = Bench(2)
    report, stuck_serials = ToyWorker._report_sweep, []

    def stuck_in_the_first_sweep(worker, order):
        stuck_serials[:] = stuck_serials or [order.serial]
        honest = report(worker, order)
        is_stuck = order.trail and order.serial in stuck_serials
        return replace(honest, trail=order.trail, balance=None) if is_stuck else honest

    monkeypatch.setattr(ToyWorker, "_report_sweep", stuck_in_the_first_sweep)
    bench.submit(0, spec=SWEEP)
    assert bench.until_ended().state is State.PROVED
    assert len(bench.audit.expanded) == 2


def test_losses_are_mended_within_the_epoch():
    bench = Bench(4)
    bench.network.weather = Weather(loss=0.05, repeat=0.2, delay=0.2, delay_s=0.1)
    bench.submit(0, spec=SWEEP)
    assert bench.until_ended().state is State.PROVED
    assert bench.peer(0).cluster().epoch == 2


@pytest.mark.parametrize(
    "fault",
    [
        {"ledger_digest": b"other"},
        {"effort": Effort((0, 0), (0, 0))},
        {"bound": Bound(1, 1, 1, 1)},
        {"round": 10**6},
    ],
)
def test_a_tally_that_does_not_fit_is_refused_and_a_new_epoch_mends_it(fault):
    bench = Bench(2, search_s=5)
    bench.world.watchers.remove(bench.invariants)
    bench.submit(0)
    bench.wait(1)
    rounds = bench.peer(0).rounds
    tally = Tally(rounds.number, Bound(), Effort(), rounds.running.course.ledger_digest)
    bench.from_peer(1, 0, replace(tally, **fault))
    progress = bench.until_ended()
    assert bench.logged("round refused")
    assert len(progress.standing.balance) == progress.standing.stations_bound == TREE.fewest


def test_workers_are_released_between_jobs_and_when_idle():
    bench = Bench(1)
    process = bench.machines[0].process
    bench.submit(0, "a")
    bench.submit(0, "b")
    bench.wait(1.9)
    assert set(process.workers) == {("b", 0)}
    bench.wait(1)
    assert not process.workers


def test_the_view_shows_the_tree_the_engine_and_each_peer_s_rate_and_share():
    bench = Bench(4, search_s=1, tree_degree=2)
    bench.machines[3].speeds = (0.25,)
    bench.submit(0)
    bench.until(lambda: bench.peer(2).cluster().members[3].share not in (0, 0.25))
    view = bench.peer(2).cluster()
    first, _, third, _ = bench.addresses
    assert (view.running, view.engine) == ("job", "commission")
    assert [member.parent for member in view.members] == [None, first, first, third]
    assert view.members[3].steps_per_s == pytest.approx(view.members[0].steps_per_s / 4, rel=0.1)
    assert [member.share for member in view.members] == pytest.approx([4 / 13] * 3 + [1 / 13], abs=0.01)
