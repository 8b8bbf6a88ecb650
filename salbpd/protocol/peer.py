"""The state machine: an event goes in, actions come out."""

from collections import deque
from collections.abc import Sequence
from math import inf

from salbpd.model.text import shorten
from salbpd.protocol import events
from salbpd.protocol.context import Context
from salbpd.protocol.health import CHECKUP, CHECKUP_S, Health, checkup_order
from salbpd.protocol.jobs.acceptance import Acceptance
from salbpd.protocol.jobs.catalog import Catalog
from salbpd.protocol.jobs.gossip import Gossip
from salbpd.protocol.membership.token_ring import TokenRing
from salbpd.protocol.messages import (
    Ack,
    Confirm,
    Envelope,
    Held,
    JobMessage,
    Member,
    Message,
    Ping,
    RingMessage,
    RoundMessage,
)
from salbpd.protocol.records import Job, ShareKey, Stored
from salbpd.protocol.rounds.rounds import ForgottenJobError, RoundError, Rounds
from salbpd.protocol.sweep.saved_shares import SavedShares
from salbpd.protocol.tuning import FAULT_LIMIT, Tuning
from salbpd.protocol.views import ClusterView, cluster_view
from salbpd.protocol.workers import Workers

EARLY_ENVELOPES_LIMIT = 256
DEFAULT_TUNING = Tuning()
EMPTY_STORE = Stored()


