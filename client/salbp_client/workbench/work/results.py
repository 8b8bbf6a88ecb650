"""What a search finds, entered in the planner's work."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import msgspec

from salbp_client.workbench.work.board import Board
from salbpd.files.project import Point, Work
from salbpd.model.question import Standing, cost, merge
from salbpd.model.rules.conflict import NoBalanceError, UndecidedError
from salbpd.model.solution import Miss
from salbpd.result import Result


def with_result(work: Work, result: Result) -> Work:
    """The planner's own balance stays, if it is valid and as good."""
    board, line, question = Board.of(work), result.line, result.question
    standing = merge(line, question, work.standing, result.standing)
    best = Result(line, question, standing).balance
    if not (board.is_valid and cost(line, question, board.balance) <= cost(line, question, best)):
        board = replace(board, balance=best)
    return msgspec.structs.replace(work, board=board.ids, standing=standing)


def start_of(board: Board) -> Standing:
    return Standing(board.balance if board.is_valid else board.found.balance)


def with_curve(work: Work, points: Sequence[Result | Miss]) -> Work:
    curve = (
        Point(point.question, point.standing)
        if isinstance(point, Result)
        else Point(
            point.question,
            miss=str(point.error),
            is_impossible=isinstance(point.error, NoBalanceError),
        )
        for point in points
    )
    return msgspec.structs.replace(work, curve=tuple(curve))


def curve_of(work: Work) -> Iterator[Result | Miss]:
    for point in work.curve:
        if work.line is not None and point.standing.balance is not None:
            yield Result(work.line, point.question, point.standing)
        else:
            error = NoBalanceError if point.is_impossible else UndecidedError
            yield Miss(point.question, error(point.miss))
