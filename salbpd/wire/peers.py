"""The protocol's envelopes and stored records as bytes. What `decode` returns is well formed.

Whether it also fits the receiver's epoch, round and job is for the protocol to judge.
"""

import re
import weakref
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from functools import lru_cache
from typing import Generic, TypeVar, get_args

from google.protobuf.message import DecodeError, Message

from salbpd.model.line import MAX_STATIONS, MAX_TASKS, MAX_TOTAL_TICKS, Balance, InputError, Line
from salbpd.model.question import Question, Standing
from salbpd.model.validate import validate_line, validate_question
from salbpd.protocol import messages as m
from salbpd.protocol.records import Checkpoint, Piece, Progress, ShareKey, Spec, SweepCopy
from salbpd.protocol.tuning import ADDRESS_LIMIT, FORGOTTEN_LIMIT, WORKER_LIMIT
from salbpd.v1 import job_pb2, peer_pb2
from salbpd.wire import WireError, lines
from salbpd.wire.addresses import split_address
from salbpd.wire.records import Codec, Records, Rule
from salbpd.work.commissions import is_well_formed
from salbpd.work.orders import MAIL_LIMIT_BYTES, Commission, Method, PackedPlan, Triple

TIME_LIMIT_LIMIT_S = 1e9
COUNT_LIMIT = 2**60
"""Of epochs, rounds and nodes. It leaves room to count on."""

_JOB_ID = re.compile(r"[\w-]{1,64}", re.ASCII)
_LARGE_SPEC_BYTES = 16 * 1024
_CHECKED_SPECS_KEPT = 4
_IDLE = (-1, -1, -1)

Record = TypeVar("Record")


def validate_spec(spec: Spec) -> None:
    """Raises InputError unless the job can be run."""
    validate_line(spec.line)
    validate_question(spec.line, spec.question)
    if not 0 <= spec.time_limit_s <= TIME_LIMIT_LIMIT_S:
        raise InputError(f"the time limit must be between 0, for none, and {TIME_LIMIT_LIMIT_S:,.0f} seconds")
    method = spec.method
    if method.engine == "sweep" and (method.direction == "dynamic" or not method.remember):
        raise InputError("the sweep always remembers and has one direction; choose the commission engine")


def encode_triple(triple: Triple | None) -> peer_pb2.Triple:
    level, skipped, quality = (triple.open_level, triple.loads_skipped, triple.quality) if triple else _IDLE
    return peer_pb2.Triple(open_level=level, loads_skipped=skipped, quality=quality)


def _decode_triple(message: peer_pb2.Triple) -> Triple | None:
    values = message.open_level, message.loads_skipped, message.quality
    if values == _IDLE:
        return None
    if min(values) < 0 or message.open_level > MAX_TASKS + 1:
        raise WireError("a Triple holds an impossible value")
    return Triple(*values)


def _addresses(addresses: Iterable[str]) -> bool:
    try:
        return len([split_address(address) for address in addresses]) <= 4 * ADDRESS_LIMIT
    except ValueError:
        return False


def _job_ids(*job_ids: str) -> bool:
    return len(job_ids) <= 2 * FORGOTTEN_LIMIT and all(map(_JOB_ID.fullmatch, job_ids))


def _a_cluster(members: tuple[m.Member, ...]) -> bool:
    return 0 < len({member.address for member in members}) == len(members) <= ADDRESS_LIMIT


def _one_a_peer(items: Sized) -> bool:
    return len(items) <= ADDRESS_LIMIT


