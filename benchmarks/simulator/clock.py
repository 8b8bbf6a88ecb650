"""The virtual clock."""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import Any


class Clock:
    def __init__(self) -> None:
        self.now_s = 0.0
        self._due: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._turns = count()

    def at(self, when_s: float, call: Callable[..., None], *arguments: Any) -> None:
        heappush(self._due, (max(when_s, self.now_s), next(self._turns), call, arguments))

    def run(self, until_s: float, done: Callable[[], bool] = lambda: False) -> bool:
        """Returns whether `done` came true in time."""
        while not done():
            if not self._due or self._due[0][0] > until_s:
                self.now_s = until_s
                return False
            self.now_s, _, call, arguments = heappop(self._due)
            call(*arguments)
        return True
