"""The two text formats of the research literature: .alb and the older .IN2."""

import re
from fractions import Fraction

from salbpd.files.read.options import Reading, ReadOptions, names
from salbpd.files.read.refusal import Choice, Place
from salbpd.files.read.rules.sections import RULE_SECTIONS, Row, section_rules
from salbpd.model.line import InputError, Line, Task, Unused
from salbpd.model.numbers import parse_decimal, parse_time
from salbpd.model.text import quote, shorten
from salbpd.model.validate import validate_size

_SECTIONS = ("number of tasks", "cycle time", "task times", "precedence relations")
_REMARKS = ("order strength", "number of stations")
"""Sections that constrain nothing. The number of stations is a question, which --stations asks."""
_TAG = re.compile(r"<([^<>]*)>")
_ALB_MARK = re.compile(r"^[ \t\"]*<\s*(number of tasks|task times)\s*>", re.IGNORECASE | re.MULTILINE)
_IN2_START = re.compile(r"\s*\d+[ \t]*\n\s*[\d.]+[ \t]*(\n|$)")
_GAP = re.compile(r"[\s,;]+")


def is_alb(text: str) -> bool:
    return _ALB_MARK.search(text) is not None


def is_in2(text: str, options: ReadOptions) -> bool:
    """A bare list of times starts alike, but its first number does not count the rest."""
    if _IN2_START.match(text) is None:
        return False
    first, *rest = (row for _, row in _rows(text))
    is_bare = all(parse_decimal(row) is not None for row in rest)
    is_expected = options.arc_file is not None or options.precedence
    return not (is_bare and is_expected and (options.number_rows or first.lstrip("0") != str(len(rest))))


def read_alb(name: str, text: str, options: ReadOptions) -> Reading:
    sections, after_end = _sections(text)
    unused = _leave_out(sections, [_title(title.strip("<> ")) for title in names(options.ignore_section)])
    if "task times" not in sections:
        raise InputError("the section <task times> is missing; if the file was cut off, copy it again")
    rows = sections["task times"]
    if (stated := _only_row(sections, "number of tasks")) and (count := _count(stated)) != len(rows):
        raise InputError(
            f"line {stated[0]}: {count} tasks are announced but {len(rows)} have a time; "
            "if the file was cut off, copy it again, or else correct the number"
        )
    validate_size(len(rows), 0)
    if after_end is None:
        raise InputError(
            "the closing <end> is missing, so the file may be cut off; copy it again or add <end>"
        )
    tasks = []
    for number, row in rows:
        task_id, *time = re.split(r"\s*[\s,;:]\s*", row, maxsplit=1)
        tasks.append(Task(task_id, _time((number, "".join(time)), task_id)))
    cycle_time = None
    if stated := _only_row(sections, "cycle time"):
        try:
            cycle_time = parse_time(stated[1])
        except InputError as error:
            raise InputError(f"line {stated[0]}, the cycle time: {error}") from None
    arcs = _arcs(tasks, sections.get("precedence relations", []))
    positions = {task.id: position for position, task in enumerate(tasks)}
    rules, unbounded = section_rules(sections, positions) if len(positions) == len(tasks) else ([], [])
    unused += unbounded + _after_the_end(after_end)
    line = Line(
        name, tuple(tasks), arcs, cycle_time, tuple(rules), tuple(unused), tuple(row for row, _ in rows)
    )
    applied = ", ".join(
        f"<{title}>" for title in RULE_SECTIONS if sections.get(title) and "number" not in title
    )
    notes = [f"rules from {applied} (--ignore-section leaves one out)"] if rules else []
    return Reading(line, (".alb format", *notes), lambda task: f"line {rows[task][0]}")


def _leave_out(sections: dict[str, list[Row]], ignored: list[str]) -> list[Unused]:
    """Removes the ignored sections, and refuses any other that would be lost."""
    if "task times" in ignored:
        raise InputError("a line needs its <task times>; leave that --ignore-section out")
    unused = [Unused("section", shorten(title, 200)) for title in ignored if sections.pop(title, None)]
    for title, rows in sections.items():
        if rows and title not in _SECTIONS + _REMARKS + RULE_SECTIONS:
            raise Place(words=f"line {rows[0][0]}").refusal(
                f"the section <{shorten(title)}> is a constraint that this program does not model; to "
                f"balance the line without it, give --ignore-section {quote(title)}",
                [Choice("Leave the section out", "--ignore-section", title)],
            )
    if sections.get("number of stations"):
        unused.append(Unused("section", "number of stations", option="--stations M"))
    return unused