_RULES: dict[type, Rule] = {
    m.Epoch: lambda epoch: epoch.number <= COUNT_LIMIT,
    m.Member: lambda it: (
        _addresses([it.address]) and it.incarnation and 0 < it.workers <= WORKER_LIMIT and it.memory_bytes
    ),
    m.Hello: lambda hello: hello.step <= 2,
    m.Alarm: lambda alarm: _addresses(alarm.silent),
    m.Token: lambda it: (
        _a_cluster(it.members) and _addresses(it.ahead + it.skipped) and it.highest_number < COUNT_LIMIT
    ),
    m.Roster: lambda it: _a_cluster(it.members) and list(it.members) == sorted(it.members) and it.tree_degree,
    m.Inventory: lambda inventory: _job_ids(*(job_id for job_id, _ in inventory.digests)),
    m.JobNews: lambda news: _job_ids(news.job_id),
    m.Forget: lambda forget: _job_ids(*forget.job_ids),
    m.Confirm: lambda confirm: _job_ids(confirm.job_id),
    m.Held: lambda held: _job_ids(held.job_id),
    m.Incumbent: lambda incumbent: _job_ids(incumbent.job_id),
    m.Bound: lambda it: (
        max(it.stations, it.stations_bound - 1, it.moves, it.moves_bound) <= MAX_STATIONS
        and max(it.peak, it.peak_bound - 1) <= MAX_TOTAL_TICKS
    ),
    m.Effort: lambda it: (
        0 < len(it.nodes) == len(it.rates) <= ADDRESS_LIMIT
        and len(it.triples) <= WORKER_LIMIT * len(it.nodes)
        and sum(it.nodes) <= COUNT_LIMIT
    ),
    m.Resumption: lambda it: len(it.seeders) == it.copy.shares,
    m.Start: lambda it: _job_ids(it.job_id) and len(it.resumptions) <= 2 and _one_a_peer(it.resting),
    m.Turn: lambda turn: _job_ids(turn.job_id),
    m.Batch: lambda it: (
        _one_a_peer(it.mail)
        and sum(map(len, it.mail)) <= MAIL_LIMIT_BYTES
        and 0 < it.hop <= ADDRESS_LIMIT.bit_length()
    ),
    Piece: lambda piece: len(piece.states) <= MAIL_LIMIT_BYTES,
    ShareKey: lambda key: _job_ids(key.job_id) and key.share < ADDRESS_LIMIT,
    SweepCopy: lambda copy: 0 < copy.shares <= ADDRESS_LIMIT and copy.marks,
    Progress: lambda it: max(it.rounds, it.retries, sum(it.nodes_by_peer.values())) <= COUNT_LIMIT,
    Checkpoint: lambda checkpoint: _job_ids(checkpoint.job_id),
    Commission: is_well_formed,
}

_GIVEN: dict[object, Codec] = {
    Line: Codec(lines.encode_line, lines.decode_line),
    Question: Codec(lines.encode_question, lines.decode_question),
    Method: Codec(lines.encode_method, lines.decode_method),
    Balance: Codec(lines.encode_balance, lines.decode_balance),
    Standing: Codec(lines.encode_standing, lines.decode_standing),
    Spec | None: Codec(lambda spec: spec and SPEC.encode(spec), lambda data: SPEC.decode_checked(data)),
    Triple | None: Codec(encode_triple, _decode_triple),
}
_COMMISSIONS = Records(_GIVEN, _RULES).codec(tuple[Commission, ...], job_pb2.Commission.DESCRIPTOR)
_GIVEN[tuple[Commission, ...] | None] = Codec(
    lambda commissions: None if commissions is None else {"items": _COMMISSIONS.encode(commissions)},
    lambda message: _COMMISSIONS.decode(message.items),
)
_RECORDS = Records(_GIVEN, _RULES)


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except DecodeError:
        raise WireError("the bytes are no protobuf message of this kind") from None
    except InputError as error:
        raise WireError(str(error)) from None


class Format(Generic[Record]):
    """One dataclass as bytes."""

    def __init__(self, kind: type[Record], message_class: type[Message]) -> None:
        self._message_class = message_class
        self._codec = _RECORDS.codec(kind, message_class.DESCRIPTOR)

    def encode(self, record: Record) -> bytes:
        message: Message = self._codec.encode(record)
        return message.SerializeToString(deterministic=True)

    def decode(self, data: bytes) -> Record:
        with _refusing():
            record: Record = self._codec.decode(self._message_class.FromString(data))
        return record


