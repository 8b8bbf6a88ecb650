"""A simulated cluster with the product's own timeouts, for tests that tell one story each."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import count

from benchmarks.simulator.costs import Costs
from benchmarks.simulator.machine import Process
from benchmarks.simulator.world import World
from salbpd.model.line import Line, Task
from salbpd.model.question import Question
from salbpd.protocol import events
from salbpd.protocol.messages import Envelope
from salbpd.protocol.records import Spec
from salbpd.protocol.tuning import Tuning
from salbpd.work.orders import Method
from tests.simulator.invariants import Invariants
from tests.simulator.questions import CYCLE, small_line
from tests.simulator.toy import Audit, ToyWorker, search_tree

LINE = small_line(0)
TREE = search_tree(LINE.ticks, LINE.arcs, CYCLE)
SPEC = Spec(LINE, Question(Fraction(CYCLE)), Method("commission"))
SWEEP = replace(SPEC, method=Method("sweep", "forward"))

_TIMES = (9, 9, 3, 7, 11, 10, 9, 7, 10, 8)
_TASKS = tuple(Task(str(number), Fraction(time)) for number, time in enumerate(_TIMES))
LONG = replace(SPEC, line=Line("long", _TASKS, ((1, 6), (1, 9), (3, 8), (5, 7), (7, 9))))
"""Ten times the work of `SPEC`, for tests that need fine steps."""
LONG_SWEEP = replace(SWEEP, line=LONG.line)
LONG_TREE = search_tree(_TIMES, LONG.line.arcs, CYCLE)
SHORT = replace(SPEC, line=Line("short", _TASKS[:4]))


class Bench:
    def __init__(self, peers, search_s=0.01, joined=True, memories=None, steps=None, **tuning):
        """`search_s` is about how long all peers together need for `steps`, or else for `SPEC`.

        `memories` are in states.
        """
        self.audit = Audit(piece_states=max(10, (steps or 0) // 20))
        costs = Costs(steps_per_s=(steps or len(TREE.leaves)) / peers / search_s)
        self.world = World([[1]] * peers, partial(ToyWorker, self.audit), 0, Tuning(**tuning), costs)
        self.machines, self.clock, self.network = self.world.machines, self.world.clock, self.world.network
        for machine, memory in zip(self.machines, memories or (), strict=False):
            machine.memory_bytes = memory
        self.addresses = [machine.address for machine in self.machines]
        self.answers, self.logs, self.sent = {}, [], Counter()
        self._truths, self._requests = {}, count(1)
        self.invariants = Invariants(self.world, self._truths, self.audit)
        self.world.watchers += [self._record, self.invariants]
        if joined:
            self.world.start_joined()
            self.wait(0.01)

    def peer(self, number):
        return self.machines[number].process.peer

    def tell(self, number, event):
        self.machines[number].process.handle(event)

    def submit(self, number, job_id="job", spec=SPEC, submitted_ms=0):
        request = next(self._requests)
        self._truths[job_id] = (search_tree(spec.line.ticks, spec.line.arcs, CYCLE).fewest,)
        self.invariants.submitted[request] = job_id
        self.tell(number, events.Submit(request, job_id, spec, submitted_ms))
        return request

    def cancel(self, number, job_id="job"):
        request = next(self._requests)
        self.tell(number, events.Cancel(request, job_id))
        return request

    def answer(self, request):
        self.until(lambda: request in self.answers)
        return self.answers[request]

    def wait(self, seconds):
        self.clock.run(self.clock.now_s + seconds)

    def until(self, condition, within_s=300):
        """Returns the virtual seconds that it took."""
        began_s = self.clock.now_s
        assert self.clock.run(began_s + within_s, condition), "it did not happen in time"
        return self.clock.now_s - began_s

    def until_ended(self, job_id="job", within_s=300):
        def has_ended(process):
            return (job := process.peer.job(job_id)) and job.progress.state.ended

        self.until(lambda: all(map(has_ended, self.world.processes)), within_s)
        return self.world.processes[0].peer.job(job_id).progress

    def until_searching(self, *numbers):
        """Until these peers, and no others, run a job together."""

        def searches(number):
            return self.members(number) == list(numbers) and self.peer(number).cluster().running

        return self.until(lambda: all(map(searches, numbers)))

    def members(self, number):
        return [self.addresses.index(member.address) for member in self.peer(number).ring.overlay.members]

    def cut(self, ones, others):
        pairs = {(self.addresses[one], self.addresses[other]) for one in ones for other in others}
        self.network.cut |= pairs | {(second, first) for first, second in pairs}

    def from_peer(self, sender, receiver, body):
        """As if the sender had said this next on its link."""
        overlay = self.peer(sender).ring.overlay
        overlay.send(self.addresses[receiver], body)
        self.tell(sender, events.Tick())

    def envelope(self, sender, body, **changes):
        member = self.machines[sender].process.member
        envelope = Envelope(member.address, member.incarnation, self.peer(sender).ring.overlay.epoch, body)
        return events.Received(replace(envelope, **changes))

    def logged(self, event):
        return [log.fields for log in self.logs if log.event == event]

    def _record(self, process: Process, event, actions):
        for action in actions:
            if isinstance(action, events.Answer):
                self.answers[action.request] = action
            elif isinstance(action, events.Log):
                self.logs.append(action)
            elif isinstance(action, events.Send):
                self.sent[type(action.envelope.body).__name__] += 1
