"""One worker's part in a sweep: its states, its mail, and the way back from a better balance."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from salbpd.model.line import Balance
from salbpd.search.kernel.jit import Ints, Longs, Words
from salbpd.search.kernel.sets import as_members, as_words
from salbpd.search.kernel.station import new_stations
from salbpd.search.kernel.sweep import expansion, frontier
from salbpd.search.kernel.sweep.mail import MALFORMED
from salbpd.search.plan.plan import Plan
from salbpd.search.sweep.mail import Mail, MailCodec

_BATCH_STATES = 1024
_SCANNED_A_PIECE = 2**22
_SCANNED_A_STEP = 16
_FIRST_SLOTS = 2**14
_QUADRUPLE_BELOW_SLOTS = 2**21
_MAX_STATES = 2**30
_QUEUE_ENTRIES = 2**17
_TAG_BYTES = 8


class SweepShare:
    """The states that hash to worker `me`. Past `memory_bytes` it drops them all and is cut."""

    def __init__(
        self,
        plan: Plan,
        direction: int,
        memory_bytes: int,
        me: int = 0,
        shares: Sequence[int] = (1,),
        from_root: bool = True,
    ) -> None:
        self._plan, self._direction, self._graph = plan, direction, plan.graph(direction)
        self._station = new_stations(self._graph)
        self._workers = len(shares)
        self.codec = MailCodec(plan)
        self._marked_states = self._steps = 0
        self.memory_bytes = memory_bytes
        self.is_cut = False
        words, layers = len(plan.root), plan.upper
        ranks = min(2048, max(16, _QUEUE_ENTRIES // layers))
        self._frontier = frontier.Frontier(
            # Pages are touched only as they fill.
            np.empty((min(memory_bytes // (8 * words + 16), _MAX_STATES) + 1, words + 1), np.int64),
            np.zeros(_FIRST_SLOTS, np.int64),
            np.zeros((layers, ranks), np.int32),
            np.full(layers, ranks),
            np.zeros(layers),
            np.zeros(3, np.int64),
            np.zeros_like(plan.all_tasks),
            np.zeros(1),
        )
        owners, shift = _owners(shares)
        by_memory = memory_bytes // 16 // (8 * words + 16)
        self._mail_states = max(1, min(self.codec.most_states(len(shares)), by_memory))
        foreign = self._mail_states if len(shares) > 1 else 1
        boxes = (np.empty((count, words + 2), np.int64) for count in (_BATCH_STATES, foreign))
        self._post = expansion.Post(me, owners, shift, next(boxes), next(boxes), np.zeros(8, np.int64))
        self._fixed_bytes = self._frontier.queues.nbytes + self._post.own.nbytes + self._post.foreign.nbytes
        if me == 0 and from_root:
            # No child equals the root, so it need not go to its owner.
            self.receive(self.codec.pack(np.append(plan.root, (0, 0))[None], (0, 1)))

    @property
    def nodes(self) -> int:
        return int(self._post.cursor[expansion.NODES])

    @property
    def open_states(self) -> int:
        return int(self._frontier.counts[frontier.OPEN]) + bool(self._post.cursor[expansion.PARENT])

    @property
    def used_bytes(self) -> int:
        records = int(self._frontier.counts[frontier.STORED]) * self._frontier.records[0].nbytes
        return int(self._fixed_bytes + self._frontier.slots.nbytes + records)

    @property
    def outbox_is_full(self) -> bool:
        return bool(self._post.cursor[expansion.FOREIGN] == len(self._post.foreign))

    def advance(self, target: int, steps: int) -> tuple[int, bytes]:
        """Returns the steps spent, and the trail of a balance within `target` if one was reached."""
        left, cursor = steps, self._post.cursor
        while left > 0 and self.open_states and not self.outbox_is_full and (space := self._make_space()):
            outcome, left = expansion.expand(
                self._graph, self._station, self._frontier, self._post, target, space, left
            )
            if outcome == expansion.FOUND:
                last = self._frontier.records[cursor[expansion.PARENT], :-1]
                station_of = np.where(as_members(last, len(self._plan.times)), cursor[expansion.LAYER], -1)
                return steps - left, self.extend(self._as_trail(last, station_of))
        self._steps += steps - left
        return steps - left, b""

    def extend(self, trail: bytes) -> bytes:
        """A trail, led as far towards the first station as this worker's states allow."""
        station_of = self._stations(trail)
        placed = station_of >= 0
        tag = np.frombuffer(trail[:_TAG_BYTES], "<i8")[: self._plan.is_tagged]
        state, layer = np.append(as_words(placed), tag), int(station_of[placed].min())
        frontier.trace(self._graph, self._frontier, state, layer, station_of, np.empty_like(station_of))
        return self._as_trail(state, station_of)

    def balance(self, trail: bytes) -> Balance | None:
        """The balance of a trail that has reached the first station."""
        station_of = self._stations(trail)
        return self._plan.balance(self._direction, station_of) if station_of.min() >= 0 else None

    def stations_of(self, trail: bytes) -> int:
        """The most stations that a trail's balance can have."""
        return int(self._stations(trail).max()) + 1

    def receive(self, inbox: Iterable[bytes]) -> int:
        """Take in the states that are addressed to this worker. Returns the steps spent."""
        mail, total = Mail(*inbox), 0
        while count := self._read(mail, self._post.me, _BATCH_STATES):
            frontier.absorb(self._graph, self._frontier, self._post.own, count)
            total += count
        return total * expansion.CHILD_STEPS

    def send(self, homes: Sequence[int]) -> tuple[tuple[bytes, ...], int]:
        """Empty the outbox into mail for each peer. Returns the steps spent too."""
        count, self._post.cursor[expansion.FOREIGN] = int(self._post.cursor[expansion.FOREIGN]), 0
        first_workers = np.searchsorted(homes, np.arange(homes[-1] + 2))
        return self.codec.pack(self._post.foreign[:count], first_workers), count * self.codec.steps_a_state

    def keep_outbox(self, steps: int) -> bool:
        """Take the outbox's states as this worker's own, if expanding them will take no more than `steps`."""
        post, count = self._post, int(self._post.cursor[expansion.FOREIGN])
        if (
            not 0 < count <= _BATCH_STATES
            or count * self._steps > steps * self.nodes
            or not self._make_space()
        ):
            return False
        post.own[:count], post.cursor[expansion.FOREIGN] = post.foreign[:count], 0
        selfish = post._replace(owners=np.full(2, post.me, np.int32), owner_shift=62)
        expansion.scatter(self._graph, self._frontier, selfish, count)
        return True

    def mark(self) -> Iterator[tuple[bytes, int]]:
        """Set a mark. Returns the pieces of what has changed since the last, each with its cost in steps.

        They may be drawn while the search goes on, but all must be drawn before the next mark.
        """
        counts, unsent = (
            self._frontier.counts,
            self._post.foreign[: self._post.cursor[expansion.FOREIGN]].copy(),
        )
        unsent[:, -1] &= 1
        counts[frontier.MARKS] += 1
        newest_old, self._marked_states = self._marked_states, int(counts[frontier.STORED])
        (piece,) = self.codec.pack(unsent, (0, 1))
        return chain([(piece, len(unsent))], self._changes(newest_old))

    def seed(self, piece: Mail) -> int:
        """Post a copy's states to their owners, as far as the outbox has room. Returns the steps spent."""
        post, total = self._post, 0
        while True:
            room = len(post.foreign) - post.cursor[expansion.FOREIGN] if self._workers > 1 else _BATCH_STATES
            if not (count := self._read(piece, 0, room)):
                return total * expansion.CHILD_STEPS
            expansion.scatter(self._graph, self._frontier, post, count)
            total += count

    def sample(self, count: int) -> tuple[NDArray[np.bool_], Longs]:
        """Some of the states seen: their remaining tasks, in the plan's order, and their layers."""
        stored = int(self._frontier.counts[frontier.STORED])
        records = self._frontier.records[1 : stored + 1 : stored // count + 1]
        remaining = as_members(records[:, :-1].copy(), len(self._plan.times))
        return remaining[:, self._plan.networks[self._direction].number], records[:, -1] & frontier.LAYER_MASK

    def rehearse(self) -> None:
        """Call each compiled function of the sweep once. The share is of no use afterwards."""
        self.advance(self._plan.upper - 1, 10_000)
        frontier.rehash(self._frontier)
        for piece, _ in self.mark():
            self.seed(Mail(piece))

    def _read(self, mail: Mail, worker: int, most: int) -> int:
        """Read a worker's next states into `post.own`. Returns how many; the frontier has room for them."""
        if mail.is_read or not self._make_space():
            return 0
        count = self.codec.unpack(mail, worker, self._post.own[:most])
        if count == MALFORMED:
            self.cut()
            return 0
        return count

    def _changes(self, newest_old: int) -> Iterator[tuple[bytes, int]]:
        first, stop = 1, self._marked_states + 1
        while first < stop and not self.is_cut:
            changes = np.empty((self._mail_states, self._post.own.shape[1]), np.int64)
            until = min(first + _SCANNED_A_PIECE, stop)
            reached, count = frontier.list_changes(self._frontier, first, until, newest_old, changes)
            (piece,) = self.codec.pack(changes[:count], (0, 1))
            del changes
            yield piece, (reached - first) // _SCANNED_A_STEP + count * (1 + self.codec.steps_a_state)
            first = reached

    def _make_space(self) -> int:
        """How many more states fit: at least a batch, or none once the sweep is cut."""
        if self.is_cut:
            return 0
        stored, slots = int(self._frontier.counts[frontier.STORED]), len(self._frontier.slots)
        if self._capacity(slots) - stored < _BATCH_STATES:
            grown = max((2 * slots, 4 * slots if slots < _QUADRUPLE_BELOW_SLOTS else 0), key=self._capacity)
            if self._capacity(grown) > self._capacity(slots):
                self._frontier = self._frontier._replace(slots=np.zeros(grown, np.int64))
                frontier.rehash(self._frontier)
        space = self._capacity(len(self._frontier.slots)) - stored
        if space < _BATCH_STATES:
            self.cut()
            return 0
        return space

    def _capacity(self, slots: int) -> int:
        records = self._frontier.records
        by_memory = (self.memory_bytes - self._fixed_bytes - 8 * slots) // records[0].nbytes
        return int(min(slots * 5 // 8, by_memory, len(records) - 1))

    def cut(self) -> None:
        """Give up, and give the memory back."""
        self.is_cut = True
        self._post.cursor[[expansion.PARENT, expansion.FOREIGN]] = 0
        self._frontier.counts[:] = 0
        self._frontier = self._frontier._replace(
            records=self._frontier.records[:1].copy(), slots=np.zeros(1, np.int64)
        )

    def _stations(self, trail: bytes) -> Ints:
        station_of = np.full(len(self._plan.times), -1, np.int32)
        tasks, stations = np.frombuffer(trail[_TAG_BYTES:], "<u2").reshape(2, -1)
        station_of[tasks] = stations
        return station_of

    def _as_trail(self, state: Words, station_of: Ints) -> bytes:
        """The tag of the earliest state, the tasks that have a station, and their stations."""
        tag, tasks = state[-1:] * self._plan.is_tagged, np.flatnonzero(station_of >= 0)
        return tag.astype("<i8").tobytes() + np.append(tasks, station_of[tasks]).astype("<u2").tobytes()


def _owners(shares: Sequence[int]) -> tuple[Ints, int]:
    bits = len(shares).bit_length() + 7
    edges = np.cumsum(shares) * 2**bits // sum(shares)
    return np.searchsorted(edges, np.arange(2**bits), side="right").astype(np.int32), 63 - bits
