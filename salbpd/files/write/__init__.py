"""Writes a result to a file: whole, or not at all.

May import `model`, `read`, `report` and `system`.
"""

import json
from collections.abc import Sequence
from pathlib import Path

from salbpd.model.line import InputError, Line
from salbpd.model.solution import Miss, Solution
from salbpd.system.files import replace_file

EXPORT_SUFFIXES = (".csv", ".xlsx", ".json")
REPORT_SUFFIXES = (".html", ".htm")


def vet_target(path: Path, suffixes: Sequence[str]) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: cannot write this kind of file; end the name in {' or '.join(suffixes)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}; create it, or choose another")
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: this is a folder or a device; give the name of a file")


def refuse_likely_input(path: Path, line: Line) -> None:
    """For a line whose path is unknown: a sheet that bears its name is kept, unless it is an export."""
    if path.stem != line.name or path.suffix.lower() not in (".csv", ".xlsx") or not path.exists():
        return
    from salbpd.files.read.balance import is_export

    if not is_export(path):
        raise InputError(f"{path}: this looks like the input, which is never overwritten; give another name")


def save(result: Solution, path: Path) -> None:
    vet_target(path, EXPORT_SUFFIXES + REPORT_SUFFIXES)
    if path.suffix.lower() in REPORT_SUFFIXES:
        report(result, path)
    else:
        refuse_likely_input(path, result.line)
        export(result, path)


def export(result: Solution, path: Path) -> None:
    vet_target(path, EXPORT_SUFFIXES)
    if path.suffix.lower() == ".json":
        from salbpd.files.write.tables import task_records

        names = {task.id: task.name for task in result.line.tasks if task.name}
        data = result.to_dict() | {"task_names": names, "tasks": task_records(result)}
        content = json.dumps(data).encode() + b"\n"
    else:
        from salbpd.files.write.sheets import csv_bytes, xlsx_bytes

        content = csv_bytes(result) if path.suffix.lower() == ".csv" else xlsx_bytes(result)
    replace_file(path, content)


def report(result: Solution, path: Path, tradeoff: Sequence[Solution | Miss] = ()) -> None:
    from salbpd.report import render_page

    vet_target(path, REPORT_SUFFIXES)
    replace_file(path, render_page(result, tradeoff).encode())
