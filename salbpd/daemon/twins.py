"""Notices two daemons that go by one address."""

import time
from collections import deque

import grpc

from salbpd.daemon.services.refusals import Refused
from salbpd.protocol.messages import Envelope, Member
from salbpd.protocol.tuning import ADDRESS_LIMIT

RETURNS = 3
"""A restarted daemon replaces its predecessor for good. Only twins keep taking over from each other."""
WINDOW_S = 60.0


class Twins:
    def __init__(self) -> None:
        self._incarnations: dict[str, deque[tuple[int, float]]] = {}
        """For each address: who took it over lately, and when."""

    def check(self, envelope: Envelope, me: Member) -> None:
        """Raises Refused if the sender shares its address."""
        address = envelope.sender
        if (address == me.address and envelope.incarnation != me.incarnation) or self._alternates(envelope):
            raise Refused(
                grpc.StatusCode.ALREADY_EXISTS,
                f"two daemons go by the address {address}; give each PC an --advertise of its own",
            )

    def _alternates(self, envelope: Envelope) -> bool:
        recent = self._incarnations.get(envelope.sender)
        if recent is None:
            if len(self._incarnations) >= ADDRESS_LIMIT:
                del self._incarnations[next(iter(self._incarnations))]
            recent = self._incarnations[envelope.sender] = deque(maxlen=2 * RETURNS)
        elif recent[-1][0] == envelope.incarnation:
            return False
        now_s = time.monotonic()
        returns = sum(one == envelope.incarnation and now_s - at_s < WINDOW_S for one, at_s in recent)
        recent.append((envelope.incarnation, now_s))
        return returns >= RETURNS
