"""The Compare screen, and the report's own charts."""

from dataclasses import replace

import msgspec

from salbp_client.workbench.views import Json
from salbp_client.workbench.views.command import Commands
from salbp_client.workbench.views.verdict import figures, pace, verdict
from salbp_client.workbench.work.board import Board
from salbp_client.workbench.work.results import curve_of
from salbpd.files.project import Project, Work
from salbpd.model.line import InputError
from salbpd.model.moves import match
from salbpd.model.question import Question
from salbpd.model.text import counted
from salbpd.report import render_curve, render_precedence, render_yamazumi
from salbpd.report.changes import Mark
from salbpd.report.diagram import MAX_DRAWN_TASKS
from salbpd.report.drawing import short_time
from salbpd.report.tables import obstacle, tradeoff_columns
from salbpd.report.yamazumi import highest
from salbpd.result import Result


def sides_of(project: Project) -> dict[str, tuple[str, Work]]:
    """What can be compared, with its name. A scenario's key is its place in the project."""
    work = project.work
    sides = {str(k): (scenario.name, scenario.work) for k, scenario in enumerate(project.scenarios)}
    if work.line is not None and work.line.todays_stations and work.board is not None:
        sides = {"today": ("Today", msgspec.structs.replace(work, board=None))} | sides
    return sides | {"now": ("Present balance", work)}


def comparison(project: Project, start: str | None, end: str | None, commands: Commands) -> Json:
    sides = sides_of(project)
    unlike = [key for key, (_, work) in sides.items() if work.board != project.work.board]
    start = start if start in sides else unlike[-1] if unlike else next(iter(sides))
    end = end if end in sides else "now"
    boards = {key: Board.of(work) for key, (_, work) in sides.items() if work.line is not None}
    difference = {"charts": [], "moves": [], "movesNote": "Both need a balance."}
    if start != end and all(key in boards and boards[key].balance for key in (start, end)):
        difference = _difference(boards[start], boards[end], start == "today")
    elif start == end:
        difference["movesNote"] = "Choose two different ones."
    stations = len(boards["now"].balance) if "now" in boards else 0
    return difference | {
        "sides": [_side(key, *sides[key], boards.get(key), commands) for key in sides],
        "from": start,
        "to": end,
        "curve": _curve(project.work, commands),
        "range": [max(1, stations - 3), max(stations + 2, 6)],
    }


def diagram(work: Work) -> str:
    board = Board.of(work)
    if len(board.line.tasks) > MAX_DRAWN_TASKS:
        return f"A line of more than {MAX_DRAWN_TASKS:,} tasks is not drawn."
    if board.unplaced:
        return "The diagram shows each task with its station. Solve first."
    return render_precedence(board.line, board.balance)


def named_side(project: Project, key: str) -> tuple[str, Work]:
    sides = sides_of(project)
    if key not in sides:
        raise InputError("that scenario is no longer there")
    return sides[key]


def _side(key: str, name: str, work: Work, board: Board | None, commands: Commands) -> Json:
    unsettled = {"tone": "empty", "headline": "The file has an open question.", "detail": ""}
    return {
        "key": key,
        "name": name,
        "file": work.source.name,
        "question": _in_words(work.question),
        "verdict": verdict(board) if board else unsettled,
        "figures": figures(board, in_full=True) if board and board.balance else [],
        "command": None if key == "today" else commands.solve(work, None if key == "now" else name),
        "isValid": board is not None and board.is_valid,
    }


def _in_words(question: Question | None) -> str:
    if question is None:
        return "–"
    pace = f" at cycle time {short_time(question.cycle_time)}" if question.cycle_time else ""
    room = f" on {counted(question.stations, 'station')}" if question.stations else ""
    first = question.aims[0]
    parts = [
        {"stations": "Fewest stations", "peak": "Shortest cycle time", "moves": "Fewest moves"}[first]
        + room
        + pace
    ]
    if question.max_moves is not None:
        parts.append(f"at most {counted(question.max_moves, 'move')}")
    if question.fewest_moves and first != "moves":
        parts.append("then fewest moves")
    return ", ".join(parts + ["then even loads"] * question.smooth)


def _difference(start: Board, end: Board, is_today: bool) -> Json:
    """Moves are counted as in rebalancing, with `start` for today's line."""
    labels = start.line.todays_stations if is_today else [str(k + 1) for k in range(len(start.balance))]
    was = {start.line.tasks[task].id: labels[station] for task, station in start.station_of.items()}
    tasks = tuple(replace(task, station=was.get(task.id, "")) for task in end.line.tasks)
    line = replace(end.line, tasks=tasks, rules=())
    matching = match(line, end.balance)
    moved = matching.moved
    # A task can move and keep its number, if a station before it closes.
    targets = [
        f"{number} ({'opens' if home is None else 'was ' + line.todays_stations[home]})"
        for number, home in enumerate(matching.continues, 1)
    ]
    marks: dict[int, Mark] = dict.fromkeys(moved, "moved")
    top = max(highest(board.line, board.balance, pace(board)) for board in (start, end))
    strangers = len(was.keys() ^ {tasks[task].id for task in end.station_of})
    note = f"{counted(len(moved), 'task')} {'changes' if len(moved) == 1 else 'change'} station."
    return {
        "charts": [
            render_yamazumi(start.line, start.balance, pace(start), top),
            render_yamazumi(end.line, end.balance, pace(end), top, marks),
        ],
        "moves": [
            [
                tasks[k].id,
                tasks[k].name,
                short_time(tasks[k].time),
                tasks[k].station,
                targets[end.station_of[k]],
            ]
            for k in moved
        ],
        "movesNote": note + (f" In only one of the two: {counted(strangers, 'task')}." if strangers else ""),
    }


def _curve(work: Work, commands: Commands) -> Json | None:
    points = list(curve_of(work))
    if not points:
        return None
    columns = tradeoff_columns(points)
    rows = zip(points, *(column.texts for column in columns), strict=True)
    return {
        "chart": render_curve(points) if any(isinstance(point, Result) for point in points) else "",
        "obstacle": obstacle(points),
        "command": commands.tradeoff(work),
        "header": [column.header for column in columns],
        "points": [{"cells": cells, "usable": isinstance(point, Result)} for point, *cells in rows],
    }
