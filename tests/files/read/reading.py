"""Reads the kettle, or any table, without a file."""

import json

from salbpd.files.read import ReadOptions, examine
from tests.files.read.writers import excel_xlsx
from tests.model.kettle import ARCS, HEADER, NAMES, TIMES, rows, text

TABLE = [HEADER, *rows()]
TIMED = [["Task", "Time"], *([k + 1, time] for k, time in enumerate(TIMES))]
NAMED = [["Operation", "Time"], *map(list, zip(NAMES, TIMES, strict=True))]
PAIRS = [[before + 1, after + 1] for before, after in sorted(ARCS)]
MATRIX = [[int((row, column) in ARCS) for column in range(11)] for row in range(11)]
HEADED_MATRIX = [["", *range(1, 12)], *([k + 1, *marks] for k, marks in enumerate(MATRIX))]


def as_bytes(content):
    """Of a text, a table, or a workbook's tables by their names."""
    if isinstance(content, dict):
        return excel_xlsx(content)
    return (
        content
        if isinstance(content, bytes)
        else (content if isinstance(content, str) else text(content)).encode()
    )


def findings(content, arcs=None, **options):
    return examine("kettle", as_bytes(content), ReadOptions(**options), arcs and as_bytes(arcs))


def reading(content, arcs=None, **options):
    found = findings(content, arcs, **options)
    assert found.reading, found.refusal
    return found.reading


def line(content, arcs=None, **options):
    return reading(content, arcs, **options).line


def refusal(content, arcs=None, **options):
    found = findings(content, arcs, **options)
    assert found.refusal, found.reading.summary
    return found.refusal


def keywords_of(choice):
    return {choice.option.removeprefix("--").replace("-", "_"): choice.value or True}


def json_line(data, **options):
    return line(json.dumps(data, indent=1), **options)


def unused(line):
    return [(entry.what, entry.name) for entry in line.unused]


def with_column(header, cells, table=TABLE):
    """`cells` are by the task's number, from 1."""
    return [[*table[0], header], *([*row, cells.get(k, "")] for k, row in enumerate(table[1:], 1))]