def _after_the_end(rows: list[Row]) -> list[Unused]:
    numbers = dict.fromkeys(str(number) for number, _ in rows[:1] + rows[-1:])
    return [Unused("rows", "-".join(numbers))] if rows else []


def _title(text: str) -> str:
    return " ".join(text.lower().split())


def read_in2(name: str, text: str) -> Reading:
    rows = _rows(text)
    if not rows:
        raise InputError("the file holds only remarks; give the number of tasks, their times and the arcs")
    count = _count(rows[0])
    # Some public files keep notes, with arcs that were deleted, after the end mark.
    end = next((k for k, (_, row) in enumerate(rows) if _GAP.split(row) == ["-1", "-1"]), len(rows))
    times, arcs = rows[1:end][:count], rows[1:end][count:]
    given = next((k for k, (_, row) in enumerate(times) if "," in row), len(times))
    if given < count:
        raise InputError(
            f"line {rows[0][0]}: {count} tasks are announced but {given} times follow (as 12 or 1.2); "
            "if the file was cut off, copy it again, or else correct the number" + _if_bare(rows)
        )
    if arcs and _if_bare(rows) and "," not in text:
        raise InputError(f"line {arcs[0][0]}: more times follow than the {count} announced{_if_bare(rows)}")
    tasks = [Task(str(number), _time(row, str(number))) for number, row in enumerate(times, 1)]
    unused = tuple(_after_the_end(rows[end + 1 :]))
    line = Line(name, tuple(tasks), _arcs(tasks, arcs), unused=unused, rows=tuple(row for row, _ in times))
    note = ".IN2 format" if end < len(rows) else ".IN2 format, without the end mark -1,-1"
    if _if_bare(rows):
        note += f"; line {rows[0][0]} counts the tasks (--number-rows makes it a time)"
    return Reading(line, (note,), lambda task: f"line {times[task][0]}")


def _if_bare(rows: list[Row]) -> str:
    is_bare = all(parse_decimal(row) is not None for _, row in rows)
    return ". If this is a bare list of times, give --arc-file or --precedence" if is_bare else ""


def _rows(text: str) -> list[Row]:
    rows = enumerate((row.strip().strip('";,').strip() for row in text.split("\n")), 1)
    return [(number, row) for number, row in rows if row and not row.startswith("#")]


def _sections(text: str) -> tuple[dict[str, list[Row]], list[Row] | None]:
    """The rows under each tag, and those after <end>, if it was reached."""
    sections: dict[str, list[Row]] = {}
    rows: list[Row] = []
    ended = False
    for number, row in _rows(text):
        if (tag := _TAG.match(row)) is None:
            rows.append((number, row))
            continue
        title, rest = _title(tag[1]), row[tag.end() :].strip()
        if title in sections or (ended and title != "end") or (title == "end" and _TAG.match(rest)):
            raise InputError(f"line {number}: a second line or section starts here; keep one line in a file")
        rows = [(number, rest)] if rest else []
        if title == "end":
            ended = True
        else:
            sections[title] = rows
    return sections, rows if ended else None


def _only_row(sections: dict[str, list[Row]], title: str) -> Row | None:
    rows = sections.get(title, [])
    if len(rows) > 1:
        raise InputError(f"line {rows[1][0]}: <{title}> has more than one value; keep one")
    return rows[0] if rows else None


def _count(row: Row) -> int:
    if not row[1].isdecimal():
        raise InputError(f"line {row[0]}: {quote(row[1])} is not a number of tasks; write a whole number")
    count = int(row[1][:18])
    validate_size(count, 0)
    return count


def _time(row: Row, task_id: str) -> Fraction:
    number, text = row
    time = None if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text) else parse_decimal(text.replace(",", "."))
    if time is None:
        fault = f"{quote(text)} for its time" if text else "no time"
        raise InputError(
            f"line {number}: task {shorten(task_id)} has {fault}; write a number like 1200 or 1.2"
        )
    return time


def _arcs(tasks: list[Task], rows: list[Row]) -> tuple[tuple[int, int], ...]:
    validate_size(len(tasks), len(rows))
    positions = {task.id: position for position, task in enumerate(tasks)}
    if len(positions) < len(tasks):
        return ()  # The repeated id is the fault to report, and validation does so.
    arcs = {}
    for number, row in rows:
        ids = _GAP.split(row)
        if len(ids) != 2:
            raise InputError(f"line {number}: {quote(row)} is not an arc; write two task ids, such as 3,7")
        for task_id in ids:
            if task_id not in positions:
                raise InputError(f"line {number}: there is no task {shorten(task_id)}; correct this arc")
        arcs[positions[ids[0]], positions[ids[1]]] = True
    return tuple(arcs)
