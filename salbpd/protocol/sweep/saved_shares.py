"""The shares of copied sweeps that are on this peer's disk. They outlive an epoch."""

from collections import Counter
from collections.abc import Callable, Iterable

from salbpd.protocol.context import Context
from salbpd.protocol.events import Discard, PieceSaved, SavePiece
from salbpd.protocol.records import Piece, Share, ShareKey

BACKLOG_BYTES = 8 * 2**20
"""While more than this waits for one peer's disk, no worker of the cluster is asked for a piece."""


class SavedShares:
    def __init__(self, context: Context, stored: Iterable[Share]) -> None:
        self._context = context
        self.shares = {share.key: share for share in stored}
        self.refused: set[ShareKey] = set()
        self._unanswered = Counter[ShareKey]()
        self._backlog_bytes = 0

    @property
    def lags(self) -> bool:
        return self._backlog_bytes > BACKLOG_BYTES

    def is_writing(self, key: ShareKey) -> bool:
        return key in self._unanswered

    def put(self, piece: Piece) -> None:
        if piece.key not in self.refused:
            self.shares.setdefault(piece.key, Share(piece.key))
            self._unanswered[piece.key] += 1
            self._backlog_bytes += len(piece.states)
            self._context.act(SavePiece(piece))

    def piece_saved(self, event: PieceSaved) -> None:
        piece = event.piece
        self._unanswered -= Counter([piece.key])
        self._backlog_bytes -= len(piece.states)
        if piece.key not in self.shares or piece.key in self.refused:
            return
        if event.error:
            self.refused.add(piece.key)
            self._context.log("warning", "cannot copy the sweep", job=piece.key.job_id, error=event.error)
        elif piece.last:
            self.shares[piece.key] = Share(piece.key, piece.mark, piece.number)

    def keep_only(self, is_needed: Callable[[ShareKey], bool]) -> None:
        for key in [key for key in self.shares if not is_needed(key)]:
            self.discard(key)

    def discard(self, key: ShareKey) -> None:
        self.shares.pop(key, None)
        self.refused.discard(key)
        self._context.act(Discard(key))