class _SpecFormat(Format[Spec]):
    """The largest lines take seconds to convert, and every new epoch sends a job again to those that lack it.

    Done each time, that silence would itself end the epoch, and so on for ever.
    """

    def __init__(self) -> None:
        super().__init__(Spec, job_pb2.Spec)
        self._bytes_by_id: dict[int, bytes] = {}
        self._check_large = lru_cache(_CHECKED_SPECS_KEPT)(self._check)

    def encode(self, record: Spec) -> bytes:
        return self._bytes_by_id.get(id(record)) or self._remember(record, super().encode(record))

    def decode(self, data: bytes) -> Spec:
        spec = super().decode(data)
        self._remember(spec, data)
        return spec

    def decode_checked(self, data: bytes) -> Spec:
        return self._check_large(data) if len(data) > _LARGE_SPEC_BYTES else self._check(data)

    def _check(self, data: bytes) -> Spec:
        spec = self.decode(data)
        with _refusing():
            validate_spec(spec)
        return spec

    def _remember(self, spec: Spec, data: bytes) -> bytes:
        if len(data) > _LARGE_SPEC_BYTES:
            self._bytes_by_id[id(spec)] = data
            weakref.finalize(spec, self._bytes_by_id.pop, id(spec), None)
        return data


SPEC: _SpecFormat = _SpecFormat()
PROGRESS = Format(Progress, job_pb2.Progress)
CHECKPOINT = Format(Checkpoint, job_pb2.Checkpoint)
PLAN = Format(PackedPlan, job_pb2.PackedPlan)
BOUND = Format(m.Bound, peer_pb2.Bound)

_EPOCH = _RECORDS.codec(m.Epoch, peer_pb2.Epoch.DESCRIPTOR)
_BODY_FIELDS = {f.message_type.name: f for f in peer_pb2.Envelope.DESCRIPTOR.fields if f.message_type}
_BODY_NAMES = {kind: _BODY_FIELDS[kind.__name__].name for kind in get_args(m.Message)}
_BODIES = {
    name: _RECORDS.codec(kind, _BODY_FIELDS[kind.__name__].message_type) for kind, name in _BODY_NAMES.items()
}


class _LastBody:
    """A summary goes to every child in turn, and in a large cluster encoding it is most of the exchange."""

    def __init__(self) -> None:
        self._last: tuple[m.Message | None, bytes] = None, b""

    def encode(self, body: m.Message) -> bytes:
        last, data = self._last
        if body is not last:
            name = _BODY_NAMES[type(body)]
            data = peer_pb2.Envelope(**{name: _BODIES[name].encode(body)}).SerializeToString()
            self._last = body, data
        return data


_LAST_BODY = _LastBody()


def encode(envelope: m.Envelope) -> bytes:
    header = peer_pb2.Envelope(
        sender=envelope.sender,
        incarnation=envelope.incarnation,
        epoch=_EPOCH.encode(envelope.epoch),
        sequence=envelope.sequence,
        acknowledged=envelope.acknowledged,
        bulk=envelope.bulk,
    )
    # Protobuf reads two messages in a row as one that has the fields of both.
    return header.SerializeToString() + _LAST_BODY.encode(envelope.body)


def decode(data: bytes) -> m.Envelope:
    """Raises WireError, and nothing else, for any bytes that are not an honest peer's."""
    with _refusing():
        message = peer_pb2.Envelope.FromString(data)
        name = message.WhichOneof("body")
        if name is None:
            raise WireError("the envelope holds no message that this release knows")
        if not _addresses([message.sender]) or not 0 < message.incarnation < 2**63:
            raise WireError("the envelope does not say who sent it")
        if max(message.sequence, message.acknowledged) > COUNT_LIMIT:
            raise WireError("the envelope's number is out of range")
        return m.Envelope(
            message.sender,
            message.incarnation,
            _EPOCH.decode(message.epoch),
            _BODIES[name].decode(getattr(message, name)),
            message.sequence,
            message.acknowledged,
            message.bulk,
        )
