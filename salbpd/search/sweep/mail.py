"""Between states in arrays and the bytes of mail and copies. `kernel/sweep/mail.py` gives the format."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from salbpd.search.kernel.jit import Longs, Words
from salbpd.search.kernel.station import TAG_BYTES
from salbpd.search.kernel.sweep import mail as kernel
from salbpd.search.plan.plan import Plan
from salbpd.work.orders import MAIL_LIMIT_BYTES

_LAYER_BYTES = 2
_COMPACT_STEPS_A_WORD = 2


class Mail:
    """Bytes, and how far they have been read."""

    def __init__(self, *parts: bytes) -> None:
        self.data = np.frombuffer(b"".join((*parts, bytes(kernel.SPARE_BYTES))), np.uint8)
        self.bookmark = np.zeros(kernel.BOOKMARK_FIELDS, np.int64)
        self.recent: Words | None = None

    @property
    def is_read(self) -> bool:
        return (
            bool(self.bookmark[kernel.BIT] == 8 * (len(self.data) - kernel.SPARE_BYTES))
            and not self.bookmark[kernel.LEFT]
        )


class MailCodec:
    def __init__(self, plan: Plan) -> None:
        self._valid_bits, self._layers = plan.root.copy(), plan.upper
        sizes = np.minimum((len(plan.times) + 7) // 8 - 8 * np.arange(len(plan.all_tasks)), 8)
        self._sizes = np.array([*sizes, *[TAG_BYTES] * plan.is_tagged, _LAYER_BYTES], np.int64)
        self._most_bytes = (kernel.MOST_BITS_A_BYTE * int(self._sizes.sum()) + kernel.RECENT_BITS + 7) // 8
        self.is_compact = False
        if plan.is_tagged:
            self._valid_bits[-1] = 256**TAG_BYTES - 1

    @property
    def steps_a_state(self) -> int:
        """What packing and unpacking cost beyond the plain form."""
        return _COMPACT_STEPS_A_WORD * len(self._sizes) * self.is_compact

    def most_states(self, workers: int) -> int:
        """That keep mail for so many workers within its limit."""
        return (MAIL_LIMIT_BYTES - 2 * workers * kernel.HEADER_BYTES) // int(self._sizes.sum())

    def pack(self, states: Words, first_workers: Sequence[int] | Longs) -> tuple[bytes, ...]:
        """Each state is followed by its layer and its box. Entry k is for the k-th run of workers."""
        mail = self._packed(states, first_workers, self.is_compact)
        return mail if sum(map(len, mail)) <= MAIL_LIMIT_BYTES else self._packed(states, first_workers, False)

    def _packed(
        self, states: Words, first_workers: Sequence[int] | Longs, is_compact: bool
    ) -> tuple[bytes, ...]:
        boxes = states[:, -1].astype(np.min_scalar_type(2 * first_workers[-1]))
        ends = np.append(0, np.bincount(boxes, minlength=2 * first_workers[-1])).astype(np.int64)
        packed = np.empty(len(states) * self._most_bytes + len(ends) * kernel.HEADER_BYTES, np.uint8)
        order = np.argsort(boxes, kind="stable")
        kernel.pack(states, order, self._sizes, is_compact, self._no_states(), ends[1:], packed)
        edges, view = ends[2 * np.asarray(first_workers)].tolist(), packed.data
        return tuple(bytes(view[start:stop]) for start, stop in pairwise(edges))

    def unpack(self, mail: Mail, worker: int, states: Words) -> int:
        """Fill `states` with the next that are for this worker. Returns how many, or `mail.MALFORMED`."""
        mail.recent = self._no_states() if mail.recent is None else mail.recent
        shape = self._sizes, self._valid_bits, self._layers
        return kernel.unpack(mail.data, mail.bookmark, mail.recent, worker, *shape, states)

    def _no_states(self) -> Words:
        return np.zeros((len(self._sizes), kernel.RECENT), np.int64)
