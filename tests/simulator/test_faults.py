"""A quick share of the fault schedules, and proof that their checks can fail."""

import re
from collections import Counter
from dataclasses import replace

import pytest

from salbpd.protocol.commission.ledger import Ledger
from salbpd.protocol.course import course
from salbpd.protocol.course.course import Course
from salbpd.protocol.events import Reported
from salbpd.protocol.messages import RingMessage
from salbpd.protocol.peer import Peer
from salbpd.protocol.sweep import state_exchange
from salbpd.protocol.sweep.copier import Loader
from salbpd.protocol.sweep.mailbox import Mailbox
from salbpd.work.orders import Report
from tests.simulator.schedules import TALLIED_LOGS, Schedule, run_schedule

CHUNK = 25
RULED = "jobs with rules", "jobs with moves", "jobs without a balance"


def test_fault_schedules():
    total = sum(map(run_schedule, range(4 * CHUNK)), Counter())
    assert total["faults in mid-search"] >= 4 * CHUNK
    assert all(total[what] for what in (*RULED, *TALLIED_LOGS.values(), "jobs failed everywhere"))


@pytest.mark.usefixtures("kernel")
def test_fault_schedules_with_the_kernel():
    tallies = [run_schedule(seed, kernel=True) for seed in range(CHUNK)]
    total = sum(tallies, Counter())
    assert total["faults in mid-search"] >= CHUNK / 2
    assert all(total[what] for what in RULED)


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


def trust_a_failed_worker(monkeypatch):
    """Its error counts as a report that nothing is left to do."""
    monkeypatch.setattr(Peer, "_fail", lambda peer, worker, _: peer._reported(Reported(worker, Report(), 0)))


def park_and_go_on_sweeping(monkeypatch):
    """The workers are released, but their sweeps are not begun again."""
    monkeypatch.setattr(course, "unload", lambda *_: 0.0)


def failures(likely_seed):
    """The seed that has caught it before comes first, which saves the search for one."""
    for seed in (likely_seed, *range(300)):
        try:
            run_schedule(seed)
        except AssertionError as error:
            yield seed, error


@pytest.mark.parametrize(
    ("plant", "symptom", "likely_seed"),
    [
        (drop_orphans, "work is unaccounted for", 8),
        (ignore_the_epoch, "refused|false|different ledgers|unaccounted|missed|twice", 8),
        (mix_two_ledgers, "unaccounted for|overlap", 8),
        (forget_mail_under_way, "false|missed a state", 6),
        (lose_a_piece_of_a_copy, "false|missed a state", 9),
        (load_a_mark_too_many, "false|missed a state", 62),
        (trust_a_failed_worker, "false|missed a state|unaccounted", 8),
        (park_and_go_on_sweeping, "false|missed a state|twice", 95),
    ],
)
def test_a_planted_bug_is_caught_and_the_failure_names_its_replay(plant, symptom, likely_seed, monkeypatch):
    plant(monkeypatch)
    seed, error = next(
        (seed, error) for seed, error in failures(likely_seed) if re.search(symptom, str(error))
    )
    assert error.__notes__ == [f"Replay it with: python -m tests.simulator.schedules {seed}"]