class Peer:
    def __init__(
        self,
        me: Member,
        tuning: Tuning = DEFAULT_TUNING,
        seeds: Sequence[str] = (),
        stored: Stored = EMPTY_STORE,
    ) -> None:
        self._context = context = Context(me, tuning)
        self.catalog = Catalog(context, stored)
        self.saved_shares = SavedShares(context, stored.shares)
        self.ring = TokenRing(context, seeds, stored.addresses, self._open_epoch)
        self._acceptance = Acceptance(context, self.catalog, self.ring.overlay)
        self._workers = Workers(context)
        self._health = Health(context)
        self._gossip = Gossip(context, self.catalog, self.ring.overlay)
        self.rounds = Rounds(
            context, self.catalog, self.saved_shares, self.ring.overlay, self._gossip, self._workers
        )
        self._early: deque[Envelope] = deque(maxlen=EARLY_ENVELOPES_LIMIT)
        """Envelopes that have outrun their epoch's list of members."""
        self._inbox: deque[Envelope] = deque()
        self._beat_at_s = 0.0
        self._broken = False
        self._leaving = self._left = False

    @property
    def wake_at_s(self) -> float:
        """When the next `Tick` is due."""
        return inf if self._leaving else min(self._beat_at_s, self.ring.wake_at_s)

    def handle(self, event: events.Event, now_s: float) -> list[events.Action]:
        context = self._context
        context.now_s = now_s
        if self._leaving:
            self._handle_leaving(event)
        else:
            self._dispatch(event)
        while self._inbox:
            self._receive(self._inbox.popleft())
        if not (self._leaving or self._broken):
            self._proceed()
        self.catalog.flush()
        if self._leaving and not (self._left or self.catalog.saving):
            self._left = True
            context.act(events.Left())
        return context.take_actions()

    def job(self, job_id: str) -> Job | None:
        """A balance or a state shows here only once its save has been answered."""
        return self.catalog.shown(job_id)

    def jobs(self) -> list[Job]:
        """In the order of their submission."""
        shown = filter(None, map(self.catalog.shown, self.catalog.jobs))
        return sorted(shown, key=lambda job: (job.progress.submitted_ms, job.id))

    def was_forgotten(self, job_id: str) -> bool:
        return job_id in self.catalog.forgotten

    def cluster(self) -> ClusterView:
        running = self.rounds.running
        return cluster_view(self.ring.overlay, running.course if running else None)

    def _dispatch(self, event: events.Event) -> None:
        match event:
            case events.Received():
                self._receive(event.envelope)
            case events.Reported():
                self._reported(event)
            case events.Saved() | events.SaveFailed():
                self._saved(event)
            case events.PieceSaved():
                self.saved_shares.piece_saved(event)
            case events.Fetched():
                self.rounds.exchange.fetched(event.piece)
            case events.FetchFailed():
                self._lose_share(event)
            case events.Tick():
                self._tick()
            case events.Unreachable():
                self.ring.unreachable(event.address)
            case events.WorkerFailed():
                self._fail(event.worker, event.error)
            case events.Submit():
                self._acceptance.submit(event, self._gossip)
            case events.Cancel():
                self._acceptance.cancel(event, self._gossip)
            case events.Leave():
                self._leaving = True
                self._close_epoch()
                self._acceptance.leave()
                self.ring.leave()

    def _handle_leaving(self, event: events.Event) -> None:
        if isinstance(event, events.Saved | events.SaveFailed):
            self._saved(event)
        elif isinstance(event, events.Submit | events.Cancel):
            self._acceptance.refuse_leaving(event.request)

    def _tick(self) -> None:
        context = self._context
        if context.now_s >= self._beat_at_s:
            self._beat_at_s = context.now_s + context.tuning.heartbeat_s
            self.ring.beat()
            self.catalog.retry()
            if not self.catalog.saving:
                self.saved_shares.keep_only(self._needs)
            if not self.catalog.unfinished:
                self._workers.rest()
        self.ring.tick()

    def _saved(self, event: events.Saved | events.SaveFailed) -> None:
        self.catalog.saved(event.error if isinstance(event, events.SaveFailed) else None)
        self._acceptance.review()
        self.saved_shares.keep_only(self._needs)

    def _needs(self, key: ShareKey) -> bool:
        """The shares of a job that waits are kept: another peer's checkpoint may name them."""
        running = self.rounds.running
        if key.job_id not in self.catalog.unfinished:
            return False
        if running is None or running.course.job_id != key.job_id:
            return True
        return running.course.attempt is not None and key.name in running.course.attempt.copy_names

    def _lose_share(self, event: events.FetchFailed) -> None:
        if event.key in self.saved_shares.shares:
            self._context.log("warning", "copy of the sweep lost", job=event.key.job_id, error=event.error)
            self.saved_shares.discard(event.key)
            # This epoch has been told that the share is here.
            self._broken = True
            self.ring.doubt("a copy could not be read")

    def _receive(self, envelope: Envelope) -> None:
        """The epoch is checked here, before anything else, and nowhere else."""
        overlay, body = self.ring.overlay, envelope.body
        if envelope.sender == self._context.me.address:
            return
        if isinstance(body, RingMessage):
            self.ring.receive(envelope, body)
        elif envelope.epoch == overlay.epoch and overlay.holds(envelope.sender, envelope.incarnation):
            for message in overlay.receive(envelope):
                if self.ring.overlay is overlay:
                    self._deliver(envelope.sender, message)
        else:
            if envelope.epoch > overlay.epoch and not envelope.bulk:
                self._early.append(envelope)
            self.ring.meet(envelope)

    def _deliver(self, sender: str, body: Message) -> None:
        if isinstance(body, Ping | Ack):
            return
        if isinstance(body, RoundMessage):
            try:
                if not self._broken:
                    self.rounds.receive(sender, body)
            except RoundError as error:
                self._break(error)
        elif isinstance(body, Confirm | Held):
            self._acceptance.receive(sender, body)
        elif isinstance(body, JobMessage):
            self._gossip.receive(sender, body)

    def _proceed(self) -> None:
        if (
            self._context.me.fault
            and not self._workers.busy
            and self._health.is_checkup_due(self.catalog.jobs)
        ):
            self._workers.run(0, CHECKUP, checkup_order(), CHECKUP_S)
        try:
            self.rounds.proceed()
        except RoundError as error:
            self._break(error)

    def _break(self, error: RoundError) -> None:
        if isinstance(error, ForgottenJobError):
            self._context.log("info", "a forgotten job was started", cause=str(error))
        else:
            self._context.log("error", "round refused", round=self.rounds.number, cause=str(error))
        self._broken = True
        self.ring.doubt("a round was refused")

    def _reported(self, event: events.Reported) -> None:
        job_id, balance = self._workers.busy[event.worker], event.report.balance
        if balance is not None and not self._gossip.offer(job_id, balance):
            self._fail(event.worker, "the search made a balance that breaks a rule")
            return
        self._workers.reported(event.worker, event.report.memory_used)
        if job_id == CHECKUP:
            self._health.pass_checkup()
            self.ring.doubt("this peer is well again")
        elif not self._broken:
            self.rounds.reported(event)

    def _fail(self, worker: int, error: str) -> None:
        """The worker has lost its states, so this peer tells of no further round. The next epoch recovers."""
        job_id, error = self._workers.busy[worker], shorten(error, FAULT_LIMIT) or "an unknown error"
        self._workers.reported(worker, 0.0)
        if job_id == CHECKUP:
            self._health.fail_checkup()
            return
        self._context.log("error", "worker failed; this peer sits out", job=job_id, error=error)
        self._health.fail(job_id, error)
        self._gossip.fail(job_id, error)
        self._broken = True
        self.ring.doubt("a worker failed")

    def _close_epoch(self) -> None:
        """The round under way is dropped: the checkpoint holds what the last whole round left."""
        for started in self.rounds.started.values():
            started.checkpoint()
        self._workers.interrupt()

    def _open_epoch(self) -> None:
        context, overlay = self._context, self.ring.overlay
        self._close_epoch()
        self._broken = False
        self._gossip = Gossip(context, self.catalog, overlay)
        self.rounds = Rounds(context, self.catalog, self.saved_shares, overlay, self._gossip, self._workers)
        self._acceptance.open_epoch(overlay)
        self.catalog.note_addresses(tuple(self.ring.known))
        self._inbox.extend(envelope for envelope in self._early if envelope.epoch == overlay.epoch)
        later = [envelope for envelope in self._early if envelope.epoch > overlay.epoch]
        self._early = deque(later, maxlen=EARLY_ENVELOPES_LIMIT)
