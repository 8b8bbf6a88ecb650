"""Reads a line from a file. The content decides the format, because names are often wrong.

May import `model`, `system` and `files.project`.
"""

from collections.abc import Mapping
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path

from salbpd.files.read.benchmark_formats import is_alb, is_in2, read_alb, read_in2
from salbpd.files.read.cells.sheet import Sheet
from salbpd.files.read.decode import decode
from salbpd.files.read.findings import Findings
from salbpd.files.read.options import Reading, ReadOptions
from salbpd.files.read.refusal import Choice, Place, RefusalError
from salbpd.files.read.source import is_workbook, naming, read_bytes, refuse_oversize
from salbpd.model.line import InputError, Line
from salbpd.model.rules.definitions import Model, Parallel, mean_times
from salbpd.model.validate import validate_line

__all__ = [
    "Choice",
    "Findings",
    "ReadOptions",
    "Reading",
    "RefusalError",
    "examine",
    "read_file",
    "read_line",
]

Edits = Mapping[tuple[str, int, int], str]
"""New texts for cells, by the sheet's name, the row and the column, both counted from 0."""

_FOR_ANY_FORMAT = {"precedence", "decimals", "parallel"}
_FOR_BENCHMARKS = {"arc_file", "arc_sheet", "arc_order", "ignore_section", "encoding", "number_rows"}
# Scripts pass these to whole folders of files, of which some are tables.
_HARMLESS = {"sheet", "decimal_mark", "skip_hidden", "ignore_column", "ignore_sheet"} | {
    f"{role}_column" for role in ("id", "name", "time", "predecessor", "successor", "station")
}


def read_line(path: str | PathLike[str], options: ReadOptions | None = None) -> Line:
    return read_file(Path(path), options or ReadOptions()).line


def read_file(path: Path, options: ReadOptions) -> Reading:
    """A valid line and how it was read, or an InputError that starts with the path."""
    arc_data = None
    if options.arc_file is not None:
        with naming(Path(options.arc_file)):
            arc_data = read_bytes(Path(options.arc_file))
    with naming(path):
        return _read(path.name, read_bytes(path), options, arc_data, {}, Findings())


def examine(
    name: str, data: bytes, options: ReadOptions, arc_data: bytes | None = None, edits: Edits | None = None
) -> Findings:
    """Reads a file's bytes, and gives all that was found even if they are refused. It opens no path."""
    findings = Findings()
    try:
        if arc_data is None and options.arc_file is not None:
            raise InputError("the file of arcs is missing; add it, or leave --arc-file out")
        if arc_data is not None and options.arc_file is None:
            options = replace(options, arc_file="the file of arcs")
        refuse_oversize(data)
        refuse_oversize(arc_data or b"")
        findings.reading = _read(name, data, options, arc_data, edits or {}, findings)
    except InputError as error:
        findings.refusal = error if isinstance(error, RefusalError) else RefusalError(str(error))
    return findings


def _read(
    name: str, data: bytes, options: ReadOptions, arc_data: bytes | None, edits: Edits, findings: Findings
) -> Reading:
    reading = _adjusted(_parse(_text(Path(name).stem), data, options, arc_data, edits, findings), options)
    validate_line(reading.line, reading.place_of)
    return reading


def _text(name: str) -> str:
    """A file's name may hold bytes that are no text, and a line travels as UTF-8."""
    return name.encode(errors="replace").decode()


def _parse(
    name: str, data: bytes, options: ReadOptions, arc_data: bytes | None, edits: Edits, findings: Findings
) -> Reading:
    if data.lstrip()[:1] == b"{" and (project := _project(data, options)):
        return project
    content, notes = _content(data, options)
    if isinstance(content, str) and (is_alb(content) or is_in2(content, options)):
        _refuse_options(options, _FOR_ANY_FORMAT | _FOR_BENCHMARKS | _HARMLESS, "a file without columns")
        reading = read_alb(name, content, options) if is_alb(content) else read_in2(name, content)
        if arc_data is None:
            return reading
        from salbpd.files.read.sheets import with_arc_file

        return with_arc_file(reading, _arc_sheets(arc_data, options, findings), options)
    from salbpd.files.read.cells.formats import sheets_of
    from salbpd.files.read.sheets import read_sheets

    sheets = [sheet.edited(edits) for sheet in sheets_of(content, options.decimal_mark)]
    findings.sheets += sheets
    arc_sheets = None if arc_data is None else _arc_sheets(arc_data, options, findings)
    reading = read_sheets(name, sheets, arc_sheets, options, findings)
    return replace(reading, notes=reading.notes + notes)


def _content(data: bytes, options: ReadOptions) -> tuple[bytes | str, tuple[str, ...]]:
    """A workbook's bytes, or text with a note of its encoding."""
    return (data, ()) if is_workbook(data) else decode(data, options.encoding)


def _arc_sheets(data: bytes, options: ReadOptions, findings: Findings) -> list[Sheet]:
    from salbpd.files.read.cells.formats import sheets_of

    file = _text(Path(options.arc_file or "").name)
    try:
        sheets = [replace(sheet, file=file) for sheet in sheets_of(_content(data, options)[0])]
    except InputError as error:
        raise Place(file=file).refusal(str(error)) from None
    findings.sheets += sheets
    return sheets


def _project(data: bytes, options: ReadOptions) -> Reading | None:
    from salbpd.files.project import is_project, project_line

    if not is_project(data):
        return None
    _refuse_options(options, _FOR_ANY_FORMAT, "a saved project, whose line is already read")
    line, question = project_line(data)
    return Reading(line, ("a saved project",), lambda task: f"entry {task + 1}", question)


def _refuse_options(options: ReadOptions, meaningful: set[str], kind: str) -> None:
    for field in fields(options):
        value = getattr(options, field.name)
        if field.name not in meaningful and (value or (field.name == "overload" and value is not None)):
            raise InputError(f"--{field.name.replace('_', '-')} has no meaning for {kind}; leave it out")


def _adjusted(reading: Reading, options: ReadOptions) -> Reading:
    """Applies the options that mean the same in every format."""
    line, notes = reading.line, list(reading.notes)
    if options.decimals is not None:
        line = _rounded(line, options.decimals)
        notes.append(f"times rounded to {options.decimals} places")
    if models := line.rules_of(Model):
        means = zip(line.tasks, mean_times(models), strict=True)
        line = replace(line, tasks=tuple(replace(task, time=time) for task, time in means))
    if options.parallel and not line.is_parallel:
        line = replace(line, rules=(*line.rules, Parallel()))
    if options.precedence == "none":
        line = replace(line, arcs=())
        notes.append("tasks in any order, as --precedence says")
    if options.precedence == "sequence":
        line = replace(line, arcs=tuple((task - 1, task) for task in range(1, len(line.tasks))))
        notes.append("tasks in the order of the rows, as --precedence says")
    return replace(reading, line=line, notes=tuple(notes))


def _rounded(line: Line, places: int) -> Line:
    """A product's times are rounded, and not their mean, which must stay exact."""
    rules = (
        replace(rule, times=tuple(round(time, places) for time in rule.times))
        if isinstance(rule, Model)
        else rule
        for rule in line.rules
    )
    tasks = (replace(task, time=round(task.time, places)) for task in line.tasks)
    return replace(line, tasks=tuple(tasks), rules=tuple(rules))
