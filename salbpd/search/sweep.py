"""One worker's part in a sweep: its states, its mail, and the way back from a better balance."""

import struct
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from salbpd.line.model import Balance
from salbpd.search.kernel import frontier, mail, sweep
from salbpd.search.kernel.jit import Ints, Longs
from salbpd.search.kernel.loads import new_stations
from salbpd.search.network import as_members, as_words
from salbpd.search.plan import Plan
from salbpd.work import LAST_LAYER, MAIL_LIMIT_BYTES

_SECTION = struct.Struct("<II")
"""Mail is a run of sections: an owner, a count, and that many states."""
_BATCH_STATES = 1024
_COPY_SCAN_STATES = 2**19
_FIRST_SLOTS = 2**14
_QUADRUPLE_BELOW_SLOTS = 2**21
_MAX_STATES = 2**30
_QUEUE_ENTRIES = 2**17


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
        self._plan, self._direction, self._graph = plan, direction, plan.graphs[direction]
        self._station = new_stations(self._graph)
        self._workers = len(shares)
        self._state_bytes = (len(plan.times) + 7) // 8
        self.memory_bytes = memory_bytes
        self.is_cut = False
        words, layers = len(plan.all_tasks), plan.upper
        ranks = min(2048, max(16, _QUEUE_ENTRIES // layers))
        self._frontier = frontier.Frontier(
            # Pages are touched only as they fill.
            np.empty((min(memory_bytes // (8 * words + 16), _MAX_STATES) + 1, words + 1), np.int64),
            np.zeros(_FIRST_SLOTS, np.int64),
            np.zeros((layers, ranks), np.int32),
            np.full(layers, ranks),
            np.zeros(layers),
            np.zeros(2, np.int64),
        )
        owners, shift = _owners(shares)
        by_wire = (MAIL_LIMIT_BYTES - _SECTION.size * len(shares)) // (mail.LAYER_BYTES + self._state_bytes)
        foreign = max(1, min(by_wire, memory_bytes // 16 // (8 * words + 16))) if len(shares) > 1 else 1
        boxes = (np.empty((count, words + 2), np.int64) for count in (_BATCH_STATES, foreign))
        self._post = sweep.Post(me, owners, shift, next(boxes), next(boxes), np.zeros(8, np.int64))
        self._fixed_bytes = self._frontier.queues.nbytes + self._post.own.nbytes + self._post.foreign.nbytes
        if me == 0 and from_root:
            # No child equals the root, so it need not go to its owner.
            self._take_in(bytes(mail.LAYER_BYTES) + plan.all_tasks.tobytes()[: self._state_bytes], 1)

    @property
    def nodes(self) -> int:
        return int(self._post.cursor[sweep.NODES])

    @property
    def open_states(self) -> int:
        return int(self._frontier.counts[frontier.OPEN]) + bool(self._post.cursor[sweep.PARENT])

    @property
    def open_layer(self) -> int:
        """The first layer with a state to expand, or with children in the outbox. It may be too low."""
        cursor, ranks = self._post.cursor, self._frontier.queues.shape[1]
        queued = np.flatnonzero(self._frontier.best_rank < ranks).min(initial=LAST_LAYER)
        mailed = self._post.foreign[: cursor[sweep.FOREIGN], -2].min(initial=LAST_LAYER + 1) - 1
        return int(max(0, min(queued, mailed, cursor[sweep.LAYER] if cursor[sweep.PARENT] else LAST_LAYER)))

    @property
    def used_bytes(self) -> int:
        records = int(self._frontier.counts[frontier.STORED]) * self._frontier.records[0].nbytes
        return int(self._fixed_bytes + self._frontier.slots.nbytes + records)

    @property
    def outbox_is_full(self) -> bool:
        return bool(self._post.cursor[sweep.FOREIGN] == len(self._post.foreign))

    def advance(self, target: int, steps: int) -> tuple[int, bytes]:
        """Returns the steps spent, and the trail of a balance within `target` if one was reached."""
        left, cursor = steps, self._post.cursor
        while left > 0 and self.open_states and not self.outbox_is_full and (space := self._make_space()):
            outcome, left = sweep.expand(
                self._graph, self._station, self._frontier, self._post, target, space, left
            )
            if outcome == sweep.FOUND:
                last = self._frontier.records[cursor[sweep.PARENT], :-1]
                station_of = np.where(as_members(last, len(self._plan.times)), cursor[sweep.LAYER], -1)
                return steps - left, self.extend(_as_trail(station_of))
        return steps - left, b""

    def extend(self, trail: bytes) -> bytes:
        """A trail, led as far towards the first station as this worker's states allow."""
        station_of = self._stations(trail)
        placed = station_of >= 0
        frontier.trace(
            self._graph, self._frontier, as_words(placed), int(station_of[placed].min()), station_of
        )
        return _as_trail(station_of)

    def balance(self, trail: bytes) -> Balance | None:
        """The balance of a trail that has reached the first station."""
        station_of = self._stations(trail)
        return self._plan.balance(self._direction, station_of) if station_of.min() >= 0 else None

    def stations_of(self, trail: bytes) -> int:
        """The most stations that a trail's balance can have."""
        return int(self._stations(trail).max()) + 1

    def receive(self, inbox: Iterable[bytes]) -> int:
        """Take in the sections that are addressed to this worker. Returns the steps spent."""
        total = 0
        for letter in inbox:
            for owner, count, states in self._sections(letter):
                if owner == self._post.me:
                    self._take_in(states, count)
                    total += count
        return total * sweep.CHILD_STEPS

    def send(self, homes: Sequence[int]) -> tuple[bytes, ...]:
        """Empty the outbox into mail for each peer."""
        count, self._post.cursor[sweep.FOREIGN] = int(self._post.cursor[sweep.FOREIGN]), 0
        if count == 0:
            return (b"",) * (homes[-1] + 1)
        counts = np.bincount(self._post.foreign[:count, -1], minlength=self._workers)
        sizes = counts * (mail.LAYER_BYTES + self._state_bytes) + _SECTION.size * (counts > 0)
        starts = np.append(0, np.cumsum(sizes))
        packed = np.empty(starts[-1], np.uint8)
        owners = np.flatnonzero(counts)
        headers = np.stack([owners, counts[owners]], axis=1).astype("<u4").view(np.uint8)
        packed[starts[owners, None] + np.arange(_SECTION.size)] = headers
        mail.pack(self._post.foreign, count, starts + _SECTION.size, self._state_bytes, packed)
        edges = starts[np.searchsorted(homes, np.arange(homes[-1] + 2))].tolist()
        return tuple(packed[edges[peer] : edges[peer + 1]].tobytes() for peer in range(homes[-1] + 1))

    def copy(self, layer: int) -> Iterator[bytes]:
        """This share's states in a finished layer, in pieces for `seed`."""
        records, stored = self._frontier.records, int(self._frontier.counts[frontier.STORED])
        most = MAIL_LIMIT_BYTES // (mail.LAYER_BYTES + self._state_bytes)
        for first in range(1, stored + 1, _COPY_SCAN_STATES):
            scanned = records[first : min(first + _COPY_SCAN_STATES, stored + 1)]
            chosen = scanned[scanned[:, -1] & frontier.LAYER_MASK == layer].view(np.uint8)
            states = np.hstack([chosen[:, -8 : mail.LAYER_BYTES - 8], chosen[:, : self._state_bytes]])
            yield from (
                states[start : start + most].tobytes() for start in range(0, max(len(states), 1), most)
            )

    def seed(self, states: bytes) -> bytes:
        """Post copied states to their owners. Returns those for which the outbox has no room."""
        size, post = mail.LAYER_BYTES + self._state_bytes, self._post
        if len(states) % size:
            self.cut()
        packed, first = np.frombuffer(states, np.uint8), 0
        while first < len(states) and not self.outbox_is_full and self._make_space():
            mailed = post.cursor[sweep.FOREIGN]
            space = len(post.foreign) - mailed if self._workers > 1 else _BATCH_STATES
            count = int(min((len(states) - first) // size, _BATCH_STATES, space))
            batch = post.own[: self._unpack(packed[first:], count)].copy()
            owners = post.owners[batch[:, -1] >> post.owner_shift]
            own, foreign = batch[owners == post.me], batch[owners != post.me]
            foreign[:, -1] = owners[owners != post.me]
            post.foreign[mailed : mailed + len(foreign)] = foreign
            post.cursor[sweep.FOREIGN] += len(foreign)
            frontier.absorb(self._graph, self._frontier, own, len(own))
            first += count * size
        return b"" if self.is_cut else states[first:]

    def sample(self, count: int) -> tuple[NDArray[np.bool_], Longs]:
        """Some of the states seen: their remaining tasks, in the trial's order, and their layers."""
        stored = int(self._frontier.counts[frontier.STORED])
        records = self._frontier.records[1 : stored + 1 : stored // count + 1]
        remaining = as_members(records[:, :-1].copy(), len(self._plan.times))
        return remaining[:, self._plan.networks[self._direction].number], records[:, -1] & frontier.LAYER_MASK

    def rehearse(self) -> None:
        """Call each compiled function of the sweep once. The share is of no use afterwards."""
        self.advance(self._plan.upper - 1, 10_000)
        frontier.rehash(self._frontier)
        mail.pack(self._post.foreign, 0, np.zeros(1, np.int64), 0, np.zeros(1, np.uint8))

    def _sections(self, letter: bytes) -> Iterator[tuple[int, int, memoryview]]:
        at = 0
        while at < len(letter):
            owner, count = _SECTION.unpack_from(letter.ljust(_SECTION.size + at, b"\xff"), at)
            start = at + _SECTION.size
            at = start + count * (mail.LAYER_BYTES + self._state_bytes)
            if at > len(letter):
                self.cut()
                return
            yield owner, count, memoryview(letter)[start:at]

    def _take_in(self, states: bytes | memoryview, count: int) -> None:
        packed, size = np.frombuffer(states, np.uint8), mail.LAYER_BYTES + self._state_bytes
        for first in range(0, count, _BATCH_STATES):
            if self._make_space():
                kept = self._unpack(packed[first * size :], min(count - first, _BATCH_STATES))
                frontier.absorb(self._graph, self._frontier, self._post.own, kept)

    def _unpack(self, packed: mail.Bytes, count: int) -> int:
        layers = len(self._frontier.queues)
        return mail.unpack(packed, count, self._plan.all_tasks, self._state_bytes, layers, self._post.own)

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
        self._post.cursor[[sweep.PARENT, sweep.FOREIGN]] = 0
        self._frontier.counts[:] = 0
        self._frontier = self._frontier._replace(
            records=self._frontier.records[:1].copy(), slots=np.zeros(1, np.int64)
        )

    def _stations(self, trail: bytes) -> Ints:
        station_of = np.full(len(self._plan.times), -1, np.int32)
        tasks, stations = np.frombuffer(trail, "<u2").reshape(2, -1)
        station_of[tasks] = stations
        return station_of


def _as_trail(station_of: Ints) -> bytes:
    """The tasks that have a station, then their stations."""
    tasks = np.flatnonzero(station_of >= 0)
    return np.append(tasks, station_of[tasks]).astype("<u2").tobytes()


def _owners(shares: Sequence[int]) -> tuple[Ints, int]:
    bits = len(shares).bit_length() + 7
    edges = np.cumsum(shares) * 2**bits // sum(shares)
    return np.searchsorted(edges, np.arange(2**bits), side="right").astype(np.int32), 63 - bits
