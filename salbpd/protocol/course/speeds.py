"""The peers' measured speeds, and the shares of a sweep that follow from them."""

from collections import deque
from collections.abc import Sequence

from salbpd.protocol.messages import Effort

FULL_SHARE = 100
SHORTEST_SAMPLE_S = 0.001
FEWEST_SAMPLES, MOST_SAMPLES = 9, 50
TRUSTED_AFTER_S = 0.1
WINDOW_S = 4.0
ALIKE = 0.8
"""A worker with this part of the best speed counts as equal: smaller differences are mostly noise."""


class Speeds:
    def __init__(self, workers: tuple[int, ...]) -> None:
        self._workers = workers
        self._seconds: deque[float] = deque()
        self._rates: deque[list[float]] = deque()
        """Of the latest rounds, for each peer."""

    def measure(self, efforts: Sequence[Effort]) -> None:
        """Only rounds in which every peer worked count, because steps of different kinds differ in cost."""
        sample_s = min(effort.longest_s if effort.steps and effort.busy_s else 0 for effort in efforts)
        if sample_s >= SHORTEST_SAMPLE_S:
            self._seconds.append(sample_s)
            self._rates.append([effort.steps / effort.busy_s for effort in efforts])
        count = len(self._seconds)
        if count > MOST_SAMPLES or (count > FEWEST_SAMPLES and sum(self._seconds) > WINDOW_S):
            del self._seconds[0], self._rates[0]

    def per_worker(self) -> list[float]:
        """For each peer, the steps a second of one of its workers; 0 before any measurement.

        It is the upper quartile of the rounds, because every worker stalls now and then.
        """
        by_peer = zip(*self._rates, strict=True)
        return [sorted(rates)[len(rates) * 3 // 4] for rates in by_peer] or [0.0] * len(self._workers)

    def shares(self) -> tuple[int, ...]:
        """For each worker of the cluster."""
        if len(self._seconds) < FEWEST_SAMPLES or sum(self._seconds) < TRUSTED_AFTER_S:
            return (FULL_SHARE,) * sum(self._workers)
        rates = self.per_worker()
        best = max(rates)
        by_peer = [
            FULL_SHARE if rate >= ALIKE * best else int(FULL_SHARE * rate / best) + 1 for rate in rates
        ]
        return tuple(share for share, count in zip(by_peer, self._workers, strict=True) for _ in range(count))

    def misfit(self, shares: tuple[int, ...]) -> float:
        """How many times as long a sweep takes with these shares as with fitting ones."""
        fitting = self.shares()
        return max(old / new for old, new in zip(shares, fitting, strict=True)) * sum(fitting) / sum(shares)
