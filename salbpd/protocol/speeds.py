"""The peers' measured speeds, and the shares of a sweep that follow from them."""

from collections.abc import Sequence

from salbpd.protocol.messages import Effort

FULL_SHARE = 100
SHORTEST_SAMPLE_S = 0.001
TRUSTED_AFTER_S = 0.05
HALF_LIFE_S = 2.0
ALIKE = 0.8
"""A worker with this part of the best speed counts as equal: smaller differences are mostly noise."""
MISFIT = 1.4
"""Shares are worth mending when one is off by this factor."""


class Speeds:
    def __init__(self, workers: tuple[int, ...]) -> None:
        self._workers = workers
        self._steps = [0.0] * len(workers)
        self._busy_s = [0.0] * len(workers)
        self._sampled_s = 0.0

    def measure(self, efforts: Sequence[Effort]) -> None:
        """Only rounds in which every peer worked count, because steps of different kinds differ in cost."""
        sample_s = min(effort.longest_s if effort.steps else 0 for effort in efforts)
        if sample_s >= SHORTEST_SAMPLE_S:
            self._sampled_s += sample_s
            kept = HALF_LIFE_S / (HALF_LIFE_S + sample_s)
            for rank, effort in enumerate(efforts):
                self._steps[rank] = kept * self._steps[rank] + effort.steps
                self._busy_s[rank] = kept * self._busy_s[rank] + effort.busy_s

    def per_worker(self) -> list[float]:
        """For each peer, the steps a second of one of its workers; 0 before any measurement."""
        return [busy_s and steps / busy_s for steps, busy_s in zip(self._steps, self._busy_s, strict=True)]

    def shares(self) -> tuple[int, ...]:
        """For each worker of the cluster."""
        rates = self.per_worker()
        best = max(rates) if self._sampled_s >= TRUSTED_AFTER_S else 0
        by_peer = [
            FULL_SHARE if rate >= ALIKE * best else int(FULL_SHARE * rate / best) + 1 for rate in rates
        ]
        return tuple(share for share, count in zip(by_peer, self._workers, strict=True) for _ in range(count))

    def misfit(self, shares: tuple[int, ...]) -> bool:
        return any(old > MISFIT * new for old, new in zip(shares, self.shares(), strict=True))
