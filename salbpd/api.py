"""Solving on this machine, for programs and for the command alike."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Unpack

from salbpd.files.read import read_file
from salbpd.files.read.options import ReadKeywords, ReadOptions
from salbpd.model.line import MAX_TASKS, InputError, Line
from salbpd.model.numbers import parse_time
from salbpd.model.question import Question, Standing, cost, is_impossible, is_optimal, merge
from salbpd.model.rules.conflict import NoBalanceError, UndecidedError, no_balance_error
from salbpd.model.rules.definitions import Parallel
from salbpd.model.solution import Miss
from salbpd.model.validate import validate_line, validate_question
from salbpd.result import Result
from salbpd.system.machine import default_memory_bytes, parse_size, usable_cores
from salbpd.work.orders import Method

MAX_TRADEOFF_POINTS = 500

Amount = float | str | Fraction | Decimal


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
        """Raises NoBalanceError or UndecidedError where it ends without a balance."""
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
        if is_impossible(line, question, outcome.standing):
            raise no_balance_error(line, question, outcome.standing.conflict)
        if outcome.standing.balance is None:
            raise UndecidedError(
                "the search ended with no balance that keeps all rules, and no proof that there is none; "
                "give it a longer --time-limit, or loosen the rules"
            )
        return Result(line, question, outcome.standing, outcome.seconds, outcome.nodes)

    def tradeoff(self, line: Line, fewest: int, most: int, asked: Question) -> list[Result | Miss]:
        """The answer to `asked` for each number of stations. After a stop, only those that were reached."""
        if not 1 <= fewest <= most <= MAX_TASKS or most - fewest >= MAX_TRADEOFF_POINTS:
            raise InputError(
                f"give a rising range of at most {MAX_TRADEOFF_POINTS} counts of stations, 1 to {MAX_TASKS:,}"
            )
        validate_question(line, replace(asked, stations=fewest))
        found: dict[int, Result] = {}
        points: dict[int, Result | Miss] = {}
        for stations in _ends_then_middles(fewest, most):
            question = replace(asked, stations=stations)
            known = _carried(line, question, found)
            try:
                is_known = is_optimal(line, question, known) and not asked.smooth
                found[stations] = (
                    Result(line, question, known) if is_known else self.solve(line, question, known)
                )
            except (NoBalanceError, UndecidedError) as error:
                points[stations] = Miss(question, error)
            if self.stop.is_set():
                break
        for stations in (*found, *(k for k in points if k > min(found, default=most))):
            question, own = replace(asked, stations=stations), found.get(stations)
            effort = (own.seconds, own.nodes) if own else ()
            points[stations] = Result(line, question, _carried(line, question, found), *effort)
        return [point for _, point in sorted(points.items())]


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
    aim, own = question.aims[0], found.get(question.stations)
    bound = max(
        (result.standing.bound(aim) for k, result in found.items() if k >= question.stations), default=0
    )
    known = Standing(peak_bound=bound) if aim == "peak" else Standing(moves_bound=bound)
    if own is not None:
        known = merge(line, question, known, replace(own.standing, balance=None))

    def rank(result: Result) -> tuple[object, ...]:
        """Of equal balances, the count's own where it was evened out, else that on the fewest stations."""
        aims = cost(line, question, result.balance)[:-1]
        return aims, question.smooth and result is not own, result.station_count

    best = min(
        (one for one in found.values() if one.station_count <= question.stations), key=rank, default=None
    )
    return replace(known, balance=best.balance if best else None)


def read_line(path: str | PathLike[str], **options: Unpack[ReadKeywords]) -> Line:
    """Reads a sheet, a text table, JSON, an .alb file or a project. Keywords are the command's options."""
    return read_file(Path(path), ReadOptions(**options)).line


def solve(
    line: Line,
    *,
    cycle_time: Amount | None = None,
    stations: int | None = None,
    smooth: bool = False,
    fewest_moves: bool = False,
    max_moves: int | None = None,
    parallel: bool = False,
    time_limit: float | None = 60,
    workers: int | None = None,
    memory: str | int | None = None,
) -> Result:
    """The fewest stations for a cycle time (else the line's), or the shortest cycle time for `stations`.

    With `fewest_moves` and both, the fewest moves that meet them. `time_limit` is in seconds; None or 0 is no
    limit. `memory` is a size such as "2G", or a number of bytes.
    """
    if parallel and not line.is_parallel:
        line = replace(line, rules=(*line.rules, Parallel()))
    validate_line(line)
    exact = line.cycle_time if cycle_time is None and stations is None else _exact(cycle_time)
    question = Question(exact, stations, smooth, fewest_moves, max_moves)
    return _solver(time_limit, workers, memory).solve(line, question)


def tradeoff(
    line: Line,
    fewest: int,
    most: int,
    *,
    cycle_time: Amount | None = None,
    smooth: bool = False,
    fewest_moves: bool = False,
    max_moves: int | None = None,
    time_limit: float | None = 60,
    workers: int | None = None,
    memory: str | int | None = None,
) -> list[Result]:
    """A result for each number of stations from `fewest` to `most` that has a balance.

    Each has the shortest cycle time, or with `fewest_moves` and `cycle_time` the fewest moves. The time limit
    holds for each.
    """
    validate_line(line)
    asked = Question(_exact(cycle_time), None, smooth, fewest_moves, max_moves)
    points = _solver(time_limit, workers, memory).tradeoff(line, fewest, most, asked)
    results = [point for point in points if isinstance(point, Result)]
    if not results and isinstance(roomiest := points[-1], Miss):
        raise roomiest.error
    return results


def _exact(amount: Amount | None) -> Fraction | None:
    return amount if amount is None or isinstance(amount, Fraction) else parse_time(str(amount))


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
