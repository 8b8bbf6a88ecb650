"""A quick share of the fault schedules, and proof that their checks can fail."""

import re
from dataclasses import replace

import pytest

from salbpd.protocol.commission.ledger import Ledger
from salbpd.protocol.course.course import Course
from salbpd.protocol.messages import RingMessage
from salbpd.protocol.peer import Peer
from salbpd.protocol.sweep import state_exchange
from salbpd.protocol.sweep.copier import Loader
from salbpd.protocol.sweep.mailbox import Mailbox
from tests.simulator.schedules import Schedule, run_schedule

CHUNK = 25


@pytest.mark.parametrize("first", range(0, 100, CHUNK))
def test_fault_schedules(first):
    tallies = [run_schedule(seed) for seed in range(first, first + CHUNK)]
    assert sum(tally["faults in mid-search"] for tally in tallies) >= CHUNK


@pytest.mark.usefixtures("kernel")
def test_fault_schedules_with_the_kernel():
    tallies = [run_schedule(seed, kernel=True) for seed in range(CHUNK)]
    assert sum(tally["faults in mid-search"] for tally in tallies) >= CHUNK / 2


def test_a_seed_replays_its_run_exactly():
    def trace():
        schedule, seen = Schedule(7), []
        schedule.world.watchers.append(lambda *step: seen.append((schedule.world.clock.now_s, *step[1:])))
        schedule.run()
        return seen

    assert trace() == trace()


def drop_orphans(monkeypatch):
    dealt = Ledger.dealt
    monkeypatch.setattr(Ledger, "dealt", lambda *given: replace(dealt(*given), orphans=()))


def ignore_the_epoch(monkeypatch):
    receive = Peer._receive

    def credulous(peer, envelope):
        is_linked = not isinstance(envelope.body, RingMessage)
        receive(peer, replace(envelope, epoch=peer.ring.overlay.epoch) if is_linked else envelope)

    monkeypatch.setattr(Peer, "_receive", credulous)


def mix_two_ledgers(monkeypatch):
    """Every peer takes half of the work from the last ledger that anyone has adopted, and half from this."""
    resume, earlier = Course._resume, {}

    def mixing(course, checkpoint):
        if checkpoint.commissions:
            before = earlier.setdefault(checkpoint.plan.digest, checkpoint.commissions)
            half = len(checkpoint.commissions) // 2
            checkpoint = replace(checkpoint, commissions=before[:half] + checkpoint.commissions[half:])
        return resume(course, checkpoint)

    monkeypatch.setattr(Course, "_resume", mixing)


def forget_mail_under_way(monkeypatch):
    monkeypatch.setattr(Mailbox, "is_ready", lambda *_: True)


def lose_a_piece_of_a_copy(monkeypatch):
    deal = Loader.deal
    monkeypatch.setattr(Loader, "deal", lambda loader: deal(loader) | {0: b""})


def load_a_mark_too_many(monkeypatch):
    """One that some peers have copied, and others not."""
    monkeypatch.setattr(
        state_exchange, "Loader", lambda context, shares, marks: Loader(context, shares, marks + 1)
    )


def failures():
    for seed in range(300):
        try:
            run_schedule(seed)
        except AssertionError as error:
            yield seed, error


@pytest.mark.parametrize(
    ("plant", "symptom"),
    [
        (drop_orphans, "work is unaccounted for"),
        (ignore_the_epoch, "refused|false|different ledgers|unaccounted|missed|twice"),
        (mix_two_ledgers, "unaccounted for|overlap"),
        (forget_mail_under_way, "false|missed a state"),
        (lose_a_piece_of_a_copy, "false|missed a state"),
        (load_a_mark_too_many, "false|missed a state"),
    ],
)
def test_a_planted_bug_is_caught_and_the_failure_names_its_replay(plant, symptom, monkeypatch):
    plant(monkeypatch)
    seed, error = next((seed, error) for seed, error in failures() if re.search(symptom, str(error)))
    assert error.__notes__ == [f"Replay it with: python -m tests.simulator.schedules {seed}"]
