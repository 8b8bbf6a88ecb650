"""Accepting, ordering, storing and forgetting jobs."""

from dataclasses import replace
from itertools import permutations

from salbpd.model.question import Standing
from salbpd.protocol import events
from salbpd.protocol.messages import Incumbent, JobNews
from salbpd.protocol.records import Progress, State, merge_progress
from tests.protocol.bench import SPEC, SWEEP, TREE, Bench


def test_the_first_of_proved_cancelled_timed_out_running_and_queued_wins():
    ranking = [State.PROVED, State.CANCELLED, State.TIMED_OUT, State.RUNNING, State.QUEUED]
    for one, other in permutations(ranking, 2):
        merged = merge_progress(SPEC, Progress(0, one), Progress(0, other))
        assert merged.state is min(one, other, key=ranking.index)


def test_a_job_is_accepted_only_when_every_live_peer_holds_it():
    bench = Bench(3, search_s=100)
    bench.machines[2].process.asleep_until_s = 2
    request = bench.submit(1)
    bench.wait(1.9)
    assert request not in bench.answers
    assert bench.answer(request).refusal is None
    assert all("job" in machine.disk.jobs for machine in bench.machines)


def test_a_death_during_a_submission_only_delays_the_answer():
    bench = Bench(3)
    bench.world.refuses_connections = False
    bench.world.crash(bench.machines[0])
    assert bench.answer(bench.submit(2)).refusal is None


def test_a_repeated_submission_makes_one_job_and_a_different_one_is_refused():
    bench = Bench(3)
    requests = [bench.submit(0, submitted_ms=5), bench.submit(2, submitted_ms=3), bench.submit(2)]
    assert [bench.answer(request).refusal for request in requests] == [None] * 3
    assert bench.answer(bench.submit(1, spec=SWEEP)).refusal == "id_taken"
    bench.until_ended()
    assert len(bench.logged("job started")) == 3


def test_jobs_start_in_order_of_submission_although_a_clock_is_behind():
    bench = Bench(2, search_s=1)
    for number, job_id, submitted_ms in [(0, "c", 900), (1, "b", 100), (0, "a", 950)]:
        bench.answer(bench.submit(number, job_id, submitted_ms=submitted_ms))
    bench.until_ended("a")
    assert [fields["job"] for fields in bench.logged("job started")[::2]] == ["c", "b", "a"]


def test_a_job_on_one_disk_is_accepted_with_a_warning_and_saved_once_there_is_room():
    bench = Bench(2)
    bench.invariants.disks_have_failed = bench.machines[1].disk.full = True
    answer = bench.answer(bench.submit(0))
    assert (answer.refusal, "on only one disk" in answer.reason) == (None, True)
    assert bench.until_ended().state is State.PROVED
    assert len(bench.logged("cannot write the store; carrying on in memory")) == 1
    bench.machines[1].disk.full = False
    bench.wait(1)
    assert bench.machines[1].disk.jobs["job"].progress.state is State.PROVED


def test_a_job_on_no_disk_is_not_accepted():
    bench = Bench(2)
    bench.invariants.disks_have_failed = bench.machines[0].disk.full = bench.machines[1].disk.full = True
    assert bench.answer(bench.submit(0)).refusal == "not_stored"


def test_a_full_queue_refuses_at_once():
    bench = Bench(1, search_s=100, unfinished_jobs_limit=2)
    requests = [bench.submit(0, job_id) for job_id in "abc"]
    assert bench.answers[requests[2]].refusal == "queue_full"
    assert [job.id for job in bench.peer(0).catalog.jobs.values()] == ["a", "b"]


def test_cancelling_keeps_the_best_balance_and_lets_the_next_job_run():
    bench = Bench(3, search_s=30)
    bench.submit(0)
    bench.submit(0, "next")
    bench.wait(2)
    assert bench.answer(bench.cancel(2)).refusal is None
    progress = bench.peer(1).job("job").progress
    assert progress.state is State.CANCELLED and progress.standing.balance
    bench.until(lambda: bench.peer(1).cluster().running == "next", within_s=2)
    assert bench.answer(bench.cancel(0, "other")).refusal == "unknown_job"


def test_a_forgotten_job_is_not_brought_back_by_a_peer_that_was_away():
    bench = Bench(3, search_s=1, finished_jobs_limit=2)
    bench.answer(bench.submit(0, "old"))
    bench.world.crash(bench.machines[2])
    for job_id in ("b", "c"):
        bench.submit(0, job_id)
    bench.until_ended("c")
    bench.world.start(bench.machines[2])
    bench.wait(5)
    for number in range(3):
        assert [job.id for job in bench.peer(number).jobs()] == ["b", "c"]
        assert bench.answer(bench.cancel(number, "old")).refusal == "forgotten_job"
        assert set(bench.machines[number].disk.jobs) == {"b", "c"}


def test_the_traffic_grows_in_proportion_to_the_jobs():
    def bytes_for(jobs):
        bench = Bench(3, search_s=0.001)
        bench.world.watchers.remove(bench.invariants)
        for number in range(jobs):
            bench.submit(number % 3, f"job{number}")
        bench.until(lambda: len(bench.answers) == jobs and not bench.peer(0).catalog.unfinished)
        return bench.network.bytes

    assert bytes_for(100) < 11 * bytes_for(10)


def test_an_invalid_incumbent_is_refused_and_logged():
    bench = Bench(2, search_s=5)
    bench.world.watchers.remove(bench.invariants)
    bench.answer(bench.submit(0))
    overloaded = (tuple(range(len(SPEC.line.tasks))),)
    bench.from_peer(1, 0, Incumbent("job", overloaded))
    bench.from_peer(1, 0, JobNews("job", Progress(0, State.PROVED, Standing(overloaded, 1))))
    assert len(bench.until_ended().standing.balance) == TREE.fewest
    assert len(bench.logged("invalid balance refused")) == 2


def test_the_time_limit_ends_a_job_with_its_best_balance():
    bench = Bench(2, search_s=20)
    bench.submit(0, spec=replace(SPEC, time_limit_s=2))
    progress = bench.until_ended(within_s=3)
    assert progress.state is State.TIMED_OUT and progress.standing.balance


def test_a_leaving_peer_refuses_what_it_has_not_yet_accepted():
    bench = Bench(2)
    request = bench.submit(0)
    bench.tell(0, events.Leave())
    assert bench.answers[request].refusal == "leaving"


def test_a_forgotten_job_that_the_root_starts_too_soon_costs_only_an_epoch():
    bench = Bench(3, search_s=100)
    bench.peer(2).catalog.forget("old")
    bench.submit(0, "old")
    bench.wait(20)
    assert bench.logged("a forgotten job was started")
    assert all(
        bench.peer(number).was_forgotten("old") and bench.members(number) == [0, 1, 2] for number in range(3)
    )
