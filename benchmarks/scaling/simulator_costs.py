"""Measures, on this machine, what the simulator charges for the protocol's own work.

Run it as `python -m benchmarks.scaling.simulator_costs` on a quiet machine, and put the figures into `Costs`.
"""

import asyncio
import threading
import time
import timeit
from collections.abc import AsyncIterator, Callable
from fractions import Fraction
from queue import SimpleQueue

import click
import grpc

from salbpd.driver.local import LocalDriver
from salbpd.driver.pool import WorkerPool
from salbpd.driver.slices import run_slice
from salbpd.model.line import Line, Task
from salbpd.model.question import Question, Standing
from salbpd.protocol.commission.ledger import Ledger
from salbpd.protocol.events import Event, Run
from salbpd.protocol.messages import Batch, Bound, Effort, Envelope, Epoch, Message, Ping, Summary
from salbpd.protocol.records import Spec
from salbpd.search.compilation import ensure_compiled
from salbpd.search.worker import SearchWorker
from salbpd.wire.peers import decode, encode
from salbpd.wire.transport import CHANNEL_OPTIONS, SERVER_OPTIONS
from salbpd.work.commissions import starting_nodes
from salbpd.work.orders import Descend, Method, Order, Prepare, Report, Triple
from salbpd.work.trial import Trial

PEERS = 64
WORKERS = 4
MAIL_BYTES = 200_000
TIMES = tuple(150 + (task * 7919) % 701 for task in range(100))
"""A line that the plan does not settle."""


class IdleWorker:
    """Answers at once, so that only the protocol takes time. Its nodes count its reports."""

    def begin(self, order: Order) -> None:
        pass

    def advance(self, steps: int) -> tuple[int, bool]:
        return 1, True

    def report(self) -> Report:
        return Report(nodes=1)

    def release(self) -> None:
        pass


def least_s(work: Callable[[], object], times: int = 50) -> float:
    return min(timeit.repeat(work, number=times, repeat=7)) / times


def wrapped(body: Message) -> Envelope:
    return Envelope("127.0.0.1:7341", 2**62, Epoch(7, 2**62), body, 1000, 1000)


def codec_s(peers: int, triples: int = 0) -> float:
    """Half of encoding and decoding a summary: one end's part."""
    effort = Effort((10**4,) * peers, (3 * 10**7,) * peers, (Triple(9, 3, 77),) * triples, 0.02, 0.03)
    envelope = wrapped(Summary(1, Bound(), effort, 0.03))
    return least_s(lambda: decode(encode(envelope))) / 2


def ledger_s() -> float:
    workers = PEERS * WORKERS
    ledger = Ledger.dealt(starting_nodes(workers, 50), workers)
    triples = [Triple(12, 1, worker) if worker % 10 else None for worker in range(workers)]
    return least_s(lambda: ledger.after_round(triples, 50).digest) / workers


def event_s() -> float:
    """A lone peer's whole round is one event, and the dearest kind."""
    line = Line("", tuple(Task(str(task), Fraction(time)) for task, time in enumerate(TIMES)))
    spec = Spec(line, Question(Fraction(1000)), time_limit_s=0.5)
    outcome = LocalDriver(spec, Standing(), 1, IdleWorker).run(None, threading.Event())
    return outcome.seconds / outcome.nodes


def order_s() -> float:
    """To a thread and back, with the kernel's own beginning and report."""
    ensure_compiled()
    arcs = tuple((task, task + 7) for task in range(len(TIMES) - 7))
    prepare = Prepare(Trial(TIMES, arcs, 1000, len(TIMES) + 1), Method("commission"))
    report = run_slice(SearchWorker(2**26), prepare, 60, threading.Event())
    assert report.plan is not None, "the plan has settled the line"
    reports: SimpleQueue[Event] = SimpleQueue()
    pool = WorkerPool(1, lambda: SearchWorker(2**26), reports.put)
    # No balance has a single station, so the order takes no steps.
    run = Run(0, Descend(report.plan, 2, starting_nodes(1, 2)[0], "fresh"), 0)

    def once() -> None:
        pool.run(run)
        reports.get()

    try:
        return least_s(once)
    finally:
        pool.close()


async def passing_s(body: Message, trips: int) -> float:
    """The processor time of one end of one envelope, over gRPC on loopback."""

    async def echo(requests: AsyncIterator[Envelope], _context: object) -> AsyncIterator[Envelope]:
        async for request in requests:
            yield request

    server = grpc.aio.server(options=SERVER_OPTIONS)
    method = grpc.stream_stream_rpc_method_handler(echo, decode, encode)
    server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("Costs", {"Echo": method})])
    port = server.add_insecure_port("127.0.0.1:0")
    await server.start()
    async with grpc.aio.insecure_channel(f"127.0.0.1:{port}", CHANNEL_OPTIONS) as channel:
        call = channel.stream_stream("/Costs/Echo", encode, decode)()
        began_s = time.process_time()
        for _ in range(trips):
            await call.write(wrapped(body))
            await call.read()
        seconds = time.process_time() - began_s
        await call.done_writing()
    await server.stop(None)
    return seconds / trips / 4


@click.command(help=__doc__)
def main() -> None:
    envelope_s = asyncio.run(passing_s(Ping(), 3000))
    bare_s, ping_s = codec_s(PEERS), least_s(lambda: decode(encode(wrapped(Ping())))) / 2
    costs = {
        "order_s": order_s(),
        "event_s": event_s(),
        "envelope_s": envelope_s,
        "byte_s": (asyncio.run(passing_s(Batch(1, (bytes(MAIL_BYTES),)), 500)) - envelope_s) / MAIL_BYTES,
        "effort_s": codec_s(1) - ping_s,
        "peer_s": (bare_s - codec_s(1)) / (PEERS - 1),
        "triple_s": (codec_s(PEERS, PEERS * WORKERS) - bare_s) / (PEERS * WORKERS),
        "ledger_s": ledger_s(),
    }
    for name, seconds in costs.items():
        click.echo(f"{name} = {seconds:.2g}")


if __name__ == "__main__":
    main()
