"""One job on an undisturbed simulated cluster, with the product's own kernel."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from unittest.mock import patch

from benchmarks.simulator.costs import Costs
from benchmarks.simulator.machine import Process
from benchmarks.simulator.network import Cables
from benchmarks.simulator.world import World
from salbpd.model.question import Standing
from salbpd.protocol import events
from salbpd.protocol.commission.ledger import Ledger
from salbpd.protocol.records import Job, Progress, Spec, State
from salbpd.protocol.tuning import Tuning
from salbpd.search.compilation import ensure_compiled
from salbpd.search.worker import SearchWorker
from salbpd.work.orders import Triple

JOB_ID = "simulated"
LONGEST_RUN_S = 1e6


@dataclass(frozen=True)
class Simulated:
    seconds: float
    """Virtual."""
    steps: int
    nodes: int
    rounds: int
    bytes: int
    standing: Standing
    proved: bool
    seconds_by_engine: dict[str, float]
    searching: float
    """The part of the workers' time that went into steps. The rest is waiting and the protocol."""


def simulate(
    spec: Spec,
    speeds: Sequence[float],
    *,
    workers_per_peer: int = 4,
    worker_memory_bytes: int = 64 * 2**20,
    start: Standing | None = None,
    seed: int = 0,
    tuning: Tuning | None = None,
    costs: Costs | None = None,
    cables: Cables | None = None,
) -> Simulated:
    """`speeds` has an entry for each worker; 1 is the speed in `costs`. The spec's time limit is virtual."""
    ensure_compiled()
    by_peer = [speeds[first : first + workers_per_peer] for first in range(0, len(speeds), workers_per_peer)]
    world = World(by_peer, SearchWorker, seed, tuning, costs, cables)
    for machine in world.machines:
        machine.memory_bytes = worker_memory_bytes
        machine.disk.jobs[JOB_ID] = Job(JOB_ID, spec, Progress(0, standing=start or Standing()))
    stopwatch = _Stopwatch(world)
    world.watchers.append(stopwatch)
    with _ledgers_derived_once():
        world.start_joined()
        catalog = world.processes[0].peer.catalog
        world.clock.run(LONGEST_RUN_S, lambda: not catalog.unfinished)
    progress, seconds = catalog.jobs[JOB_ID].progress, world.clock.now_s
    assert progress.state is not State.FAILED, progress.error
    return Simulated(
        seconds,
        world.steps,
        sum(progress.nodes_by_peer.values()),
        progress.rounds,
        world.network.bytes,
        progress.standing,
        progress.state is State.PROVED,
        dict(stopwatch.seconds),
        world.steps / (world.costs.steps_per_s * sum(speeds) * seconds or 1),
    )


class _Stopwatch:
    """Adds up the root's time by the kind of its round."""

    def __init__(self, world: World) -> None:
        self._clock, self._root = world.clock, world.machines[0]
        self.seconds: dict[str, float] = defaultdict(float)
        self._kind, self._since_s = "start", 0.0

    def __call__(self, process: Process, event: events.Event, actions: list[events.Action]) -> None:
        if process.machine is self._root:
            self.seconds[self._kind] += self._clock.now_s - self._since_s
            running = process.peer.rounds.running
            self._kind, self._since_s = running.course.kind.value if running else "start", self._clock.now_s


@contextmanager
def _ledgers_derived_once() -> Iterator[None]:
    """Hundreds of peers derive the same ledger from the same round. Each is charged, but one computes."""
    derive = Ledger.after_round
    last: list[tuple[object, Ledger]] = []

    def after_round(ledger: Ledger, triples: Sequence[Triple | None], upper: int) -> Ledger:
        key = ledger.digest, triples, upper
        if not last or last[0][0] != key:
            last[:] = [(key, derive(ledger, triples, upper))]
        return last[0][1]

    with patch.object(Ledger, "after_round", after_round):
        yield
