"""The faults. Each is called with a job just accepted, and may leave peers dead."""

from collections.abc import Callable

from deploy.rig.experiment import Experiment, names
from deploy.rig.lines import has_ended
from deploy.rig.peers import RigError, wait_for

Fault = Callable[[Experiment], None]

_LOSS_PERCENT = 10


def kill_leaf(run: Experiment) -> None:
    run.reach_mid_proof()
    run.kill(run.tree()[-1])


def kill_root(run: Experiment) -> None:
    run.reach_mid_proof()
    run.kill(run.tree()[0])


def kill_all_but_one(run: Experiment) -> None:
    run.reach_mid_proof()
    run.kill(*run.others(run.chance.choice(run.peers)))


def kill_all(run: Experiment) -> None:
    run.reach_mid_proof()
    shown = len(run.look(run.peers[0]).standing.balance.stations)
    run.kill(*run.peers)
    run.start(*run.peers)
    wait_for(lambda: run.look(run.peers[0]).id, "the job to come back from the disk")
    if shown and not 0 < len(run.look(run.peers[0]).standing.balance.stations) <= shown:
        raise RigError(f"a balance of {shown} stations was shown, but was not on the disk")


def kill_taker(run: Experiment) -> None:
    run.kill(run.peers[0])
    job = run.look(run.peers[1])
    if not job.id:
        raise RigError(f"submit returned before {run.peers[1].name} held the job")
    run.in_mid_proof = not has_ended(job)


def freeze(run: Experiment) -> None:
    run.reach_mid_proof()
    sleeper = run.chance.choice(run.peers)
    sleeper.freeze()
    run.bench.note(f"  freeze {sleeper.name}")
    run.expect_cluster(*run.others(sleeper))
    sleeper.wake()
    run.bench.note(f"  wake {sleeper.name}")
    run.expect_cluster(*run.peers)


def restart(run: Experiment) -> None:
    run.reach_mid_proof()
    victim = run.chance.choice(run.peers)
    run.kill(victim)
    run.start(victim)
    run.expect_cluster(*run.peers)


def rolling_restart(run: Experiment) -> None:
    run.reach_mid_proof()
    for peer in run.peers:
        if status := peer.stop():
            raise RigError(f"{peer.name} answered SIGTERM with status {status}")
        run.bench.note(f"  SIGTERM {peer.name}")
        run.start(peer)
        run.expect_cluster(*run.peers)


def partition(run: Experiment) -> None:
    """Each side also accepts a job of its own, which the other must hold in the end."""
    run.reach_mid_proof()
    size = run.chance.randrange(1, len(run.peers))
    sides = run.peers[:size], run.peers[size:]
    for senders, receivers in (sides, sides[::-1]):
        run.network.drop([peer.place for peer in senders], [peer.place for peer in receivers])
    run.bench.note(f"  cut {names(sides[0])} off from {names(sides[1])}")
    for side in sides:
        run.expect_cluster(*side)
        run.submit(side[0])
    run.network.heal()
    run.bench.note("  heal")
    run.expect_cluster(*run.peers)


def packet_loss(run: Experiment) -> None:
    run.reach_mid_proof()
    for peer in run.peers:
        run.network.drop([other.place for other in run.others(peer)], [peer.place], _LOSS_PERCENT)
    run.bench.note(f"  drop {_LOSS_PERCENT}% of all packets between peers, until the proof")
    run.await_proof(run.peers[0])
    run.network.heal()


def _by_name(*faults: Fault) -> dict[str, Fault]:
    return {fault.__name__.replace("_", "-"): fault for fault in faults}


NETWORK_FAULTS = _by_name(partition, packet_loss)
FAULTS = (
    _by_name(kill_leaf, kill_root, kill_all_but_one, kill_all, kill_taker, freeze, restart, rolling_restart)
    | NETWORK_FAULTS
)
