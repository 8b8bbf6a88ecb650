"""The Data screen: a page of the sheet's rows, the columns' roles, the open question and the options."""

import click

from salbp_client.workbench.views import Json
from salbp_client.workbench.views.balance import file_problem
from salbp_client.workbench.views.words import label, sentence
from salbp_client.workbench.work.arguments import READ_OPTIONS
from salbp_client.workbench.work.reading import examined
from salbp_client.workbench.work.roles import ROLES, column_named, given_roles
from salbpd.files.project import Project, Work
from salbpd.files.read import Findings
from salbpd.files.read.cells.sheet import Sheet
from salbpd.files.read.refusal import column_letter
from salbpd.model.line import Line
from salbpd.model.numbers import format_time
from salbpd.model.text import counted
from salbpd.report.sentences import unused_sentences

PAGE_ROWS = 100
MAX_COLUMNS_SHOWN = 120
_STAND_IN_ROLES = {0: "id", 1: "time", 2: "predecessor"}


def data(project: Project, name: str | None, first: int | None) -> Json:
    """Without a sheet's `name` and its `first` row, it turns to the open question, or else to the tasks."""
    work, found = project.work, examined(project.work, project.files)
    place = found.refusal.place if found.refusal and not found.refusal.place.file else None
    sheets = {sheet.name: sheet for sheet in found.sheets if not sheet.file}
    wanted = (name, place and place.sheet, found.sheet and found.sheet.name, *sheets)
    sheet = next((sheets[key] for key in wanted if key in sheets), None)
    is_stand_in = sheet is None
    sheet = sheet or _stand_in(work.line or (found.reading.line if found.reading else None))
    holds_tasks = is_stand_in or (found.sheet is not None and sheet.name == found.sheet.name)
    numbers = sorted(sheet.rows)
    if first is None:
        asked = place.row if place and place.sheet == sheet.name else None
        first = numbers.index(asked) // PAGE_ROWS * PAGE_ROWS if asked in sheet.rows else 0
    full_width = max(map(len, sheet.rows.values()), default=0)
    width = min(full_width, MAX_COLUMNS_SHOWN)
    has_roles = holds_tasks and not found.turned
    shown = [(row, sheet.rows[row][:width]) for row in numbers[first : first + PAGE_ROWS]]
    if numbers and not is_stand_in and first + PAGE_ROWS >= len(numbers):
        # A blank row, in which a task can be added.
        shown.append((numbers[-1] + 1, []))
    kinds = {0: "header"} if is_stand_in else _row_kinds(found) if has_roles else {}
    edited = {(edit.row, edit.column) for edit in work.edits if edit.sheet == sheet.name}
    rows = [
        {
            "row": row,
            "kind": kinds.get(row, "task") if cells else "blank",
            "cells": cells,
            "edited": [column for column in range(width) if (row, column) in edited],
        }
        for row, cells in shown
    ]
    unused = unused_sentences(work.line) if work.line else ()
    return {
        "file": work.source.name,
        "arcFile": work.arc_source.name if work.arc_source else "",
        "summary": _summary(work.line, found),
        "problem": _problem(project, found),
        "sheets": list(sheets),
        "sheet": sheet.name,
        "holdsTasks": holds_tasks,
        "hasRoles": has_roles,
        "columns": _columns(work, found, width, is_stand_in, has_roles),
        "columnCount": full_width,
        "roles": [{"role": key, **vars(role)} for key, role in ROLES.items()],
        "rows": rows,
        "first": first,
        "rowCount": len(numbers),
        "pageRows": PAGE_ROWS,
        "editCount": len(work.edits),
        "unused": [sentence(text.removeprefix("Not used: ")) for text in unused],
        "settings": [_setting(work, option) for option in _other_options(work, found)],
    }


def _row_kinds(found: Findings) -> dict[int, str]:
    """Of the rows that are known to hold no task."""
    others = found.sheet.rows.keys() - found.task_rows if found.sheet and found.task_rows else ()
    return dict.fromkeys(others, "other") | ({} if found.header_row is None else {found.header_row: "header"})


def _other_options(work: Work, found: Findings) -> list[click.Option]:
    """Those that have no control of their own. One that names a column shows here too once it is set."""
    by_role = {role.option for role in ROLES.values()} if found.sheet and not found.turned else set()
    elsewhere = by_role - {option for option, _ in work.options} | {"--parallel"}
    return [option for name, option in READ_OPTIONS.items() if name not in elsewhere]


def _stand_in(line: Line | None) -> Sheet:
    """For a file that has no cells."""
    if line is None:
        return Sheet({})
    before: list[list[str]] = [[] for _ in line.tasks]
    for first, second in line.arcs:
        before[second].append(line.tasks[first].id)
    rows = [
        [task.id, format_time(task.time), "; ".join(ids)]
        for task, ids in zip(line.tasks, before, strict=True)
    ]
    return Sheet(dict(enumerate([["Task", "Time", "Predecessors"], *rows])))


def _summary(line: Line | None, found: Findings) -> list[str]:
    if line is None:
        return []
    counts = f"{counted(len(line.tasks), 'task')} and {counted(len(line.arcs), 'precedence')}"
    notes = found.reading.notes if found.reading else ()
    return [f"{counts}, total time {format_time(sum(line.ticks) * line.tick)}", *map(sentence, notes)]


def _problem(project: Project, found: Findings) -> Json | None:
    refusal = found.refusal
    if refusal is None:
        text = file_problem(project)
        return {"text": text, "sheet": "", "row": None, "column": None, "choices": []} if text else None
    choices = [
        {
            "label": choice.label,
            "option": choice.option,
            "value": choice.value or "",
            "column": column_named(found, choice.value or "")
            if choice.option == _sole_option(found)
            else None,
        }
        for choice in refusal.choices
        if choice.option in READ_OPTIONS
    ]
    place = refusal.place
    cell = {"row": None, "column": None} if place.file else {"row": place.row, "column": place.column}
    return {"text": sentence(refusal), "sheet": place.sheet, **cell, "choices": choices}


def _sole_option(found: Findings) -> str | None:
    """The option of the first choice, if the question is which column it should name."""
    choices = found.refusal.choices if found.refusal else ()
    return choices[0].option if choices[1:] and choices[0].option.endswith("-column") else None


def _columns(work: Work, found: Findings, width: int, is_stand_in: bool, has_roles: bool) -> list[Json]:
    roles = {
        column: (str(role), "") for column, role in (_STAND_IN_ROLES if is_stand_in else found.roles).items()
    }
    roles |= {column: (role, amount) for _, column, role, amount in given_roles(work.options, found)}
    unused = work.line.unused if work.line else ()
    hints = {column_named(found, entry.name): entry.looks_like for entry in unused if entry.what == "column"}
    columns = []
    for column in range(width):
        role, amount = roles.get(column, ("", "")) if has_roles else ("", "")
        hint = f"Looks like {hints[column]}" if has_roles and hints.get(column) else ""
        letter = column_letter(column)
        columns.append({"letter": letter, "role": role, "amount": amount, "hint": hint, "fixed": is_stand_in})
    return columns


def _setting(work: Work, option: click.Option) -> Json:
    name = option.opts[0]
    choices = list(map(str, option.type.choices)) if isinstance(option.type, click.Choice) else []
    return {
        "option": name,
        "label": label(name),
        "help": sentence((option.help or "").removesuffix(" Repeatable.")),
        "example": option.metavar or "",
        "kind": "flag" if option.is_flag else "choice" if choices else "list" if option.multiple else "text",
        "choices": choices,
        "values": [value for own, value in work.options if own == name],
    }
