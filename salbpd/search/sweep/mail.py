"""Between states in arrays and the bytes of mail and copies. `kernel/sweep/mail.py` gives the format."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from salbpd.search.kernel.jit import Longs, Words
from salbpd.search.kernel.station import TAG_BYTES
from salbpd.search.kernel.sweep import mail as kernel
from salbpd.search.plan.plan import Plan
from salbpd.work.orders import MAIL_LIMIT_BYTES


class Mail:
    """Bytes, and how far they have been read."""

    def __init__(self, data: bytes) -> None:
        self.data = np.frombuffer(data, np.uint8)
        self.bookmark = np.zeros(3, np.int64)

    @property
    def is_read(self) -> bool:
        return bool(self.bookmark[kernel.AT] == len(self.data))


class MailCodec:
    def __init__(self, plan: Plan) -> None:
        self._valid_bits, self._layers = plan.root.copy(), plan.upper
        self._state_bytes = (len(plan.times) + 7) // 8
        if plan.is_tagged:
            self._valid_bits[-1], self._state_bytes = 256**TAG_BYTES - 1, plan.all_tasks.nbytes + TAG_BYTES

    def most_states(self, workers: int) -> int:
        """That keep mail for so many workers within its limit."""
        return (MAIL_LIMIT_BYTES - 2 * workers * kernel.HEADER_BYTES) // (
            kernel.LAYER_BYTES + self._state_bytes
        )

    def pack(self, states: Words, first_workers: Sequence[int] | Longs) -> tuple[bytes, ...]:
        """Each state is followed by its layer and its box. Entry k is for the k-th run of workers."""
        ends = np.zeros(2 * first_workers[-1] + 1, np.int64)
        size = len(states) * (kernel.LAYER_BYTES + self._state_bytes) + len(ends) * kernel.HEADER_BYTES
        packed = np.empty(size, np.uint8)
        kernel.pack(states, len(states), self._state_bytes, ends[1:], packed)
        edges, view = ends[2 * np.asarray(first_workers)].tolist(), packed.data
        return tuple(bytes(view[start:stop]) for start, stop in pairwise(edges))

    def unpack(self, mail: Mail, worker: int, states: Words) -> int:
        """Fill `states` with the next that are for this worker. Returns how many, or `mail.MALFORMED`."""
        shape = self._valid_bits, self._state_bytes, self._layers
        return kernel.unpack(mail.data, mail.bookmark, worker, *shape, states)
