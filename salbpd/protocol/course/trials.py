"""The sequence of trials that answers a question."""

from enum import Enum, auto
from functools import cached_property
from itertools import accumulate
from math import inf

from salbpd.model.line import Balance, Line
from salbpd.model.question import Question
from salbpd.protocol.messages import Bound
from salbpd.protocol.records import Spec
from salbpd.work.orders import Trial

FIRST_BUDGET_S = 0.1
BUDGET_GROWTH = 4
EASY_MARGIN = 128
"""The very first trial is this part above the bound. It soon gives a good incumbent, should time run out."""


class Stage(Enum):
    STATIONS = auto()
    PEAK = auto()
    SMOOTH = auto()
    OVER = auto()


SMOOTH_DEADLINES = {Stage.STATIONS: 0.9, Stage.PEAK: 0.97}
"""When the loads are to be evened out: the part of the time limit by which a stage gives way."""


class Trials:
    """Chooses each trial from the bounds, and from how the earlier trials went.

    The cycle time is searched in passes. A pass starts at the bound, where the optimum usually is, and
    strides upwards. A trial that outlasts its budget sends the rest of the pass above its cycle time, where
    balances are easier to find. The next pass has a larger budget.
    """

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._budget_s = FIRST_BUDGET_S
        self._longest_s = 0.0
        self._floor = 0
        self._stride = 1
        self._bisecting = False
        self._has_begun = False

    def stage(self, bound: Bound, seconds: float) -> Stage:
        question = self._spec.question
        wants_peak = question.stations is not None or question.smooth
        if question.stations is None and not self.is_proved(bound) and seconds < self.until_s(Stage.STATIONS):
            return Stage.STATIONS
        if wants_peak and bound.peak_bound < bound.peak and seconds < self.until_s(Stage.PEAK):
            return Stage.PEAK
        return Stage.SMOOTH if question.smooth else Stage.OVER

    def until_s(self, stage: Stage) -> float:
        part = SMOOTH_DEADLINES.get(stage, 1) if self._spec.question.smooth else 1
        return part * self._spec.time_limit_s or inf

    def is_proved(self, bound: Bound) -> bool:
        if self._spec.question.stations is not None:
            return bound.stations > 0 and bound.peak <= bound.peak_bound
        return 0 < bound.stations <= bound.stations_bound

    def stations(self, bound: Bound) -> int:
        """The stations on which the heaviest load is minimised."""
        return min(self._spec.question.stations or bound.stations, len(self._spec.line.tasks))

    def trial(self, cycle: int, enough: int, bound: Bound) -> Trial:
        line = self._spec.line
        upper = enough + 1 if enough else bound.stations or len(line.tasks) + 1
        return Trial(line.ticks, line.arcs, cycle, upper, enough)

    def is_open(self, trial: Trial, stage: Stage, bound: Bound) -> bool:
        """Whether this trial's answer is still unknown and wanted."""
        if stage is Stage.STATIONS:
            return not trial.enough and trial.cycle == cycle_ticks(self._spec.line, self._spec.question)
        on_these_stations = stage is Stage.PEAK and trial.enough == self.stations(bound)
        return on_these_stations and bound.peak_bound <= trial.cycle < bound.peak

    def budget_s(self, trial: Trial, bound: Bound) -> float:
        """A trial is never given up when there is no other to try."""
        return self._budget_s if trial.enough and bound.peak - bound.peak_bound > 1 else inf

    def give_up(self, trial: Trial, searched_s: float) -> None:
        self._longest_s = max(self._longest_s, searched_s)
        self._floor, self._bisecting = trial.cycle + 1, True

    def next_trial(self, stage: Stage, bound: Bound) -> Trial:
        if stage is Stage.STATIONS:
            return self.trial(cycle_ticks(self._spec.line, self._spec.question), 0, bound)
        if self._floor >= bound.peak:
            self._budget_s = BUDGET_GROWTH * max(self._budget_s, self._longest_s)
            self._floor, self._stride, self._bisecting = 0, 1, False
        low = max(self._floor, bound.peak_bound, 1)
        middle = (low + bound.peak - 1) // 2
        has_begun, self._has_begun = self._has_begun, True
        if not has_begun and low < low + low // EASY_MARGIN < middle:
            return self.trial(low + low // EASY_MARGIN, self.stations(bound), bound)
        cycle = middle if self._bisecting else min(low + self._stride - 1, middle)
        self._stride *= 2
        return self.trial(cycle, self.stations(bound), bound)

    def cheap_peak_bound(self, stations: int) -> int:
        """The mean load, and LB7: of the hm + 1 longest tasks, h + 1 share one of m stations."""
        sums = self._sums_of_longest
        shared = (
            sums[h * stations + 1] - sums[h * stations - h] for h in range((len(sums) - 2) // stations + 1)
        )
        return max(-(-sums[-1] // stations), *shared)

    @cached_property
    def _sums_of_longest(self) -> list[int]:
        return list(accumulate(sorted(self._spec.line.ticks, reverse=True), initial=0))


def cycle_ticks(line: Line, question: Question) -> int:
    assert question.cycle_time is not None
    return max(1, min(question.cycle_time // line.tick, sum(line.ticks)))


def plain_balance(line: Line, question: Question) -> Balance:
    """A valid balance at once, whatever the line's size: the tasks in a workable order, cut into stations."""
    order = _workable_order(line)
    if question.stations is None:
        return _cut(line, order, cycle_ticks(line, question))
    longest = max(line.ticks)
    mean = -(-sum(line.ticks) // question.stations)
    # With a cycle of `high`, every station but the last holds more than the mean.
    low, high = max(longest, mean), mean + longest
    while low < high:
        middle = (low + high) // 2
        if len(_cut(line, order, middle)) <= question.stations:
            high = middle
        else:
            low = middle + 1
    return _cut(line, order, high)


def _workable_order(line: Line) -> list[int]:
    successors: list[list[int]] = [[] for _ in line.tasks]
    waits_for = [0] * len(line.tasks)
    for before, after in line.arcs:
        successors[before].append(after)
        waits_for[after] += 1
    order = [task for task, count in enumerate(waits_for) if not count]
    for task in order:
        for successor in successors[task]:
            waits_for[successor] -= 1
            if not waits_for[successor]:
                order.append(successor)
    return order


def _cut(line: Line, order: list[int], cycle: int) -> Balance:
    ticks = line.ticks
    stations: list[list[int]] = [[]]
    room = cycle
    for task in order:
        if ticks[task] > room:
            stations.append([])
            room = cycle
        stations[-1].append(task)
        room -= ticks[task]
    return tuple(map(tuple, stations))
