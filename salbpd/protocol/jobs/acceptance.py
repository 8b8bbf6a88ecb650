"""Answers a client only when every live peer knows of its job or its cancellation."""

from dataclasses import dataclass, field

from salbpd.protocol.context import Context
from salbpd.protocol.events import Answer, Cancel, Refusal, Submit
from salbpd.protocol.jobs.catalog import Catalog
from salbpd.protocol.jobs.gossip import Gossip
from salbpd.protocol.membership.links import Overlay
from salbpd.protocol.messages import Confirm, Held
from salbpd.protocol.records import Job, Progress

DISKS_WANTED = 2
"""A job is accepted on fewer, with a warning, but not on none."""
UNCONFIRMED_LIMIT = 50_000


@dataclass
class Poll:
    requests: list[int]
    unheard: set[str] = field(default_factory=set)
    disks: int = 0


class Acceptance:
    def __init__(self, context: Context, catalog: Catalog, overlay: Overlay) -> None:
        self._context, self._catalog, self._overlay = context, catalog, overlay
        self._polls: dict[Confirm, Poll] = {}
        self._asked: dict[tuple[str, Confirm], None] = {}

    def open_epoch(self, overlay: Overlay) -> None:
        """Ask the new members from the start."""
        self._overlay = overlay
        self._asked.clear()
        for confirm, poll in list(self._polls.items()):
            self._ask(confirm, poll)

    def submit(self, submit: Submit, gossip: Gossip) -> None:
        catalog, limit = self._catalog, self._context.tuning.unfinished_jobs_limit
        held = catalog.jobs.get(submit.job_id)
        if held is not None and held.spec != submit.spec:
            self._refuse(submit.request, "id_taken", f"job {submit.job_id} is another line or question")
        elif submit.job_id in catalog.forgotten:
            self._refuse_absent(submit.request, submit.job_id)
        elif held is None and len(catalog.unfinished) >= limit:
            self._refuse(submit.request, "queue_full", f"{limit} jobs are waiting; try again later")
        else:
            if held is None:
                # A PC whose clock is behind must not jump the queue.
                progress = Progress(max(submit.submitted_ms, catalog.latest_ms + 1))
                gossip.add(Job(submit.job_id, submit.spec, progress))
            self._poll(submit.request, Confirm(submit.job_id, ended=False))

    def cancel(self, cancel: Cancel, gossip: Gossip) -> None:
        if cancel.job_id in self._catalog.jobs:
            gossip.cancel(cancel.job_id)
            self._poll(cancel.request, Confirm(cancel.job_id, ended=True))
        else:
            self._refuse_absent(cancel.request, cancel.job_id)

    def leave(self) -> None:
        for poll in self._polls.values():
            for request in poll.requests:
                self.refuse_leaving(request)
        self._polls.clear()

    def refuse_leaving(self, request: int) -> None:
        self._refuse(request, "leaving", "this peer is stopping; ask another")

    def receive(self, sender: str, body: Confirm | Held) -> None:
        if isinstance(body, Held):
            self._count(sender, body)
        elif not self._confirm(sender, body) and len(self._asked) < UNCONFIRMED_LIMIT:
            self._asked[sender, body] = None

    def review(self) -> None:
        """After a save: confirm what now can be."""
        self._asked = dict.fromkeys(question for question in self._asked if not self._confirm(*question))

    def _poll(self, request: int, confirm: Confirm) -> None:
        if confirm in self._polls:
            self._polls[confirm].requests.append(request)
        else:
            self._polls[confirm] = Poll([request])
            self._ask(confirm, self._polls[confirm])

    def _ask(self, confirm: Confirm, poll: Poll) -> None:
        me = self._context.me.address
        poll.unheard, poll.disks = set(self._overlay.ranks), 0
        for address in self._overlay.ranks:
            if address != me:
                self._overlay.send(address, confirm)
        self.receive(me, confirm)

    def _confirm(self, asker: str, confirm: Confirm) -> bool:
        job = self._catalog.shown(confirm.job_id)
        forgotten = confirm.job_id in self._catalog.forgotten
        if not forgotten and (job is None or (confirm.ended and not job.progress.state.ended)):
            return False
        held = Held(confirm.job_id, confirm.ended, forgotten or confirm.job_id in self._catalog.on_disk)
        if asker == self._context.me.address:
            self._count(asker, held)
        else:
            self._overlay.send(asker, held)
        return True

    def _count(self, sender: str, held: Held) -> None:
        confirm = Confirm(held.job_id, held.ended)
        poll = self._polls.get(confirm)
        if poll is None or sender not in poll.unheard:
            return
        poll.unheard.remove(sender)
        poll.disks += held.on_disk
        if poll.unheard:
            return
        del self._polls[confirm]
        mend = "see the peers' logs for a full or failing disk"
        for request in poll.requests:
            if held.ended or poll.disks >= min(DISKS_WANTED, len(self._overlay.members)):
                self._context.act(Answer(request))
            elif poll.disks:
                reason = f"job {held.job_id} is on only one disk, and would be lost with it; {mend}"
                self._context.act(Answer(request, reason=reason))
            else:
                reason = (
                    f"job {held.job_id} is on no disk, so it runs but would not survive a restart; "
                    f"ask for its result in place of submitting it again, and {mend}"
                )
                self._refuse(request, "not_stored", reason)

    def _refuse_absent(self, request: int, job_id: str) -> None:
        if job_id in self._catalog.forgotten:
            self._refuse(request, "forgotten_job", f"job {job_id} has ended and made room for newer ones")
        else:
            self._refuse(request, "unknown_job", f"there is no job {job_id}")

    def _refuse(self, request: int, refusal: Refusal, reason: str) -> None:
        self._context.act(Answer(request, refusal, reason))
