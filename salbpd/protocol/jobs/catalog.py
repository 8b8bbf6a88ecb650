"""The jobs that one peer holds, and what of them is on its disk."""

from dataclasses import replace
from hashlib import blake2b
from heapq import heappop, heappush

from salbpd.protocol.context import Context
from salbpd.protocol.events import Changed, Save
from salbpd.protocol.records import Checkpoint, Job, Progress, Stored
from salbpd.protocol.tuning import FORGOTTEN_LIMIT


class Catalog:
    def __init__(self, context: Context, stored: Stored) -> None:
        self._context = context
        self.jobs: dict[str, Job] = {}
        self.forgotten = dict.fromkeys(stored.forgotten)
        self.latest_ms = 0
        self.unfinished: dict[str, int] = {}
        self._finished: list[tuple[int, str]] = []
        self._digests: dict[str, bytes] = {}
        for job in stored.jobs:
            self._index(job)
        self.checkpoints = {one.job_id: one for one in stored.checkpoints if one.job_id in self.unfinished}

        self._shown = {job.id: job.progress for job in stored.jobs}
        self.on_disk = set(self.jobs)
        self._addresses = stored.addresses
        self._unsaved_jobs: dict[str, None] = {}
        self._unsaved_checkpoints: dict[str, None] = {}
        self._unsaved_forgotten: list[str] = []
        self._unsaved_addresses = False
        self._save_due = False
        self._failing = False
        self.saving: Save | None = None

    def shown(self, job_id: str) -> Job | None:
        """The job with live counters, but with no balance or state that the store has not been given."""
        if job_id not in self._shown:
            return None
        job, saved = self.jobs[job_id], self._shown[job_id]
        if saved is job.progress:
            return job
        progress = replace(job.progress, state=saved.state, standing=saved.standing, error=saved.error)
        return Job(job_id, job.spec, progress)

    def digest(self, job_id: str) -> bytes:
        if job_id not in self._digests:
            progress = self.jobs[job_id].progress
            facts: tuple[object, ...] = (
                progress.submitted_ms,
                int(progress.state),
                progress.rounds,
                progress.standing,
            )
            facts = (*facts, sorted(progress.failures.items()), progress.retries)
            self._digests[job_id] = blake2b(repr(facts).encode(), digest_size=12).digest()
        return self._digests[job_id]

    def put(self, job: Job, save: bool = True) -> None:
        self._index(job)
        if job.progress.state.ended:
            self.checkpoints.pop(job.id, None)
        if save:
            self._unsaved_jobs[job.id] = None
            self._save_due = True

    def keep(self, checkpoint: Checkpoint) -> None:
        """Hold this checkpoint, unless a later one of its job is held."""
        held = self.checkpoints.get(checkpoint.job_id)
        if checkpoint.job_id in self.unfinished and (held is None or held.seconds < checkpoint.seconds):
            self.checkpoints[checkpoint.job_id] = checkpoint
            self._unsaved_checkpoints[checkpoint.job_id] = None
            self._save_due = True

    def forget(self, job_id: str) -> None:
        for table in (self.jobs, self.unfinished, self.checkpoints, self._shown, self._digests):
            table.pop(job_id, None)
        self.on_disk.discard(job_id)
        self.forgotten[job_id] = None
        if len(self.forgotten) > FORGOTTEN_LIMIT:
            del self.forgotten[next(iter(self.forgotten))]
        self._unsaved_forgotten.append(job_id)
        self._save_due = True
        self._context.act(Changed(job_id))

    def note_addresses(self, addresses: tuple[str, ...]) -> None:
        if addresses != self._addresses:
            self._addresses = addresses
            self._unsaved_addresses = self._save_due = True

    def flush(self) -> None:
        """Start a save if one is due. What changes while it is under way goes into the next."""
        if not self._save_due or self.saving:
            return
        self._make_room()
        self.saving = Save(
            tuple(self.jobs[key] for key in self._unsaved_jobs if key in self.jobs),
            tuple(self.checkpoints[key] for key in self._unsaved_checkpoints if key in self.checkpoints),
            tuple(self._unsaved_forgotten),
            self._addresses if self._unsaved_addresses else None,
        )
        self._unsaved_jobs, self._unsaved_checkpoints, self._unsaved_forgotten = {}, {}, []
        self._save_due = self._unsaved_addresses = False
        self._context.act(self.saving)

    def saved(self, error: str | None) -> None:
        """A full disk must not hide a result, so what failed to be written is shown all the same."""
        save, self.saving = self.saving, None
        assert save is not None, "the driver answered a save that was not asked for"
        if error is not None:
            self._owe(save, error)
        elif self._failing:
            self._failing = False
            self._context.log("info", "the store works again")
        for job in save.jobs:
            if job.id in self.jobs:
                self._show(job.id, job.progress)
                if error is None:
                    self.on_disk.add(job.id)

    def retry(self) -> None:
        self._save_due |= self._failing

    def _owe(self, save: Save, error: str) -> None:
        if not self._failing:
            self._failing = True
            self._context.log("error", "cannot write the store; carrying on in memory", error=error)
        self._unsaved_jobs |= dict.fromkeys(job.id for job in save.jobs if job.id in self.jobs)
        self._unsaved_checkpoints |= dict.fromkeys(checkpoint.job_id for checkpoint in save.checkpoints)
        self._unsaved_forgotten = [*save.forget, *self._unsaved_forgotten][-FORGOTTEN_LIMIT:]
        self._unsaved_addresses |= save.addresses is not None

    def _show(self, job_id: str, progress: Progress) -> None:
        before = self._shown.get(job_id)
        self._shown[job_id] = progress
        if before is None or (before.state, before.standing) != (progress.state, progress.standing):
            self._context.act(Changed(job_id))

    def _index(self, job: Job) -> None:
        submitted_ms = job.progress.submitted_ms
        if not job.progress.state.ended:
            self.unfinished[job.id] = submitted_ms
        elif self.unfinished.pop(job.id, None) is not None or job.id not in self.jobs:
            heappush(self._finished, (submitted_ms, job.id))
        self.jobs[job.id] = job
        self._digests.pop(job.id, None)
        self.latest_ms = max(self.latest_ms, submitted_ms)

    def _make_room(self) -> None:
        while len(self.jobs) - len(self.unfinished) > self._context.tuning.finished_jobs_limit:
            _, oldest = heappop(self._finished)
            if oldest in self.jobs and oldest not in self.unfinished:
                self.forget(oldest)
