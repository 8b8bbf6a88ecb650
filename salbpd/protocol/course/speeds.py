"""The peers' measured speeds."""

from bisect import bisect_right
from collections import deque
from collections.abc import Sequence
from itertools import accumulate, compress

from salbpd.protocol.messages import Effort

SHORTEST_SAMPLE_S = 0.001
FEWEST_SAMPLES, MOST_SAMPLES = 9, 50
TRUSTED_AFTER_S = 0.1
WINDOW_S = 4.0
ALIKE = 0.8
"""A worker with this part of the best speed counts as equal: smaller differences are mostly noise."""
GLARING, GLARING_SAMPLES = 0.2, 2
"""One with less than this part is believed to be slow after so few rounds."""


class Speeds:
    def __init__(self, workers: tuple[int, ...], alike: float = ALIKE) -> None:
        self._workers, self._alike = workers, alike
        self._seconds: deque[float] = deque()
        self._rates: deque[Sequence[float]] = deque()
        """Of the latest rounds, for each peer."""
        self._quartiles: list[float] | None = [0.0] * len(workers)
        """None while they are out of date."""

    def measure(self, effort: Effort) -> None:
        """Only rounds in which every peer worked count, because steps of different kinds differ in cost."""
        if effort.shortest_s >= SHORTEST_SAMPLE_S and all(compress(effort.rates, self._workers)):
            self._quartiles = None
            self._seconds.append(effort.shortest_s)
            self._rates.append(effort.rates)
            count = len(self._seconds)
            if count > MOST_SAMPLES or (count > FEWEST_SAMPLES and sum(self._seconds) > WINDOW_S):
                del self._seconds[0], self._rates[0]

    def per_worker(self) -> list[float]:
        """For each peer, the steps a second of one of its workers; 0 before any measurement.

        It is the upper quartile, because every worker stalls now and then. Rounds count by their length,
        because in a short one even a PC that is mostly held up can look fast.
        """
        if self._quartiles is None:
            self._quartiles = [self._upper_quartile(rates) for rates in zip(*self._rates, strict=True)]
        return self._quartiles

    @property
    def are_trusted(self) -> bool:
        return len(self._seconds) >= FEWEST_SAMPLES and sum(self._seconds) >= TRUSTED_AFTER_S

    @property
    def are_glaring(self) -> bool:
        if len(self._seconds) < GLARING_SAMPLES or sum(self._seconds) < TRUSTED_AFTER_S:
            return False
        rates = [rate for rate, count in zip(self.per_worker(), self._workers, strict=True) if count]
        return min(rates) < GLARING * max(rates)

    def parts(self) -> list[float]:
        """For each peer, its workers' speed as a part of the best."""
        if not (self.are_trusted or self.are_glaring):
            return [1.0] * len(self._workers)
        rates, alike = self.per_worker(), self._alike if self.are_trusted else GLARING
        best = max(rates)
        return [1.0 if rate >= alike * best else rate / best for rate in rates]

    def _upper_quartile(self, rates: Sequence[float]) -> float:
        ascending, seconds = zip(*sorted(zip(rates, self._seconds, strict=True)), strict=True)
        totals_s = list(accumulate(seconds))
        return float(ascending[bisect_right(totals_s, 0.75 * totals_s[-1])])
