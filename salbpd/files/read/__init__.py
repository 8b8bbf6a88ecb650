"""Reads a line from a file. The content decides the format, because names are often wrong.

May import `model`.
"""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from salbpd.files.read.benchmark_formats import is_alb, is_in2, read_alb, read_in2
from salbpd.files.read.decode import decode
from salbpd.files.read.options import Reading, ReadOptions
from salbpd.files.read.source import is_workbook, naming, read_bytes
from salbpd.model.line import Line
from salbpd.model.rules.definitions import Model, Parallel, mean_times
from salbpd.model.validate import validate_line

__all__ = ["ReadOptions", "Reading", "read_file", "read_line"]


def read_line(path: str | PathLike[str], options: ReadOptions | None = None) -> Line:
    return read_file(Path(path), options or ReadOptions()).line


def read_file(path: Path, options: ReadOptions) -> Reading:
    """A valid line and how it was read, or an InputError that starts with the path."""
    with naming(path):
        # A file's name may hold bytes that are no text, and the line's name travels as UTF-8.
        name = path.stem.encode(errors="replace").decode()
        reading = _adjusted(_parse(name, read_bytes(path), options), options)
        validate_line(reading.line, reading.place_of)
        return reading


def _parse(name: str, data: bytes, options: ReadOptions) -> Reading:
    if is_workbook(data):
        from salbpd.files.read.cells.workbook import workbook_sheets
        from salbpd.files.read.sheets import read_sheets

        return read_sheets(name, workbook_sheets(data), options)
    text, encoding_notes = decode(data, options.encoding)
    if is_alb(text):
        return read_alb(name, text)
    if is_in2(text):
        return read_in2(name, text)
    from salbpd.files.read.cells.delimited import delimited_sheet
    from salbpd.files.read.sheets import read_sheets

    reading = read_sheets(name, [delimited_sheet(text)], options)
    return replace(reading, notes=reading.notes + encoding_notes)


def _adjusted(reading: Reading, options: ReadOptions) -> Reading:
    """Applies the options that mean the same in every format."""
    line, notes = reading.line, reading.notes
    if options.decimals is not None:
        line, notes = (
            _rounded(line, options.decimals),
            (*notes, f"times rounded to {options.decimals} places"),
        )
    if models := line.rules_of(Model):
        means = zip(line.tasks, mean_times(models), strict=True)
        line = replace(line, tasks=tuple(replace(task, time=time) for task, time in means))
    if options.parallel and not line.is_parallel:
        line = replace(line, rules=(*line.rules, Parallel()))
    if options.precedence == "none":
        line, notes = replace(line, arcs=()), (*notes, "tasks in any order, as --precedence says")
    if options.precedence == "sequence":
        chain = tuple((task - 1, task) for task in range(1, len(line.tasks)))
        line, notes = (
            replace(line, arcs=chain),
            (*notes, "tasks in the order of the rows, as --precedence says"),
        )
    return replace(reading, line=line, notes=notes)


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
