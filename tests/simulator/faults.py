"""The faults that a schedule draws from. Each strikes now, and most pass by themselves."""

from collections.abc import Callable

from benchmarks.simulator.machine import Machine, Process
from benchmarks.simulator.network import Weather
from benchmarks.simulator.world import World
from salbpd.protocol import events
from salbpd.protocol.messages import Token


class Faults:
    def __init__(self, world: World, ends_at_s: float) -> None:
        self._world, self._rng, self._clock = world, world.rng, world.clock
        self._ends_at_s = ends_at_s
        self.kinds: list[Callable[[], None]] = [
            self.kill_one,
            self.kill_the_root,
            self.kill_all_but_one,
            self.cut_the_power,
            self.kill_between_two_actions,
            self.kill_the_next_token_holder,
            self.stop_one,
            self.freeze_one,
            self.partition,
            self.cut_one_way,
            self.spoil_the_network,
            self.fill_a_disk,
            self.damage_the_copies,
            self.sicken_one,
            self.fail_one_order,
        ]

    def kill_one(self) -> None:
        self._kill([self._any()])

    def kill_the_root(self) -> None:
        self._kill([process.machine for process in self._world.processes[:1]])

    def kill_all_but_one(self) -> None:
        spared = self._any()
        self._kill([machine for machine in self._world.machines if machine is not spared])

    def cut_the_power(self) -> None:
        back_s = self._later()
        for machine in self._world.machines:
            self._world.crash(machine)
            self._clock.at(back_s + self._rng.random() * self._world.tuning.heartbeat_s, self.revive, machine)

    def kill_between_two_actions(self) -> None:
        if process := self._any().process:
            process.dies_after_actions = self._rng.randrange(30)
            self._clock.at(self._later(), self.revive, process.machine)

    def kill_the_next_token_holder(self) -> None:
        """After a first death, so that a token is sure to come."""
        self.kill_one()
        self._world.watchers.append(self._ambush)

    def stop_one(self) -> None:
        if process := self._any().process:
            process.handle(events.Leave())
            self._clock.at(self._later(), self.revive, process.machine)

    def freeze_one(self) -> None:
        if process := self._any().process:
            process.asleep_until_s = max(process.asleep_until_s, self._later())

    def partition(self) -> None:
        sides = {
            machine.address: self._rng.randrange(self._rng.choice((2, 3))) for machine in self._world.machines
        }
        self._cut({(one, other) for one in sides for other in sides if sides[one] != sides[other]})

    def cut_one_way(self) -> None:
        one = self._any().address
        others = self._world.machines if self._rng.random() < 0.5 else [self._any()]
        way = self._rng.choice((1, -1))
        self._cut({(one, other.address) if way > 0 else (other.address, one) for other in others})

    def spoil_the_network(self) -> None:
        loss, repeat, delay = (self._rng.choice((0, 0.02, 0.3)) for _ in range(3))
        delay_s = self._rng.choice((0.05, 2)) * self._world.tuning.silence_timeout_s
        self._world.network.weather = Weather(loss, repeat, delay, delay_s)
        self._clock.at(self._later(), setattr, self._world.network, "weather", None)

    def fill_a_disk(self) -> None:
        disk = self._any().disk
        disk.full = True
        self._clock.at(self._later(), setattr, disk, "full", False)

    def damage_the_copies(self) -> None:
        """On one disk. It shows only when they are read, so the power is cut too."""
        disk = self._any().disk
        disk.damaged.update(disk.shares)
        self.cut_the_power()

    def sicken_one(self) -> None:
        """Each of its orders fails, its checkups too."""
        until_s = self._later()
        self._fail(self._any(), lambda _run: self._clock.now_s < until_s)

    def fail_one_order(self) -> None:
        fates = iter([True])
        self._fail(self._any(), lambda _run: next(fates, False))

    def poison(self, job_id: str) -> None:
        """For good, and on every PC."""
        for machine in self._world.machines:
            self._fail(machine, lambda run: run.job_id == job_id)

    def revive(self, machine: Machine) -> None:
        if machine.process is None:
            self._world.start(machine)

    def cease(self) -> None:
        self._world.watchers = [watcher for watcher in self._world.watchers if watcher != self._ambush]
        for process in self._world.processes:
            process.dies_after_actions = None

    def _ambush(self, process: Process, event: events.Event, actions: list[events.Action]) -> None:
        """The peer that a token is passed to will acknowledge it, and die before it can pass it on."""
        for action in actions:
            if isinstance(action, events.Send) and isinstance(action.envelope.body, Token):
                self._world.watchers = [other for other in self._world.watchers if other != self._ambush]
                for victim in self._world.processes:
                    if victim.member.address == action.address:
                        victim.dies_after_actions = 1
                        self._clock.at(self._later(), self.revive, victim.machine)

    def _fail(self, machine: Machine, fails_on: Callable[[events.Run], bool]) -> None:
        also = machine.fails_on
        machine.fails_on = lambda run: fails_on(run) or also(run)

    def _kill(self, machines: list[Machine]) -> None:
        for machine in machines:
            self._world.crash(machine)
            if self._rng.random() < 0.7:
                self._clock.at(self._later(), self.revive, machine)

    def _cut(self, pairs: set[tuple[str, str]]) -> None:
        self._world.network.cut |= pairs
        self._clock.at(self._later(), self._world.network.cut.difference_update, pairs)

    def _any(self) -> Machine:
        return self._rng.choice(self._world.machines)

    def _later(self) -> float:
        """From a blink to several timeouts."""
        lasts_s = self._world.tuning.silence_timeout_s * 2 ** self._rng.uniform(-4, 2)
        return min(self._clock.now_s + lasts_s, self._ends_at_s)
