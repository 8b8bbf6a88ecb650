"""Keeps a peer that fails again and again from stopping everyone's work.

Two peers that cannot reach each other, but can both reach a third, would otherwise end every epoch.
"""

from dataclasses import dataclass

from salbpd.protocol.context import Context
from salbpd.protocol.messages import Epoch
from salbpd.protocol.tuning import ADDRESS_LIMIT

FREE_FAILURES = 2
MOST_DOUBLINGS = 6
FORGIVEN_AFTER_TIMEOUTS = 8


@dataclass(frozen=True)
class Record:
    count: int
    epoch: Epoch
    shunned_until_s: float


class Quarantine:
    """By incarnation, so a restarted daemon is welcome at once."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._records: dict[int, Record] = {}

    def note(self, incarnation: int, epoch: Epoch) -> None:
        """It fell silent, dropped out, or could not be taken in. That counts once an epoch."""
        now_s, timeout_s = self._context.now_s, self._context.tuning.silence_timeout_s
        last = self._records.get(incarnation)
        if last is not None and last.epoch == epoch:
            return
        remembered = last is not None and now_s < last.shunned_until_s + FORGIVEN_AFTER_TIMEOUTS * timeout_s
        count = last.count + 1 if last and remembered else 1
        wait_s = (
            timeout_s * 2 ** min(count - FREE_FAILURES - 1, MOST_DOUBLINGS) if count > FREE_FAILURES else 0
        )
        self._records[incarnation] = Record(count, epoch, now_s + wait_s)
        if len(self._records) > ADDRESS_LIMIT:
            del self._records[next(iter(self._records))]

    def shuns(self, incarnation: int) -> bool:
        record = self._records.get(incarnation)
        return record is not None and self._context.now_s < record.shunned_until_s
