"""What must hold after every event, whatever the faults."""

from itertools import pairwise

from benchmarks.simulator.machine import Process
from benchmarks.simulator.world import World
from salbpd.model.question import Standing, cost, is_impossible
from salbpd.protocol import events
from salbpd.protocol.course.attempt import Attempt
from salbpd.protocol.course.course import Course
from salbpd.protocol.messages import Epoch, Member
from salbpd.protocol.records import Checkpoint, Job, Spec, State
from salbpd.work.orders import Commission
from tests.simulator.toy import Audit

Truth = tuple[int, ...] | None
"""By brute force: the best value of each of the question's aims, in their order. None is no balance."""


class Invariants:
    def __init__(self, world: World, truths: dict[str, Truth], audit: Audit | None) -> None:
        """Without an audit, which needs toy workers, the work is not accounted for."""
        self._world, self._truths, self._audit = world, truths, audit
        self._lists: dict[Epoch, tuple[Member, ...]] = {}
        self._courses: dict[tuple[Epoch, int], tuple[object, ...]] = {}
        self._rounds_checked: dict[Process, tuple[object, int]] = {}
        self._attempts: dict[Process, Attempt] = {}
        self.submitted: dict[int, str] = {}
        """The job of each request that is a submission."""
        self.accepted: set[str] = set()
        self.disks_have_failed = False

    def __call__(self, process: Process, event: events.Event, actions: list[events.Action]) -> None:
        """Each change of a standing or a checkpoint leads to a `Save`, so they are checked there."""
        peer = process.peer
        for place, action in enumerate(actions):
            match action:
                case events.Save():
                    for job in action.jobs:
                        self._check_job(job)
                    for checkpoint in action.checkpoints:
                        self._check_checkpoint(checkpoint)
                case events.Changed():
                    self._check_shown(process, action.job_id)
                case events.Answer(refusal=None) if action.request in self.submitted:
                    self._check_acceptance(
                        process, self.submitted[action.request], action.reason, actions[place:]
                    )
                case events.Log(event="worker failed; this peer sits out"):
                    assert isinstance(event, events.WorkerFailed), "an honest worker was refused"
                case events.Log(event="round refused" | "invalid balance refused"):
                    raise AssertionError(f"an honest peer was refused: {action.fields}")
        moment = peer.rounds.running, peer.rounds.number
        if moment != self._rounds_checked.get(process):
            self._rounds_checked[process] = moment
            self._check_round(process)

    def _check_job(self, job: Job) -> None:
        truth, spec, progress = self._truths[job.id], job.spec, job.progress
        standing = progress.standing
        for aim, best in zip(spec.question.aims, truth or (), strict=False):
            assert standing.bound(aim) <= best, "a false bound"
        if progress.state is State.PROVED:
            assert is_true_optimum(spec, standing, truth), "a false optimum"
        if progress.state is State.FAILED and not is_impossible(spec.line, spec.question, standing):
            assert progress.failures, "a job failed for no reason"
        if progress.failures:
            failed = {machine.address for machine in self._world.machines if job.id in machine.failed_jobs}
            assert failed >= progress.failures.keys(), "a sound peer is blamed"

    def _check_shown(self, process: Process, job_id: str) -> None:
        job = process.peer.job(job_id)
        if job is not None and job.progress.standing.balance is not None and not self.disks_have_failed:
            saved = process.machine.disk.jobs[job_id].progress.standing.balance
            line, question = job.spec.line, job.spec.question
            assert saved and cost(line, question, saved) <= cost(
                line, question, job.progress.standing.balance
            ), "a balance was shown before it was on disk"

    def _check_acceptance(
        self, process: Process, job_id: str, warning: str, later: list[events.Action]
    ) -> None:
        """The same event may go on to a new epoch, whose newcomers were no members at the answer."""
        self.accepted.add(job_id)
        epochs = (one for one in later if isinstance(one, events.Log) and one.event == "new epoch")
        newcomers = {address for epoch in epochs for address in epoch.fields["joined"]}
        members = [one for one in process.peer.ring.overlay.members if one.address not in newcomers]
        disks = [machine.disk for machine in self._world.machines]
        copies = sum(job_id in disk.jobs or job_id in disk.forgotten for disk in disks)
        assert copies >= (1 if warning else min(2, len(members))), "a job was accepted on too few disks"
        assert self.disks_have_failed or not warning, "a needless warning"
        for other in self._world.processes:
            if other.member in members:
                assert other.peer.job(job_id) or other.peer.was_forgotten(job_id), "a live peer lacks a job"

    def _check_round(self, process: Process) -> None:
        overlay, rounds = process.peer.ring.overlay, process.peer.rounds
        assert self._lists.setdefault(overlay.epoch, overlay.members) == overlay.members, (
            "one epoch, two lists"
        )
        if process in self._attempts:
            self._check_sweeps(self._attempts.pop(process))
        if rounds.running is None:
            return
        if rounds.running.course.attempt is not None:
            self._attempts[process] = rounds.running.course.attempt
        course, key = rounds.running.course, (overlay.epoch, rounds.number)
        sweep = course.sweep and (course.sweep.serial, course.sweep.shares)
        facts = course.job_id, course.ledger_digest, course.bound, course.kind, course.round_s, sweep
        is_first = key not in self._courses
        assert self._courses.setdefault(key, facts) == facts, "peers of one epoch hold different ledgers"
        if is_first and not rounds.running.is_stopped:
            self._check_course(course, rounds.running.job.progress.standing)

    def _check_course(self, course: Course, standing: Standing) -> None:
        attempt = course.attempt
        if attempt is not None and attempt.plan is not None and attempt.ledger is not None:
            work = (*filter(None, attempt.ledger.commissions), *attempt.ledger.orphans)
            self._account(attempt.plan.digest, work, standing, attempt.trial.enough)

    def _check_sweeps(self, attempt: Attempt) -> None:
        for sweep in attempt.sweeps.values():
            if self._audit is not None and attempt.plan is not None and sweep.over and not sweep.cut:
                done = self._audit.expanded[sweep.serial], self._audit.inherited[sweep.serial]
                due = len(self._audit.trees[attempt.plan.digest].nodes)
                assert len(set.union(*done)) == due, "a sweep has missed a state"
                assert not set.intersection(*done), "a resumed sweep has expanded a state twice"

    def _check_checkpoint(self, checkpoint: Checkpoint) -> None:
        if checkpoint.commissions is not None:
            plan, standing = checkpoint.plan.digest, checkpoint.standing
            self._account(plan, checkpoint.commissions, standing, checkpoint.enough)

    def _account(self, plan: bytes, work: tuple[Commission, ...], held: Standing, enough: int) -> None:
        """Each leaf is in one commission, or else it was visited and does not beat the incumbent held."""
        if self._audit is None:
            return
        tree, visited = self._audit.trees[plan], self._audit.visited[plan]
        upper = enough + 1 if enough else len(held.balance) if held.balance else len(tree.nodes)
        spans = sorted((span.start, span.stop) for span in map(tree.span, work) if span)
        for (_, stop), (start, _) in pairwise([(0, 0), *spans, (len(tree.leaves), 0)]):
            assert stop <= start, "two commissions overlap"
            for leaf in range(stop, start):
                assert leaf in visited, "work is unaccounted for"
                assert tree.leaves[leaf].stations >= upper, "work counts as done without its incumbent"


def is_true_optimum(spec: Spec, standing: Standing, truth: Truth) -> bool:
    if standing.balance is None or truth is None:
        return False
    aims = len(spec.question.main_aims)
    return cost(spec.line, spec.question, standing.balance)[:aims] == truth[:aims]
