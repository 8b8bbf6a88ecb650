"""A simulated PC's disk."""

from dataclasses import dataclass, field

from salbpd.protocol import events
from salbpd.protocol.records import Checkpoint, Job, Piece, Share, ShareKey, Stored


@dataclass
class Disk:
    jobs: dict[str, Job] = field(default_factory=dict)
    checkpoints: dict[str, Checkpoint] = field(default_factory=dict)
    forgotten: tuple[str, ...] = ()
    addresses: tuple[str, ...] = ()
    shares: dict[ShareKey, list[Piece]] = field(default_factory=dict)
    damaged: set[ShareKey] = field(default_factory=set)
    full: bool = False

    def write(self, save: events.Save) -> None:
        self.checkpoints.update((checkpoint.job_id, checkpoint) for checkpoint in save.checkpoints)
        for job in save.jobs:
            self.jobs[job.id] = job
            if job.progress.state.ended:
                self.checkpoints.pop(job.id, None)
        for job_id in save.forget:
            self.jobs.pop(job_id, None)
            self.checkpoints.pop(job_id, None)
        self.forgotten += save.forget
        self.addresses = self.addresses if save.addresses is None else save.addresses

    def read(self) -> Stored:
        """As after a power cut, the pieces of a mark that is not whole are gone."""
        shares = []
        for key, pieces in self.shares.items():
            while pieces and not pieces[-1].last:
                pieces.pop()
            shares.append(Share(key, pieces[-1].mark, len(pieces)) if pieces else Share(key))
        stored = tuple(self.jobs.values()), tuple(self.checkpoints.values()), self.forgotten, self.addresses
        return Stored(*stored, tuple(shares))

    def perform(self, action: events.SavePiece | events.Fetch | events.Discard) -> events.DiskEvent | None:
        match action:
            case events.SavePiece(piece):
                if self.full or piece.number != len(self.shares.get(piece.key, ())) + 1:
                    return events.PieceSaved(piece, "the disk is full, or an earlier piece is missing")
                self.shares.setdefault(piece.key, []).append(piece)
                return events.PieceSaved(piece)
            case events.Fetch(key, number):
                if key in self.damaged or key not in self.shares:
                    return events.FetchFailed(key, "the share is damaged")
                return events.Fetched(self.shares[key][number - 1])
            case events.Discard(key):
                self.shares.pop(key, None)
                return None
