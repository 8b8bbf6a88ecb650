import itertools
import random
import subprocess
import sys
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import get_args

import pytest

from salbpd.model.line import MAX_STATIONS, MAX_TASKS, MAX_TOTAL_TICKS, Task
from salbpd.model.question import Question
from salbpd.protocol import messages as m
from salbpd.protocol.records import Piece, ShareKey
from salbpd.v1 import job_pb2, peer_pb2
from salbpd.wire import WireError, peers
from salbpd.wire.lines import decode_time
from salbpd.wire.records import Records
from salbpd.work.orders import Commission, Method, Triple
from tests.cluster import environment
from tests.wire.mangling import mangled
from tests.wire.samples import BODIES, BOUND, CHECKPOINT, EFFORT, LINE, MEMBERS, PROGRESS, SPEC, enveloped

SPARSE_BODIES = [
    m.JobNews("job1", PROGRESS),
    m.JobNews("job1", PROGRESS, replace(SPEC, question=Question(stations=2))),
    m.Start("job1", m.Bound(), 0.0),
    m.Offer((replace(CHECKPOINT, commissions=None), replace(CHECKPOINT, commissions=()))),
    m.Summary(0, m.Bound(), m.Effort(triples=(Triple(0, 0, 0),)), 0.0),
    m.Batch(0, ()),
]


def name_of(body):
    return type(body).__name__


def test_there_is_a_sample_of_every_message():
    assert {type(body) for body in BODIES} == set(get_args(m.Message))


@pytest.mark.parametrize("body", BODIES + SPARSE_BODIES, ids=name_of)
def test_an_envelope_comes_back_as_it_was(body):
    assert peers.decode(peers.encode(enveloped(body))) == enveloped(body)


def test_one_body_goes_to_each_child_under_its_own_numbers():
    envelopes = [replace(enveloped(body), sequence=number) for body in BODIES for number in (1, 2)]
    assert [peers.decode(peers.encode(envelope)) for envelope in envelopes] == envelopes


def test_a_bound_has_one_size():
    stations, peaks = (0, 1, 128, MAX_TASKS, 2**32 - 1), (0, 1, MAX_TOTAL_TICKS, 2**63 - 1)
    bounds = itertools.starmap(m.Bound, itertools.product(stations, peaks, stations, peaks))
    assert {peer_pb2.Bound.FromString(peers.BOUND.encode(bound)).ByteSize() for bound in bounds} == {38}


def test_a_triple_has_one_size():
    wide = (-(2**63), -1, 0, 1, 128, 2**63 - 1)
    triples = itertools.starmap(Triple, itertools.product((-(2**31), -1, 0, 1, 2**31 - 1), wide, wide))
    assert {peers.encode_triple(triple).ByteSize() for triple in [None, *triples]} == {23}


def with_spec(**changes):
    return m.JobNews("job1", PROGRESS, replace(SPEC, **changes))


@pytest.mark.parametrize(
    "body",
    [
        m.Hello(3, ""),
        m.Alarm(("unix:/run/x",)),
        m.Roster((), 4),
        m.Roster(MEMBERS, 0),
        m.Roster(MEMBERS[::-1], 4),
        m.Roster(MEMBERS[:1] * 2, 4),
        m.Roster((replace(MEMBERS[0], workers=0),), 4),
        m.Roster((replace(MEMBERS[0], workers=2**32 - 1),), 4),
        m.Token(1, m.Epoch(2**63 - 1, 1), 1, MEMBERS, (), ()),
        m.TokenTaken(2**63, 1),
        m.Confirm("", False),
        m.Incumbent("job1", ((0,),) * (MAX_TASKS + 1)),
        m.JobNews("job1", replace(PROGRESS, seconds=float("nan"))),
        m.JobNews("job1", replace(PROGRESS, state=0)),
        with_spec(line=replace(LINE, arcs=((0, 1), (1, 0)))),
        with_spec(line=replace(LINE, arcs=((0, 3),))),
        with_spec(line=replace(LINE, tasks=(Task("1", Fraction(-1)),), arcs=())),
        with_spec(question=Question(Fraction(1))),
        with_spec(method=Method("sweep", "dynamic")),
        m.Offer((replace(CHECKPOINT, commissions=(Commission((-1,), (3,)),)),)),
        m.Start("job1", BOUND, -1.0),
        m.Tally(1, m.Bound(stations_bound=MAX_STATIONS + 2), EFFORT),
        m.Tally(1, BOUND, m.Effort(triples=(Triple(1, -1, 0),))),
        m.Tally(1, BOUND, m.Effort(nodes=(1, 2))),
        m.Batch(1, (), hop=12),
        m.Batch(1, (bytes(2**20), bytes(2**20 + 1))),
        Piece(ShareKey("../job", 1, 0), 1, 1, b""),
        m.Start("job1", BOUND, 0, CHECKPOINT, 5, (m.Resumption(CHECKPOINT.copies[0], (0,)),)),
    ],
    ids=name_of,
)
def test_an_impossible_value_is_refused(body):
    data = peers.encode(enveloped(body))
    with pytest.raises(WireError):
        peers.decode(data)


@pytest.mark.parametrize("body", BODIES, ids=name_of)
def test_mangled_bytes_are_refused_or_are_a_sound_envelope(body):
    dice, refused = random.Random(1), 0
    message = peer_pb2.Envelope.FromString(peers.encode(enveloped(body)))
    for _ in range(200):
        try:
            envelope = peers.decode(mangled(message, dice))
        except WireError:
            refused += 1
        else:
            assert peers.decode(peers.encode(envelope)) == envelope
    assert 0 < refused < 200


def test_a_large_line_is_converted_once_however_often_it_is_sent():
    tasks = tuple(Task(str(number), Fraction(1)) for number in range(5000))
    news = with_spec(line=replace(LINE, tasks=tasks))
    first, again = (peers.decode(peers.encode(enveloped(news))).body.spec for _ in range(2))
    assert first == news.spec
    assert again is first
    assert peers.SPEC.encode(news.spec) is peers.SPEC.encode(news.spec)


def test_the_bytes_of_a_large_line_do_not_outlive_it():
    tasks = tuple(Task(str(number), Fraction(1)) for number in range(5000))
    for limit_s in range(20):
        data = peers.SPEC.encode(replace(SPEC, line=replace(LINE, tasks=tasks), time_limit_s=limit_s))
        assert job_pb2.Spec.FromString(data).time_limit_s == limit_s


@pytest.mark.parametrize("text", ["", "1e9", "1/0", " 1", "1,5", "nan", "٣", "1_0", "9" * 41, "1\n"])
def test_only_plain_numbers_are_times(text):
    with pytest.raises(WireError, match="is not a time"):
        decode_time(text)


def test_times_are_exact():
    assert [decode_time(text) for text in ("0.1", "25/3", "7")] == [Fraction(1, 10), Fraction(25, 3), 7]


def test_a_field_without_its_twin_is_an_error():
    @dataclass
    class Halt:
        round: int
        reason: str

    with pytest.raises(TypeError, match="reason"):
        Records({}, {}).codec(Halt, peer_pb2.Halt.DESCRIPTOR)


def test_the_codec_needs_neither_grpc_nor_numba():
    code = "import sys, salbpd.wire.peers; sys.exit(bool({'grpc', 'numba'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], env=environment()).returncode == 0
