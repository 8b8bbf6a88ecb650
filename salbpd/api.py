"""Solving on this machine, for programs and for the command alike."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Unpack

from salbpd.files.read import read_file
from salbpd.files.read.options import ReadKeywords, ReadOptions
from salbpd.model.line import MAX_TASKS, InputError, Line
from salbpd.model.numbers import parse_time
from salbpd.model.question import Question, Standing, is_optimal, merge
from salbpd.model.validate import validate_line, validate_question
from salbpd.result import Result
from salbpd.system.machine import default_memory_bytes, parse_size, usable_cores
from salbpd.work.orders import Method

MAX_TRADEOFF_POINTS = 500


@dataclass(frozen=True, kw_only=True)
class Solver:
    """How to search, and who is told. Lines must be valid by now."""

    method: Method = field(default_factory=Method)
    time_limit_s: float | None = None
    workers: int | None = None
    memory_bytes: int | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    on_progress: Callable[[Line, Question, Standing], None] = lambda _line, _question, _standing: None
    on_cold: Callable[[], None] | None = None

    def solve(self, line: Line, question: Question, start: Standing | None = None) -> Result:
        from salbpd.driver.local import solve_job

        validate_question(line, question)
        outcome = solve_job(
            line,
            question,
            self.method,
            time_limit_s=self.time_limit_s,
            workers=self.workers or usable_cores(),
            memory_bytes=self.memory_bytes or default_memory_bytes(),
            start=start,
            on_progress=lambda standing: self.on_progress(line, question, standing),
            on_cold=self.on_cold,
            stop=self.stop,
        )
        return Result(line, question, outcome.standing, outcome.seconds, outcome.nodes)

    def tradeoff(self, line: Line, fewest: int, most: int, smooth: bool = False) -> list[Result]:
        """The shortest cycle time for each number of stations. After a stop, only those that were reached."""
        if not 1 <= fewest <= most <= MAX_TASKS or most - fewest >= MAX_TRADEOFF_POINTS:
            raise InputError(
                f"give a rising range of at most {MAX_TRADEOFF_POINTS} counts of stations, 1 to {MAX_TASKS:,}"
            )
        found: dict[int, Result] = {}
        for stations in _ends_then_middles(fewest, most):
            question = Question(stations=stations, smooth=smooth)
            known = _carried(line, question, found)
            if is_optimal(line, question, known) and not smooth:
                found[stations] = Result(line, question, known)
            else:
                found[stations] = self.solve(line, question, known)
            if self.stop.is_set():
                break
        return [
            Result(
                line, result.question, _carried(line, result.question, found), result.seconds, result.nodes
            )
            for _, result in sorted(found.items())
        ]


def _ends_then_middles(fewest: int, most: int) -> Iterator[int]:
    """In this order each count has a solved neighbour on either side to learn from."""
    yield from sorted({fewest, most})
    gaps = [(fewest, most)]
    for low, high in gaps:
        if high - low > 1:
            middle = (low + high) // 2
            yield middle
            gaps += [(low, middle), (middle, high)]


def _carried(line: Line, question: Question, found: dict[int, Result]) -> Standing:
    """A balance also serves any larger number of stations, and a bound any smaller."""
    assert question.stations is not None
    bounds = [result.standing.peak_bound for count, result in found.items() if count >= question.stations]
    known = Standing(peak_bound=max(bounds, default=0))
    fitting = [result for result in found.values() if result.station_count <= question.stations]
    shortest = min((result.cycle_time for result in fitting), default=None)
    # Of equally fast balances, the one on the fewest stations; the count's own, where it was evened out.
    own = found.get(question.stations) if question.smooth else None
    ties = [result for result in fitting if result.cycle_time == shortest]
    best = min(ties, key=lambda result: (result is not own, result.station_count), default=None)
    return merge(line, question, known, Standing(best.balance if best else None))


def read_line(path: str | PathLike[str], **options: Unpack[ReadKeywords]) -> Line:
    """Reads a CSV, TSV, XLSX, XLS, ODS, .alb or .IN2 file. The keywords are the command's options."""
    return read_file(Path(path), ReadOptions(**options)).line


def solve(
    line: Line,
    *,
    cycle_time: float | str | Fraction | Decimal | None = None,
    stations: int | None = None,
    smooth: bool = False,
    time_limit: float | None = 60,
    workers: int | None = None,
    memory: str | int | None = None,
) -> Result:
    """The fewest stations for a cycle time (else the line's), or the shortest cycle time for `stations`.

    `time_limit` is in seconds; None or 0 is no limit. `memory` is a size such as "2G", or a number of bytes.
    """
    validate_line(line)
    exact = (
        cycle_time if cycle_time is None or isinstance(cycle_time, Fraction) else parse_time(str(cycle_time))
    )
    if exact is None and stations is None:
        exact = line.cycle_time
    return _solver(time_limit, workers, memory).solve(line, Question(exact, stations, smooth))


def tradeoff(
    line: Line,
    fewest: int,
    most: int,
    *,
    smooth: bool = False,
    time_limit: float | None = 60,
    workers: int | None = None,
    memory: str | int | None = None,
) -> list[Result]:
    """A result for each number of stations from `fewest` to `most`. The time limit holds for each."""
    validate_line(line)
    return _solver(time_limit, workers, memory).tradeoff(line, fewest, most, smooth)


def _solver(time_limit: float | None, workers: int | None, memory: str | int | None) -> Solver:
    if time_limit is not None and not time_limit >= 0:
        raise InputError("time_limit must be a number of seconds, or None for no limit")
    if workers is not None and workers < 1:
        raise InputError("workers must be at least 1")
    try:
        memory_bytes = None if memory is None else parse_size(str(memory))
    except ValueError as error:
        raise InputError(str(error)) from None
    return Solver(time_limit_s=time_limit or None, workers=workers, memory_bytes=memory_bytes)
