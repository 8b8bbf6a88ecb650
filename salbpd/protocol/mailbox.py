"""A peer's incoming mail of the sweeps.

A batch is named by its round and its sender. The summary of a round says who mailed in it, so a peer knows
each batch that it is owed by name, and no proof rests on a count.
"""

from collections.abc import Collection, Iterable

from salbpd.protocol.messages import Batch

Name = tuple[int, int]
"""A batch's round, and its sender's rank."""


class Mailbox:
    def __init__(self) -> None:
        self._parts: dict[Name, list[bytes]] = {}
        self._whole: set[Name] = set()
        self._owed: dict[int, list[Name]] = {}
        """By the sweep's serial."""
        self._last_round: dict[int, int] = {}
        self._closed_round = 0

    def put(self, sender: int, batch: Batch) -> None:
        name = batch.round, sender
        # A peer is at most one round ahead of the one after this peer's last summary.
        announced_later = self._closed_round < batch.round <= self._closed_round + 2
        if name not in self._whole and (announced_later or name in self._parts):
            self._parts.setdefault(name, []).append(batch.mail)
            if batch.last:
                self._whole.add(name)

    def close_round(self, number: int, serial: int | None, senders: Iterable[int]) -> None:
        self._closed_round = number
        if serial is not None:
            self._last_round[serial] = number
            for sender in senders:
                self._owed.setdefault(serial, []).append((number, sender))
                self._parts.setdefault((number, sender), [])

    def keep_only(self, serials: Collection[int]) -> None:
        for serial in [serial for serial in self._last_round if serial not in serials]:
            del self._last_round[serial]
            for name in self._owed.pop(serial, ()):
                del self._parts[name]
                self._whole.discard(name)

    def is_ready(self, serial: int, with_latest: bool) -> bool:
        """The last round's mail may still be travelling while the next computes. Older mail may not."""
        return all(
            name in self._whole or (name[0] == self._last_round[serial] and not with_latest)
            for name in self._owed.get(serial, ())
        )

    def take(self, serial: int) -> tuple[bytes, ...]:
        owed = self._owed.get(serial, [])
        here = [name for name in owed if name in self._whole]
        self._owed[serial] = [name for name in owed if name not in self._whole]
        self._whole.difference_update(here)
        return tuple(part for name in here for part in self._parts.pop(name) if part)

    def is_owed_mail(self, serial: int) -> bool:
        return bool(self._owed.get(serial))
