"""Keeps every peer's catalog alike.

Neighbours in the tree compare their catalogs when an epoch opens. From then on each change crosses each
link of the tree once.
"""

from dataclasses import replace

from salbpd.model.check import broken_rules
from salbpd.model.line import Balance
from salbpd.model.question import Conflict, Standing, is_impossible, merge
from salbpd.protocol.context import Context
from salbpd.protocol.jobs.catalog import Catalog
from salbpd.protocol.membership.links import Overlay
from salbpd.protocol.messages import Forget, Incumbent, Inventory, JobNews, Message
from salbpd.protocol.records import Job, Progress, Spec, State, merge_progress


class Gossip:
    """One epoch's gossip."""

    def __init__(self, context: Context, catalog: Catalog, overlay: Overlay) -> None:
        self._context, self._catalog, self._overlay = context, catalog, overlay
        self._compared: list[str] = []
        if overlay.neighbours:
            inventory = Inventory(tuple((job_id, catalog.digest(job_id)) for job_id in catalog.jobs))
            for address in overlay.neighbours:
                overlay.send(address, inventory)

    @property
    def in_step(self) -> bool:
        """Every neighbour has been sent all that it lacked."""
        return len(self._compared) == len(self._overlay.neighbours)

    def receive(self, sender: str, body: Inventory | JobNews | Forget | Incumbent) -> None:
        match body:
            case Inventory() if sender in self._overlay.neighbours and sender not in self._compared:
                self._compare(sender, dict(body.digests))
            case JobNews():
                self._hear(sender, body)
            case Forget():
                self._forget(sender, body.job_ids)
            case Incumbent():
                self.offer(body.job_id, body.balance, sender)

    def add(self, job: Job, source: str = "") -> None:
        self._catalog.put(job)
        self._spread(JobNews(job.id, job.progress, job.spec), source)

    def cancel(self, job_id: str) -> None:
        if job_id in self._catalog.unfinished:
            self._hear(
                "", JobNews(job_id, replace(self._catalog.jobs[job_id].progress, state=State.CANCELLED))
            )

    def fail(self, job_id: str, error: str) -> None:
        """This peer has failed on the job. The job fails only once every member has."""
        if job_id not in self._catalog.unfinished:
            return
        progress = self._catalog.jobs[job_id].progress
        progress = replace(progress, failures={**progress.failures, self._context.me.address: error})
        if progress.failures.keys() >= self._overlay.ranks.keys():
            self._context.log("error", "job failed on every peer", job=job_id, error=error)
            progress = replace(progress, state=State.FAILED, error=error)
        self._hear("", JobNews(job_id, progress))

    def explain(self, job_id: str, conflict: Conflict) -> None:
        if job := self._catalog.jobs.get(job_id):
            standing = replace(job.progress.standing, conflict=conflict)
            self._hear("", JobNews(job_id, replace(job.progress, standing=standing)))

    def offer(self, job_id: str, balance: Balance, source: str = "") -> bool:
        """Make this the incumbent everywhere if it is better. False if it breaks a rule."""
        job = self._catalog.jobs.get(job_id)
        if job is None:
            return True
        if not self._is_valid(job, balance, source):
            return False
        standing = merge(job.spec.line, job.spec.question, job.progress.standing, Standing(balance))
        if standing.balance != job.progress.standing.balance:
            self._catalog.put(Job(job_id, job.spec, replace(job.progress, standing=standing)))
            self._spread(Incumbent(job_id, balance), source)
        return True

    def _compare(self, neighbour: str, theirs: dict[str, bytes]) -> None:
        self._compared.append(neighbour)
        if forgotten := tuple(job_id for job_id in theirs if job_id in self._catalog.forgotten):
            self._overlay.send(neighbour, Forget(forgotten))
        for job in self._catalog.jobs.values():
            if theirs.get(job.id) != self._catalog.digest(job.id):
                spec = None if job.id in theirs else job.spec
                self._overlay.send(neighbour, JobNews(job.id, job.progress, spec))

    def _hear(self, source: str, news: JobNews) -> None:
        held = self._catalog.jobs.get(news.job_id)
        balance = news.progress.standing.balance
        if held is not None:
            if self._is_valid(held, balance, source):
                progress = merge_progress(held.spec, held.progress, news.progress)
                if self._has_failed_elsewhere(held, progress):
                    progress = replace(progress, state=State.RUNNING, error="", retries=progress.retries + 1)
                    source = ""
                if progress != held.progress:
                    self._catalog.put(Job(held.id, held.spec, progress))
                    self._spread(JobNews(held.id, progress), source)
        elif news.job_id in self._catalog.forgotten:
            self._overlay.send(source, Forget((news.job_id,)))
        elif news.spec is not None:
            job = Job(news.job_id, news.spec, news.progress)
            if balance is None or self._obeys_rules(job.id, job.spec, balance, source):
                self.add(job, source)

    def _has_failed_elsewhere(self, held: Job, progress: Progress) -> bool:
        """A sick PC that was cut off has failed "on every peer". That must not end the job for the others."""
        if progress.state is not State.FAILED or held.id not in self._catalog.unfinished:
            return False
        is_untried = bool(progress.failures) and self._context.me.address not in progress.failures
        return is_untried and not is_impossible(held.spec.line, held.spec.question, progress.standing)

    def _forget(self, source: str, job_ids: tuple[str, ...]) -> None:
        if held := tuple(job_id for job_id in dict.fromkeys(job_ids) if job_id in self._catalog.jobs):
            for job_id in held:
                self._catalog.forget(job_id)
            self._spread(Forget(held), source)

    def _is_valid(self, held: Job, balance: Balance | None, source: str) -> bool:
        if balance is None or balance == held.progress.standing.balance:
            return True
        return self._obeys_rules(held.id, held.spec, balance, source)

    def _obeys_rules(self, job_id: str, spec: Spec, balance: Balance, source: str) -> bool:
        asked = spec.question
        broken = broken_rules(spec.line, balance, asked.cycle_time, asked.stations, max_moves=asked.max_moves)
        if broken:
            peer = source or self._context.me.address
            self._context.log("error", "invalid balance refused", job=job_id, peer=peer, rule=broken[0])
        return not broken

    def _spread(self, body: Message, source: str) -> None:
        for address in self._compared:
            if address != source:
                self._overlay.send(address, body)
