"""The balance that the planner drags tasks on. It may break any rule, and may leave tasks out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from salbpd.files.project import Work
from salbpd.model.check import faults
from salbpd.model.graph import workable_order
from salbpd.model.line import Balance, InputError, Line
from salbpd.model.moves import Matching, match
from salbpd.model.question import Question, Standing, measure, merge
from salbpd.model.rules.check import Fault
from salbpd.model.text import quote
from salbpd.model.today import todays_balance
from salbpd.result import Result

MAX_FAULTS = 200
_CHECKED_TASKS = 40_000
"""For the places of one task: the tasks of the line, times the stations that the checker is asked about."""


@dataclass(frozen=True)
class Board:
    line: Line
    question: Question | None
    balance: Balance
    found: Standing
    """By the search."""

    @staticmethod
    def of(work: Work) -> "Board":
        line = work.line
        if line is None:
            raise InputError("the file is not settled yet; answer its question under Data")
        if work.board is None:
            return Board(line, work.question, todays_balance(line), work.standing)
        positions = {task.id: position for position, task in enumerate(line.tasks)}
        stations = [[positions[task] for task in station if task in positions] for station in work.board]
        return Board(line, work.question, _tidied(line, stations), work.standing)

    @property
    def ids(self) -> tuple[tuple[str, ...], ...]:
        return tuple(tuple(self.line.tasks[task].id for task in station) for station in self.balance)

    @cached_property
    def station_of(self) -> dict[int, int]:
        return {task: station for station, tasks in enumerate(self.balance) for task in tasks}

    @cached_property
    def unplaced(self) -> list[int]:
        return [task for task in range(len(self.line.tasks)) if task not in self.station_of]

    @cached_property
    def matching(self) -> Matching:
        return match(self.line, self.balance)

    @cached_property
    def faults(self) -> list[Fault]:
        """But for the tasks that are `unplaced`. Those that name tasks come first: they are harder to see."""
        return sorted(islice(self._faults(self.balance), MAX_FAULTS), key=lambda fault: not fault.tasks)

    @property
    def is_valid(self) -> bool:
        return self.question is not None and not self.unplaced and not self.faults

    @cached_property
    def known(self) -> Standing:
        """What the search knows, and before any search the bound that the sum of the times gives."""
        line, question = self.line, self.question
        if question is None:
            return self.found
        plain = Standing()
        if question.cycle_time is not None and question.stations is None:
            total = max(map(sum, line.timing_ticks)) * line.tick
            plain = Standing(stations_bound=max(1, -(-total // question.cycle_time)))
        elif question.cycle_time is None and (stations := question.stations):
            plain = Standing(
                peak_bound=max(max(*ticks, -(-sum(ticks) // stations)) for ticks in line.timing_ticks)
            )
        aim = question.aims[0]
        if self.is_valid and measure(line, question, self.balance, aim) < self.found.bound(aim):
            # A project's file can claim any bound, and this balance disproves it.
            return plain
        return merge(line, question, self.found, plain)

    def result(self) -> Result:
        if self.question is None:
            raise InputError("a balance is judged by a question; give a cycle time or stations under Balance")
        if not self.is_valid:
            cause = self.faults[0] if self.faults else "some tasks are on no station"
            raise InputError(f"this balance is not valid ({cause}); mend it, or solve")
        return Result(self.line, self.question, replace(self.known, balance=self.balance))

    def position(self, task_id: str) -> int:
        for position, task in enumerate(self.line.tasks):
            if task.id == task_id:
                return position
        raise InputError(f"the line has no task {quote(task_id)}")

    def moved(self, task: int, station: int, opens: bool = False) -> "Board":
        """With `opens`, or behind the last one, the task gets a new station at that place."""
        if station > len(self.balance):
            raise InputError(f"there is no station {station + 1}")
        return replace(self, balance=_tidied(self.line, self._with(task, station, opens)))

    def places(self, task: int) -> list[str | None]:
        """For each station, and a new one at the end, the rule that the task would break there.

        Blank is none. None is not known: on a large line with rules, only the nearest stations are checked.
        """
        line, at, question = self.line, self.station_of, self.question or Question()
        first = max((at.get(before, 0) for before, after in line.arcs if after == task), default=0)
        followers = (at[after] for before, after in line.arcs if before == task and after in at)
        last = min(followers, default=len(self.balance))
        places: list[str | None] = []
        for station, tasks in enumerate((*self.balance, ())):
            load = {*tasks, task}
            room = question.cycle_time and question.cycle_time * line.operators(load, question.cycle_time)
            if not first <= station <= last:
                places.append("precedence")
            elif room and sum(line.ticks[k] for k in load) * line.tick > room:
                places.append("cycle time")
            else:
                places.append(
                    "stations" if not tasks and station >= (question.stations or station + 1) else ""
                )
        if line.rules or question.max_moves is not None:
            left = [station for station, rule in enumerate(places) if not rule]
            left.sort(key=lambda station: abs(station - at.get(task, first)))
            for rank, station in enumerate(left):
                affordable = rank * len(line.tasks) < _CHECKED_TASKS
                places[station] = self._broken_by(task, station) if affordable else None
        return places

    def _broken_by(self, task: int, station: int) -> str:
        stations = self._with(task, station, opens=False)
        while not stations[-1]:
            stations.pop()
        already = {(fault.rule, fault.tasks) for fault in self.faults}
        for fault in self._faults(stations):
            blamed = task in fault.tasks if fault.tasks else fault.stations == (station,)
            if blamed or (fault.rule, fault.tasks) not in already:
                return fault.rule
        return ""

    def _with(self, task: int, station: int, opens: bool) -> list[list[int]]:
        stations = [[other for other in tasks if other != task] for tasks in self.balance]
        if opens or station == len(stations):
            stations.insert(station, [])
        stations[station].append(task)
        return stations

    def _faults(self, balance: Sequence[Sequence[int]]) -> Iterator[Fault]:
        asked = self.question or Question()
        found = faults(
            self.line, balance, asked.cycle_time, asked.stations, ordered=False, max_moves=asked.max_moves
        )
        return (fault for fault in found if fault.rule != "missing task")


def _tidied(line: Line, stations: list[list[int]]) -> Balance:
    """Each station in an order that can be worked. An empty one closes, unless rules count the stations."""
    while stations and not stations[-1]:
        stations.pop()
    turns = {task: turn for turn, task in enumerate(workable_order(line))}
    kept = (station for station in stations if station or line.has_positions)
    return tuple(tuple(sorted(station, key=turns.__getitem__)) for station in kept)
