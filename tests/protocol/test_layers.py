"""A sweep resumes from a copied layer."""

import asyncio
from unittest.mock import patch

import pytest

from salbpd.daemon.keeper import Keeper
from salbpd.daemon.store import Store
from salbpd.protocol import layers
from salbpd.protocol.events import Save
from salbpd.protocol.jobs import Job, LayerShare, Progress, State
from salbpd.protocol.messages import Incumbent
from tests.protocol.bench import SWEEP, TREE, Bench

OPTIMUM = min((leaf.balance for leaf in TREE.leaves), key=len)
LAYER = 3


@pytest.fixture(autouse=True)
def copying_often():
    with patch.object(layers, "COPY_EVERY_S", 0.05):
        yield


def sweeping(knows_the_optimum=True, **tuning):
    bench = Bench(4, search_s=1, **tuning)
    bench.answer(bench.submit(0, spec=SWEEP))
    if knows_the_optimum:
        bench.from_peer(1, 0, Incumbent("job", OPTIMUM))
        bench.from_peer(0, 1, Incumbent("job", OPTIMUM))
    return bench


def until_copied(bench):
    def copies():
        checkpoint = bench.machines[0].disk.checkpoints.get("job")
        return checkpoint and checkpoint.copies and checkpoint.copies[0].layer >= LAYER

    bench.until(copies)
    bench.wait(0.02)
    bench.audit.expanded.clear()
    return bench


def first_layers(bench):
    """Of each sweep that has expanded a state since the copy, but for the one that was copied."""
    sweeps = list(bench.audit.expanded.values())
    return [min(len(TREE.nodes[number].balance) for number in nodes) for nodes in sweeps if nodes]


@pytest.mark.parametrize("victims", [[0], [3], [0, 2]])
def test_the_survivors_resume_from_the_copied_layer(victims):
    bench = until_copied(sweeping())
    for victim in victims:
        bench.world.crash(bench.machines[victim])
    assert bench.until_ended().state is State.PROVED
    assert min(first_layers(bench)) >= LAYER
    bench.wait(1)
    assert not any(process.machine.disk.shares for process in bench.world.processes)


def test_the_cluster_resumes_from_the_layer_on_its_disks():
    bench = until_copied(sweeping())
    for machine in bench.machines:
        bench.world.crash(machine)
    for machine in bench.machines:
        bench.world.start(machine)
    assert bench.until_ended().state is State.PROVED
    assert first_layers(bench)[-1] >= LAYER


def test_a_copy_that_has_lost_a_share_is_not_used():
    bench = until_copied(sweeping())
    for victim in (1, 2):
        bench.world.crash(bench.machines[victim])
    assert bench.until_ended().state is State.PROVED
    assert first_layers(bench)[-1] == 0


def test_a_resumed_sweep_that_reaches_a_better_balance_starts_again_from_the_root():
    bench = until_copied(sweeping(knows_the_optimum=False))
    bench.world.crash(bench.machines[3])
    assert len(bench.until_ended().standing.balance) == TREE.fewest
    *_, resumed, last = first_layers(bench)
    assert resumed >= LAYER and last == 0


def test_a_layer_above_the_limit_is_not_copied():
    bench = sweeping(layer_share_limit_bytes=8)
    largest = []
    bench.world.watchers.append(
        lambda process, *_: largest.extend(
            sum(map(len, one.pieces)) for one in process.peer.catalog.shares.values()
        )
    )
    assert bench.until_ended().state is State.PROVED
    assert 0 < max(largest) <= 8


def test_the_store_keeps_a_share_until_it_is_dropped(tmp_path):
    share = LayerShare("job", 2**55, 1, (b"some", b"states"))

    async def shares_after(save):
        keeper = Keeper(Store(tmp_path))
        try:
            await keeper.save(save)
            return (await keeper.load()).shares
        finally:
            keeper.close()

    assert asyncio.run(shares_after(Save((Job("job", SWEEP, Progress(0)),), shares=(share,)))) == (share,)
    assert asyncio.run(shares_after(Save(dropped_shares=(("job", 2**55, 1),)))) == ()
