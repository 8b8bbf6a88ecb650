"""Opening an epoch: checkpoints go up the tree, and the root makes each job's `Start` from them."""

from collections.abc import Iterable

from salbpd.protocol.context import Context
from salbpd.protocol.course.first_balance import first_balance
from salbpd.protocol.course.sweep_copies import resumptions
from salbpd.protocol.jobs.catalog import Catalog
from salbpd.protocol.jobs.gossip import Gossip
from salbpd.protocol.membership.links import Overlay
from salbpd.protocol.messages import Holding, Offer, Start
from salbpd.protocol.records import Checkpoint, Job
from salbpd.protocol.rounds.checkpointing import RunningJob
from salbpd.work.commissions import is_well_formed

FEWEST_OFFERED, MOST_OFFERED = 2, 64
OFFERED_BYTES = 16 * 2**20
"""Of plans. The checkpoints with the most work behind them are offered first."""


class Opening:
    def __init__(
        self, context: Context, catalog: Catalog, overlay: Overlay, gossip: Gossip, holdings: list[Holding]
    ) -> None:
        self._context, self._catalog, self._overlay, self._gossip = context, catalog, overlay, gossip
        self._holdings = holdings
        self.unheard = set(overlay.children)
        self.is_over = False
        self.soloist = 0
        """The rank of the peer that did best in the last job."""
        self._healthy = [rank for rank, member in enumerate(overlay.members) if not member.fault]

    def take(self, sender: str, offer: Offer) -> None:
        self._holdings += offer.holdings
        self.unheard.remove(sender)
        for checkpoint in filter(self.is_usable, offer.checkpoints):
            self._catalog.keep(checkpoint)

    def proceed(self) -> None:
        if self.is_over or self.unheard or not self._gossip.in_step:
            return
        self.is_over = True
        if self._overlay.parent is not None:
            self._overlay.send(self._overlay.parent, Offer(self._checkpoints(), tuple(self._holdings)))

    def is_usable(self, checkpoint: Checkpoint) -> bool:
        commissions = checkpoint.commissions or ()
        return checkpoint.version == self._context.me.version and all(map(is_well_formed, commissions))

    def crew(self, job: Job) -> list[int]:
        """The ranks that would work on a job. Where all are sick, those try who have not failed on it."""
        return self._healthy or self._untried(job, range(len(self._overlay.members)))

    def start(self, job: Job) -> Start:
        checkpoint = self._catalog.checkpoints.get(job.id)
        if checkpoint is not None and not (self.is_usable(checkpoint) and self._adopt_incumbent(checkpoint)):
            checkpoint = None
        question = job.spec.question
        if question.stations is not None or question.counts_moves or job.progress.seconds:
            self.ensure_balance(job.id)
        job, crew = self._catalog.jobs[job.id], self.crew(job)
        seconds = max(job.progress.seconds, checkpoint.seconds if checkpoint else 0)
        tuning = self._context.tuning
        resting = set(range(len(self._overlay.members))).difference(crew)
        holdings = [holding for holding in self._holdings if holding.holder not in resting]
        soloists = self._untried(job, crew) or crew
        return Start(
            job.id,
            RunningJob.bound_of(job),
            seconds,
            checkpoint,
            tuning.checkpoint_s if tuning.copies_sweeps else 0.0,
            resumptions(checkpoint.copies if checkpoint else (), holdings),
            tuple(sorted(resting)),
            self.soloist if self.soloist in soloists else soloists[0],
        )

    def ensure_balance(self, job_id: str) -> None:
        job = self._catalog.jobs.get(job_id)
        if job is None or job.progress.standing.balance is not None:
            return
        if balance := first_balance(job.spec.line, job.spec.question):
            self._gossip.offer(job_id, balance)

    def _untried(self, job: Job, ranks: Iterable[int]) -> list[int]:
        return [rank for rank in ranks if self._overlay.members[rank].address not in job.progress.failures]

    def _adopt_incumbent(self, checkpoint: Checkpoint) -> bool:
        """A ledger is void without the incumbent that it was pruned by."""
        balance = checkpoint.standing.balance
        return balance is None or self._gossip.offer(checkpoint.job_id, balance)

    def _checkpoints(self) -> tuple[Checkpoint, ...]:
        usable = filter(self.is_usable, self._catalog.checkpoints.values())
        offered: list[Checkpoint] = []
        size = 0
        for checkpoint in sorted(usable, key=lambda one: (-one.seconds, one.job_id))[:MOST_OFFERED]:
            size += len(checkpoint.plan.data)
            if len(offered) < FEWEST_OFFERED or size <= OFFERED_BYTES:
                offered.append(checkpoint)
        return tuple(offered)
