"""The simulator's clock and cables. Every time here is virtual, and the same on every machine."""

import random
from fractions import Fraction

import pytest

from benchmarks.simulator.clock import Clock
from benchmarks.simulator.costs import Costs
from benchmarks.simulator.network import Cables, Network
from benchmarks.simulator.scaling import simulate
from salbpd.model.question import Question
from salbpd.protocol.messages import Envelope, Epoch, Ping
from salbpd.protocol.records import Spec
from salbpd.search.sweep.engine import SweepEngine
from salbpd.work.orders import Method
from tests.lines import hard_line

SPEC = Spec(hard_line(), Question(Fraction(1000)), Method("commission"), time_limit_s=30)
SLOW = Costs(steps_per_s=3e5, budget_s=0.1)


def arrivals_s(sends):
    """Of a megabyte each, on idle cables of 100 Mbit/s."""
    clock, times_s = Clock(), []
    network = Network(clock, random.Random(0), Cables(0.001, 0, 1e8), lambda *_: times_s.append(clock.now_s))
    for sender, receiver in sends:
        network.send(0, receiver, Envelope(sender, 1, Epoch(1, 1), Ping(), bulk=True), 10**6)
    clock.run(10)
    return times_s


def test_a_cable_is_shared_in_each_direction_and_the_switch_is_not():
    one_s = 0.085
    assert arrivals_s(["ab", "cd", "ba"]) == pytest.approx([0.001 + one_s] * 3, rel=0.01)
    for sharing in (["ab", "ac"], ["ac", "bc"]):
        assert arrivals_s(sharing) == pytest.approx([0.001 + one_s, 0.001 + 2 * one_s], rel=0.01)


@pytest.mark.usefixtures("kernel")
def test_a_seed_replays_a_run_of_the_kernel_and_steps_cost_their_time():
    def run():
        return simulate(SPEC, [1, 1, 0.5], workers_per_peer=2, costs=SLOW, seed=3)

    first = run()
    assert first == run()
    assert 30 <= first.seconds < 32
    assert 0.3 < first.searching <= 1
    assert first.bytes > 0


@pytest.mark.usefixtures("kernel")
def test_mail_turns_compact_on_slow_links_alone(monkeypatch):
    def forms(bits_per_s):
        seen.clear()
        spec = Spec(SPEC.line, SPEC.question, Method("sweep", "forward"), time_limit_s=1.5)
        simulate(spec, [1, 1], workers_per_peer=1, costs=Costs(5e6), cables=Cables(bits_per_s=bits_per_s))
        return seen

    seen, begin = set(), SweepEngine.begin
    monkeypatch.setattr(SweepEngine, "begin", lambda *given: seen.add(given[1].is_compact) or begin(*given))
    assert forms(1e9) == {False}
    assert forms(1e7) == {False, True}
