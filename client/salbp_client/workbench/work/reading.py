"""From the planner's file, options, changed cells and added rules to the line and its question."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import get_args

import msgspec

from salbp_client.workbench.work.arguments import asked, reading_options
from salbpd.files.project import Edit, Options, OwnRule, Source, StoredLine, Work
from salbpd.files.read import Findings, examine
from salbpd.files.read.rules.stations import allowed
from salbpd.files.read.tables.times import TimeReader
from salbpd.model.check import faults
from salbpd.model.line import InputError, Line
from salbpd.model.question import Aim, Question, Standing, is_proved
from salbpd.model.rules.definitions import Apart, Rule, Together
from salbpd.model.text import printable, quote, shorten
from salbpd.model.validate import validate_line

MAX_SOURCE_BYTES = 16 * 2**20
"""A project holds its files, and must stay within its own limit."""
TIME_COLUMN = 1
"""Of the table that stands in for the cells of a file that has none. Its first row is the header."""

Files = Mapping[str, bytes]


def source_of(name: str, content: bytes, is_file: bool = True) -> Source:
    """The name is only ever shown. It is never part of a path."""
    name = printable(re.split(r"[/\\]", name)[-1].strip())[-200:] or "line"
    if len(content) > MAX_SOURCE_BYTES:
        raise InputError(
            f"{name} is larger than the limit of {MAX_SOURCE_BYTES >> 20} MiB; save the tasks alone"
        )
    return Source(name, hashlib.sha256(content).hexdigest(), is_file)


def examined(work: Work, files: Files) -> Findings:
    arcs = work.arc_source and (work.arc_source.name, files[work.arc_source.digest])
    return _examined(work.source.name, files[work.source.digest], arcs, work.options, work.edits)


@lru_cache(maxsize=4)
def _examined(
    name: str, content: bytes, arcs: tuple[str, bytes] | None, pairs: Options, edits: tuple[Edit, ...]
) -> Findings:
    options = reading_options(pairs)
    cells = {(edit.sheet, edit.row, edit.column): edit.text for edit in edits}
    if arcs is None:
        return examine(name, content, options, edits=cells)
    return examine(name, content, replace(options, arc_file=arcs[0]), arc_data=arcs[1], edits=cells)


def has_cells(found: Findings) -> bool:
    """Whatever the file of arcs has."""
    return any(not sheet.file for sheet in found.sheets)


def line_of(work: Work, files: Files) -> Line:
    """Raises InputError with whatever is still open."""
    found = examined(work, files)
    if found.reading is None:
        raise InputError(str(found.refusal))
    line = found.reading.line
    if work.edits and not has_cells(found):
        line = _retimed(line, work.edits)
    line = replace(line, rules=(*line.rules, *_own_rules(work, line)))
    validate_line(line)
    return line


def own_rule_count(work: Work) -> int:
    """So many of the line's rules, at their end, were added in the workbench."""
    return len(_own_rules(work, work.line)) if work.line and work.rules else 0


def _own_rules(work: Work, line: Line) -> list[Rule]:
    positions = {task.id: position for position, task in enumerate(line.tasks)}
    return [rule for added in work.rules for rule in _rules(added, positions)]


def _retimed(line: Line, edits: tuple[Edit, ...]) -> Line:
    tasks = list(line.tasks)
    for edit in edits:
        if edit.column != TIME_COLUMN or not 1 <= edit.row <= len(tasks):
            raise InputError("in this kind of file only the tasks' times can be changed")
        time = TimeReader.for_column([edit.text], "", None).read(edit.text)
        tasks[edit.row - 1] = replace(tasks[edit.row - 1], time=time)
    return replace(line, tasks=tuple(tasks))


def _rules(added: OwnRule, positions: Mapping[str, int]) -> Iterator[Rule]:
    if strangers := [task for task in added.tasks if task not in positions]:
        raise InputError(
            f"a rule that you added names task {shorten(strangers[0])}, which the line does not have; "
            "remove it under Rules"
        )
    first, *others = dict.fromkeys(positions[task] for task in added.tasks)
    if added.kind == "allowed":
        for task in (first, *others):
            if (rule := allowed(task, added.stations, "")) is None:
                raise InputError(
                    f"{quote(added.stations)} names no stations; write 3, 2-4, 1;5, last or stay"
                )
            yield rule
    elif not others:
        raise InputError("this rule needs two different tasks")
    elif added.kind == "together":
        yield Together((first, *others))
    else:
        yield from (Apart(first, other) for other in others)


def reread(work: Work, files: Files) -> Work:
    """After a change to the file or the rules. Only an option that is malformed in itself is refused."""
    examined(work, files)
    try:
        line = line_of(work, files)
    except InputError:
        line = None
    return reasked(work, line)


def reasked(work: Work, line: Line | None) -> Work:
    """With that line, the form's question, and as much of the earlier results as still holds."""
    question = None
    with suppress(InputError):
        question = None if line is None else asked(work.form, line)[0]
    return msgspec.structs.replace(
        work,
        stored=work.stored if line is work.line else line and StoredLine(line),
        question=question,
        standing=_still_proved(work, line, question),
        curve=work.curve if line == work.line else (),
    )


def _still_proved(work: Work, line: Line | None, question: Question | None) -> Standing:
    old = work.line
    if old is None or line is None or question is None or question != work.question:
        return Standing()
    if line == old:
        return work.standing
    is_same_line = (line.tasks, line.arcs, line.is_parallel) == (old.tasks, old.arcs, old.is_parallel)
    if not (is_same_line and line.tick == old.tick and set(old.rules) <= set(line.rules)):
        return Standing()
    balance, limits = work.standing.balance, (question.cycle_time, question.stations)
    if balance is not None and any(faults(line, balance, *limits, max_moves=question.max_moves)):
        balance = None
    # More rules leave fewer balances, so a bound holds as long as the optima of the earlier aims do.
    bounds = dict.fromkeys(get_args(Aim), 0)
    for aim in question.aims:
        bounds[aim] = work.standing.bound(aim)
        if not is_proved(line, question, replace(work.standing, balance=balance), aim):
            break
    return Standing(balance, bounds["stations"], bounds["peak"], bounds["moves"])
