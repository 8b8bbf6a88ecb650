import asyncio
import queue
import threading

import grpc
import pytest

from salbpd.daemon import links as links_module
from salbpd.daemon.links import QUEUE_LIMIT_BYTES, Links
from salbpd.v1 import peer_pb2
from tests.cluster import DEADLINE_S, Cluster
from tests.daemon.harness import serving

MAIL = bytes(2**20)


class Listener:
    """Reads every stream, but stops reading one that carries mail until `resumed` is set."""

    def __init__(self):
        self.received = queue.Queue()
        self.resumed = threading.Event()

    def take(self, bundles, _context):
        for bundle in bundles:
            for envelope in peer_pb2.Bundle.FromString(bundle).envelopes:
                if envelope == MAIL:
                    self.resumed.wait()
                self.received.put(envelope)
        self.received.put(None)
        return b""

    async def next(self):
        return await asyncio.to_thread(self.received.get, timeout=DEADLINE_S)


@pytest.fixture
def address(tmp_path):
    with Cluster(tmp_path) as cluster:
        yield cluster.free_address()


def listening(address, listener):
    return serving(address, "PeerService", {"Deliver": grpc.stream_unary_rpc_method_handler(listener.take)})


def run(scenario):
    async def with_links():
        lost = asyncio.Queue()
        links = Links(None, DEADLINE_S, lost.put_nowait)
        try:
            async with asyncio.timeout(DEADLINE_S):
                await scenario(links, lost)
        finally:
            await links.close(0)

    asyncio.run(with_links())


def test_envelopes_arrive_in_order_and_closing_flushes_them(address):
    listener, sent = Listener(), [b"%d" % number * 500 for number in range(1000)]

    async def scenario(links, lost):
        for envelope in sent:
            links.send(address, False, envelope)
        await links.close(DEADLINE_S)
        assert lost.empty()

    with listening(address, listener):
        run(scenario)
    assert list(listener.received.queue) == [*sent, None]


def test_mail_that_is_not_read_is_bounded_and_holds_up_no_round(address):
    listener, offered = Listener(), 2 * QUEUE_LIMIT_BYTES // len(MAIL)

    async def scenario(links, _lost):
        try:
            for _ in range(offered):
                links.send(address, True, MAIL)
            links.send(address, False, b"round")
            assert await listener.next() == b"round"
        finally:
            listener.resumed.set()
        await links.close(DEADLINE_S)

    with listening(address, listener):
        run(scenario)
    assert list(listener.received.queue).count(MAIL) == offered // 2


def test_a_refused_or_broken_connection_is_reported_and_the_next_send_tries_again(address):
    listener = Listener()

    async def scenario(links, lost):
        links.send(address, False, b"lost")
        assert await lost.get() == address
        with listening(address, listener):
            links.send(address, False, b"again")
            assert await listener.next() == b"again"
            assert lost.empty()
        assert await lost.get() == address

    run(scenario)


def test_an_unused_stream_closes_without_alarm(address, monkeypatch):
    monkeypatch.setattr(links_module, "IDLE_S", 0.01)
    listener = Listener()

    async def scenario(links, lost):
        for envelope in (b"one", b"two"):
            links.send(address, False, envelope)
            assert [await listener.next(), await listener.next()] == [envelope, None]
        assert lost.empty()

    with listening(address, listener):
        run(scenario)
