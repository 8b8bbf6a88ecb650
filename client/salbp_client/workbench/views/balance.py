"""The view that every screen gets: the project's frame, its rules, and the board."""

import time
from dataclasses import replace
from pathlib import PurePosixPath

import msgspec

from salbp_client.workbench.session import Search, Session, State
from salbp_client.workbench.views import Json
from salbp_client.workbench.views.chart import chart
from salbp_client.workbench.views.command import Commands
from salbp_client.workbench.views.verdict import figures, verdict
from salbp_client.workbench.views.words import sentence
from salbp_client.workbench.work.arguments import BlankFieldError, asked
from salbp_client.workbench.work.board import Board
from salbp_client.workbench.work.changes import pinned_task
from salbp_client.workbench.work.reading import line_of, own_rule_count
from salbpd.files.project import MAX_PROJECT_BYTES, OwnRule, Project, Work
from salbpd.model.line import InputError, Line
from salbpd.model.numbers import format_time
from salbpd.model.text import listing, quote
from salbpd.report.sentences import rule_sentences, unused_sentences

_FILE_RULES_SAID = 30


def pulse(state: State, is_compiling: bool) -> Json:
    return {"serial": state.serial, "search": state.search and _search(state.search, is_compiling)}


def view(session: Session, commands: Commands) -> Json:
    state = session.state
    project, work, notice = state.project, state.project.work, state.notice
    return pulse(state, session.is_compiling) | {
        "revision": state.revision,
        "name": PurePosixPath(work.source.name).stem,
        "savedAt": str(session.store.path),
        "canUndo": state.can_undo,
        "canRedo": state.can_redo,
        "hasCluster": bool(commands.access),
        "maxUploadBytes": MAX_PROJECT_BYTES,
        "form": msgspec.structs.asdict(work.form),
        "formProblem": _form_problem(work),
        "fileProblem": file_problem(project),
        "command": commands.solve(work),
        "ownRules": [_in_words(rule) for rule in work.rules],
        "isParallel": any(option == "--parallel" for option, _ in work.options),
        "scenarioCount": len(project.scenarios),
        "notice": notice and {"title": notice.title, "text": sentence(notice.text), "tasks": notice.tasks},
        "board": work.line and _board(work, Board.of(work)),
    }


def file_problem(project: Project) -> str:
    if project.work.line is not None:
        return ""
    try:
        line_of(project.work, project.files)
    except InputError as error:
        return sentence(error)
    return "The file has not been read yet. Change any of its options to read it."


def _form_problem(work: Work) -> Json | None:
    try:
        if work.line is not None and work.question is None:
            asked(work.form, work.line)
    except BlankFieldError as error:
        return {"tone": "empty", "headline": "What must the line achieve?", "detail": sentence(error)}
    except InputError as error:
        return {"tone": "broken", "headline": "This question has no answer.", "detail": sentence(error)}
    return None


def _search(search: Search, is_compiling: bool) -> Json:
    text = search.latest.headline if search.latest else "Looking for a first balance."
    if search.latest and search.latest.status == "optimal":
        text += " Evening out the loads." if search.latest.question.smooth else ""
    phase = "compiling" if is_compiling else "searching"
    return {
        "phase": "stopping" if search.stop.is_set() else phase,
        "seconds": time.monotonic() - search.began,
        "text": text,
    }


def _in_words(rule: OwnRule) -> str:
    first, *others = rule.tasks
    if pinned_task(rule) is not None:
        return f"Task {first} is pinned to station {rule.stations}"
    if rule.kind == "allowed":
        return f"Task {listing(rule.tasks)} is allowed only on {rule.stations}"
    relation = "shares a station with" if rule.kind == "together" else "is kept apart from"
    return f"Task {first} {relation} {listing(others)}"


def _board(work: Work, board: Board) -> Json:
    line = board.line
    from_file = replace(line, rules=line.rules[: len(line.rules) - own_rule_count(work)])
    return chart(board, set(map(pinned_task, work.rules))) | {
        "faults": [vars(fault) | {"text": sentence(fault.text)} for fault in board.faults],
        "verdict": verdict(board),
        "figures": figures(board),
        "unused": _unused(line),
        "isToday": work.board is None and bool(board.balance),
        "isValid": board.is_valid,
        "hasBalance": bool(board.balance),
        "hasToday": bool(line.todays_stations),
        "fileCycleTime": format_time(line.cycle_time) if line.cycle_time else "",
        "fileRules": list(rule_sentences(from_file, _FILE_RULES_SAID)),
    }


def _unused(line: Line) -> list[str]:
    suspects = [
        f"The {entry.what} {quote(entry.name)} looks like {entry.looks_like}, and is not used."
        for entry in line.unused
        if entry.looks_like
    ]
    others = tuple(entry for entry in line.unused if not entry.looks_like)
    return [*suspects, *unused_sentences(replace(line, unused=others))]
