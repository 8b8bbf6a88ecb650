"""A simulated cluster. The same seed and the same calls give the same run."""

import random
from collections.abc import Callable, Sequence

from benchmarks.simulator.clock import Clock
from benchmarks.simulator.costs import Costs
from benchmarks.simulator.machine import Machine, Process
from benchmarks.simulator.network import Cables, Network
from salbpd.protocol import events
from salbpd.protocol.messages import Envelope, Epoch, Roster
from salbpd.protocol.tuning import Tuning
from salbpd.wire.peers import decode, encode
from salbpd.work.orders import Worker

Watcher = Callable[[Process, events.Event, list[events.Action]], None]


class World:
    def __init__(
        self,
        speeds: Sequence[Sequence[float]],
        make_worker: Callable[[int], Worker],
        seed: int = 0,
        tuning: Tuning | None = None,
        costs: Costs | None = None,
        cables: Cables | None = None,
    ) -> None:
        """`speeds` holds, for each machine, the speed of each of its workers. `make_worker` takes bytes."""
        self.make_worker = make_worker
        self.rng = random.Random(seed)
        self.tuning, self.costs = tuning or Tuning(), costs or Costs()
        self.clock = Clock()
        self.network = Network(self.clock, self.rng, cables or Cables(), self._deliver)
        self.machines = [Machine(f"pc{number:04}:7341", tuple(own)) for number, own in enumerate(speeds)]
        self.workers = sum(map(len, speeds))
        self.watchers: list[Watcher] = []
        """Called after every event that a peer has handled."""
        self.steps = 0
        self.charges_bytes = True
        self.decodes = False
        """Whether a peer gets what the codec makes of an envelope, and not the sender's own objects."""
        self.refuses_connections = True
        """Whether a dead peer's PC says so, as after a kill, or is silent, as after a power cut."""
        self._by_address = {machine.address: machine for machine in self.machines}
        self._last_sized: tuple[object, int] = None, 0

    @property
    def processes(self) -> list[Process]:
        return [machine.process for machine in self.machines if machine.process]

    def start(self, machine: Machine) -> None:
        machine.process = Process(self, machine)
        machine.process.handle(events.Tick())

    def start_joined(self, epoch: int = 2) -> None:
        """All machines at once, as members of one epoch."""
        for machine in self.machines:
            machine.process = Process(self, machine)
        roster = Roster(tuple(process.member for process in self.processes), self.tuning.tree_degree)
        for process in self.processes:
            process.handle(events.Received(Envelope("founder:1", 1, Epoch(epoch, 1), roster)))

    def crash(self, machine: Machine) -> None:
        machine.process = None

    def watch(self, process: Process, event: events.Event, actions: list[events.Action]) -> None:
        for watcher in self.watchers:
            watcher(process, event, actions)

    def size_of(self, envelope: Envelope) -> int:
        """One body often goes to many peers in a row, so the last size is kept."""
        if self.charges_bytes and envelope.body is not self._last_sized[0]:
            self._last_sized = envelope.body, len(encode(envelope))
        return self._last_sized[1]

    def _deliver(self, address: str, envelope: Envelope, size: int) -> None:
        process, sender = self._by_address[address].process, self._by_address[envelope.sender].process
        if process is not None:
            received = events.Received(decode(encode(envelope)) if self.decodes else envelope)
            process.handle(received, self.costs.passing_s(envelope.body, size))
        elif sender is not None and self.refuses_connections:
            sender.handle(events.Unreachable(address))
