"""Prometheus metrics. They are read when scraped, so they cost nothing in between."""

import asyncio
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from prometheus_client import CollectorRegistry, ProcessCollector, start_http_server
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from salbpd.system.ports import require_free_port
from salbpd.wire.addresses import split_address

_READ_TIMEOUT_S = 5


@dataclass(frozen=True)
class Readings:
    """Counts are this peer's own, since it started."""

    epoch: int
    peers: int
    workers: int
    jobs_by_state: Mapping[str, int]
    nodes: int
    refused_calls: int


@contextmanager
def serving_metrics(address: str | None, read: Callable[[], Readings]) -> Iterator[None]:
    """Serves /metrics at the address, if there is one. `read` is called on the running event loop.

    Raises OSError if the address cannot be bound.
    """
    if address is None:
        yield
        return
    registry = CollectorRegistry(auto_describe=False)
    registry.register(_PeerCollector(asyncio.get_running_loop(), read))
    ProcessCollector(registry=registry)
    host, port = split_address(address)
    require_free_port(host, port)
    server, _ = start_http_server(port, host, registry)
    try:
        yield
    finally:
        server.shutdown()
        server.server_close()


class _PeerCollector(Collector):
    def __init__(self, loop: asyncio.AbstractEventLoop, read: Callable[[], Readings]) -> None:
        self._loop = loop
        self._read = read

    async def _read_on_loop(self) -> Readings:
        return self._read()

    def collect(self) -> Iterator[Metric]:
        now = asyncio.run_coroutine_threadsafe(self._read_on_loop(), self._loop).result(_READ_TIMEOUT_S)
        yield GaugeMetricFamily("salbpd_epoch", "The number of the current membership list.", now.epoch)
        yield GaugeMetricFamily("salbpd_peers", "Live peers, this one included.", now.peers)
        yield GaugeMetricFamily("salbpd_workers", "Search threads of this peer.", now.workers)
        yield CounterMetricFamily("salbpd_nodes", "States expanded by this peer.", now.nodes)
        yield CounterMetricFamily("salbpd_refused_calls", "Calls and messages refused.", now.refused_calls)
        jobs = GaugeMetricFamily("salbpd_jobs", "Jobs that this peer holds.", labels=["state"])
        for state, count in now.jobs_by_state.items():
            jobs.add_metric([state], count)
        yield jobs
