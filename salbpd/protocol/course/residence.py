"""A job's stay in the workers' memory.

A job that waits for its turn keeps its states there. When another needs the room it is *parked*: its sweeps
are copied to the disks, and loaded again for its next turn. It then stays long enough to make that worth it.
"""

from dataclasses import dataclass

LEAST_MEMORY = 1 / 128
"""What a job is taken to need for all that its workers do not count."""
STAY_PER_CHANGEOVER = 10
FIRST_STAY_S, LONGEST_PLAIN_STAY_S = 2.0, 60.0
"""Beams and tables are lost at an unknown cost, so each stay is also twice the last, up to this."""


@dataclass
class Residence:
    memory_used: float = 0.0
    """On the worker where its part is largest, from 0 to 1. Of a parked job: when it was parked."""
    is_parking: bool = False
    is_parked: bool = False
    _changeover_s: float = 0.0
    _stayed_s: float = 0.0
    _least_stay_s: float = 0.0
    _earlier_memory: float = 0.0

    @property
    def is_protected(self) -> bool:
        stay_s = max(self._least_stay_s, STAY_PER_CHANGEOVER * self._changeover_s)
        return not (self.is_parking or self.is_parked) and self._stayed_s < stay_s

    @property
    def memory_needed(self) -> float:
        """A job that is still loading will need what it had."""
        return max(self.memory_used, self._earlier_memory)

    def count(self, seconds: float, memory_used: float, is_loading: bool) -> None:
        self.memory_used = max(memory_used, LEAST_MEMORY)
        if self.is_parking or (is_loading and self._least_stay_s):
            self._changeover_s += seconds
        else:
            self._stayed_s += seconds

    def begin_parking(self) -> None:
        self.is_parking, self._changeover_s = True, 0.0

    def park(self, lost_s: float) -> None:
        self.is_parking, self.is_parked = False, True
        self._changeover_s += lost_s
        self._least_stay_s = min(max(2 * self._least_stay_s, FIRST_STAY_S), LONGEST_PLAIN_STAY_S)
        self._stayed_s, self._earlier_memory = 0.0, self.memory_used

    def come_back(self) -> None:
        if self.is_parked:
            self.is_parked, self.memory_used = False, LEAST_MEMORY
