"""The simulated network: a switch, and one full-duplex cable for each peer."""

import random
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from benchmarks.simulator.clock import Clock
from salbpd.protocol.messages import Envelope

PACKET_BYTES = 1448
PACKET_OVERHEAD_BYTES = 90
"""Ethernet, IP and TCP."""
FRAME_OVERHEAD_BYTES = 36
"""gRPC, HTTP/2 and TLS."""


@dataclass(frozen=True)
class Cables:
    latency_s: float = 0.0002
    jitter_s: float = 0.00005
    bits_per_s: float = 1e9


@dataclass(frozen=True)
class Weather:
    """The chance, for each envelope, of being lost, repeated, or held back for up to `delay_s`."""

    loss: float = 0.0
    repeat: float = 0.0
    delay: float = 0.0
    delay_s: float = 0.0


class Network:
    def __init__(
        self, clock: Clock, rng: random.Random, cables: Cables, deliver: Callable[[str, Envelope, int], None]
    ) -> None:
        self._clock, self._rng, self._cables, self._deliver = clock, rng, cables, deliver
        self.weather: Weather | None = None
        self.cut: set[tuple[str, str]] = set()
        """Pairs (from, to) between which nothing arrives."""
        self.bytes = 0
        self.envelopes = 0
        self._free_at_s: defaultdict[tuple[str, str], list[float]] = defaultdict(lambda: [0.0, 0.0])
        self._arrived_at_s: dict[tuple[str, str, bool], float] = {}

    def send(self, at_s: float, address: str, envelope: Envelope, size: int) -> None:
        size += FRAME_OVERHEAD_BYTES
        size += PACKET_OVERHEAD_BYTES * -(-size // PACKET_BYTES)
        self.bytes += size
        self.envelopes += 1
        if (envelope.sender, address) in self.cut:
            return
        cables, rng, weather = self._cables, self._rng, self.weather
        wire_s = 8 * size / cables.bits_per_s
        left_s = self._occupy((envelope.sender, "out"), envelope.bulk, at_s, wire_s) - wire_s
        lane = envelope.sender, address, envelope.bulk
        head_s = left_s + cables.latency_s + cables.jitter_s * rng.random()
        head_s = self._arrived_at_s[lane] = max(head_s, self._arrived_at_s.get(lane, 0.0))
        if weather is None:
            self._clock.at(head_s, self._arrive, address, envelope, size, wire_s)
            return
        for _ in range((rng.random() >= weather.loss) + (rng.random() < weather.repeat)):
            late_s = weather.delay_s * rng.random() if rng.random() < weather.delay else 0.0
            self._clock.at(head_s + late_s, self._arrive, address, envelope, size, wire_s)

    def _arrive(self, address: str, envelope: Envelope, size: int, wire_s: float) -> None:
        whole_s = self._occupy((address, "in"), envelope.bulk, self._clock.now_s, wire_s)
        self._clock.at(whole_s, self._deliver, address, envelope, size)

    def _occupy(self, cable: tuple[str, str], bulk: bool, at_s: float, wire_s: float) -> float:
        """When the last bit has passed. Rounds have their own stream, which slips in between batches."""
        free_at_s = self._free_at_s[cable]
        free_at_s[True] = max(free_at_s[True], at_s) + wire_s
        if not bulk:
            free_at_s[False] = max(free_at_s[False], at_s) + wire_s
        return free_at_s[bulk]
