"""Jobs take turns. All times are virtual."""

from dataclasses import replace

import pytest

from salbpd.protocol.records import Priority, State
from tests.protocol.bench import LONG, LONG_SWEEP, LONG_TREE, SHORT, Bench

SWEEP_S = 10
"""About how long two peers need for `LONG_SWEEP`."""


def office(memories=None):
    return Bench(2, search_s=SWEEP_S, steps=len(LONG_TREE.nodes), memories=memories)


def seconds(bench, job_id):
    return bench.peer(0).job(job_id).progress.seconds


def took_s(bench, **specs):
    began_s = bench.clock.now_s
    for job_id, spec in specs.items():
        bench.submit(0, job_id, spec)
    assert {bench.until_ended(job_id).state for job_id in specs} == {State.PROVED}
    return bench.clock.now_s - began_s


def expansions(bench):
    return sum(map(len, bench.audit.expanded.values()))


def test_a_short_job_is_answered_at_once_behind_two_long_ones():
    bench = office()
    bench.submit(0, "a", LONG_SWEEP)
    bench.submit(1, "b", replace(LONG_SWEEP, priority=Priority.HIGH))
    for number in range(10):
        bench.wait(0.77)
        assert took_s(bench, **{f"short{number}": replace(SHORT, priority=Priority.LOW)}) < 0.7
    assert set(bench.peer(1).catalog.unfinished) == {"a", "b"}


def test_a_short_job_waits_only_a_moment_for_each_new_long_one():
    bench = office()
    for number in range(10):
        bench.submit(0, f"long{number}", LONG_SWEEP)
    assert took_s(bench, short=SHORT) < 2.5


@pytest.mark.parametrize("spec", [LONG, LONG_SWEEP])
def test_two_long_jobs_take_turns_and_lose_no_work(spec):
    alone, together = office(), office()
    assert took_s(together, a=spec, b=spec) < 1.1 * 2 * took_s(alone, a=spec)
    assert expansions(together) == 2 * expansions(alone)
    ends_s = [fields["seconds"] for fields in together.logged("job ended")]
    assert min(ends_s) > 0.8 * max(ends_s)


@pytest.mark.parametrize(
    ("first", "second", "ratio"),
    [
        (Priority.NORMAL, Priority.NORMAL, 1),
        (Priority.LOW, Priority.NORMAL, 3),
        (Priority.NORMAL, Priority.HIGH, 3),
    ],
)
def test_the_time_is_shared_by_priority(first, second, ratio):
    bench = office()
    bench.submit(0, "a", replace(LONG_SWEEP, priority=first))
    bench.submit(0, "b", replace(LONG_SWEEP, priority=second))
    bench.wait(10)
    assert seconds(bench, "b") / seconds(bench, "a") == pytest.approx(ratio, rel=0.25)


def test_no_job_starves_under_a_stream_of_short_ones():
    bench = office()
    bench.submit(0, "long", replace(LONG_SWEEP, priority=Priority.LOW))
    bench.wait(2)
    before_s, number = seconds(bench, "long"), 0
    while bench.clock.now_s < 8:
        for _ in range(4 - len(bench.peer(0).catalog.unfinished)):
            bench.submit(0, f"short{(number := number + 1)}", replace(SHORT, priority=Priority.HIGH))
        bench.until(lambda: len(bench.peer(0).catalog.unfinished) < 4)
    assert number > 50
    assert 0.15 * 6 <= seconds(bench, "long") - before_s <= 0.25 * 6


def test_a_waiting_job_stays_running_and_its_time_limit_counts_only_its_turns():
    bench = office()
    bench.submit(0, "a", replace(LONG_SWEEP, time_limit_s=3))
    bench.submit(0, "b", LONG_SWEEP)
    bench.wait(4)
    bench.until(lambda: bench.peer(1).cluster().running == "b")
    assert bench.peer(1).job("a").progress.state is State.RUNNING
    progress = bench.until_ended("a")
    assert (progress.state, progress.seconds) == (State.TIMED_OUT, pytest.approx(3, abs=0.1))
    assert bench.clock.now_s > 5.5


def test_jobs_that_do_not_fit_together_are_parked_and_resume_from_their_copies():
    memory = len(LONG_TREE.nodes) * 3 // 4
    bench, most_states = office([memory] * 2), []

    def note_states(process, *_):
        most_states.append(sum(worker.states for worker in process.workers.values()))

    bench.world.watchers.append(note_states)
    took_s(bench, a=LONG_SWEEP, b=LONG_SWEEP, c=LONG_SWEEP)
    assert bench.logged("job parked on disk") and bench.logged("copy loaded")
    assert memory * 3 // 4 < max(most_states) <= memory
    assert not bench.audit.visited, "a sweep was cut"
    assert expansions(bench) < 1.1 * 3 * len(LONG_TREE.nodes)


def test_a_job_that_is_cancelled_while_it_waits_gives_its_memory_back():
    bench = office()
    bench.submit(0, "a", LONG_SWEEP)
    bench.submit(0, "b", LONG_SWEEP)
    bench.wait(3)
    bench.until(lambda: bench.peer(1).cluster().running == "b")
    bench.answer(bench.cancel(1, "a"))
    bench.wait(0.5)
    assert {job_id for process in bench.world.processes for job_id, _ in process.workers} == {"b"}


def test_waiting_jobs_keep_their_work_through_the_loss_of_a_peer():
    bench = Bench(2, search_s=SWEEP_S, steps=len(LONG_TREE.nodes), checkpoint_s=1)
    for job_id in "abc":
        bench.submit(0, job_id, LONG_SWEEP)
    bench.wait(2.4 * SWEEP_S)
    bench.world.crash(bench.machines[0])
    assert {bench.until_ended(job_id).state for job_id in "abc"} == {State.PROVED}
    assert expansions(bench) < 1.15 * 3 * len(LONG_TREE.nodes)
