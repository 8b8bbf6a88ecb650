"""Recognises a table of arcs: columns whose headers give the direction, a matrix, or bare pairs and lists."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice, pairwise

from salbpd.files.read.arcs.table import ArcTable, End
from salbpd.files.read.cells.sheet import Date, Number, Sheet
from salbpd.files.read.tables.headers import Role, is_total
from salbpd.files.read.tables.links import Mentions, says_no_task, stem
from salbpd.files.read.tables.matrix import mark_of, matrix_columns, task_of
from salbpd.files.read.tables.table import Table, find_table
from salbpd.model.line import InputError
from salbpd.model.text import quote
from salbpd.model.validate import validate_size

PAIRS: tuple[tuple[Role, Role], ...] = (("from", "to"), ("predecessor", "successor"))
_ARROW = re.compile(r"\s*(?:-{1,9}>|=>|[→⇒>])\s*")
_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]+)[)\]}]")
_JOINTS = [re.compile(joint) for joint in (r"\s*:\s*", r"\s*[;,|]\s*", r"\s+[-–<]\s+", r"\s+", r"[-–</]")]
_TITLE_ROWS = 5


def arc_table(sheet: Sheet, mentions: Mentions) -> ArcTable:
    """For a sheet that is known to hold pairs of tasks."""
    table = find_table(sheet, [])
    headed = headed_arcs(table)
    if headed and not all(mentions.lists_tasks(table.headers[k]) for k in headed.columns):
        return headed
    return _matrix_sheet(sheet, mentions) or _bare_arcs(sheet, mentions)


def headed_arcs(table: Table, *, beside_tasks: bool = False) -> ArcTable | None:
    own = (
        [] if beside_tasks else next((x for role in ("id", "task") if len(x := table.columns(role)) == 1), [])
    )
    lists = [(k, *own) for k in _spread(table, "predecessor")] + [
        (*own, k) for k in _spread(table, "successor")
    ]
    sides = [(table.columns(before), table.columns(after)) for before, after in PAIRS]
    if len(sides[0][0]) == len(sides[0][1]) == 1:
        found = [(*sides[0][0], *sides[0][1])]
    elif own and lists and not (len(lists) == 2 and all(sides[1]) and _only_counts(table, own[0])):
        found = lists
    elif not beside_tasks and len(sides[1][0]) == len(sides[1][1]) == 1:
        found = [(*sides[1][0], *sides[1][1])]
    else:
        return None
    sheet = table.sheet
    validate_size(0, len(table.rows) * len(found) // 20)
    links = [
        (End(sheet.shown(row, before), row, before), End(sheet.shown(row, after), row, after))
        for row in table.rows
        for before, after in found
        if sheet.shown(row, before) or sheet.shown(row, after)
    ]
    way = " and ".join(f"from {table.label(one)} to {table.label(other)}" for one, other in found[:4])
    rows = list(dict.fromkeys(link[0].row for link in links))
    columns = sorted({column for pair in found for column in pair})
    paired = table.roles[found[0][0]] == "from"
    return ArcTable(
        sheet, links, table.header_row, rows, columns, ("" if sheet.form == "dot" else way,), paired
    )


def _spread(table: Table, role: Role) -> list[int]:
    """A list's columns, and those without a header that carry it on."""
    columns = table.columns(role)
    while columns and (k := columns[-1] + 1) < len(table.headers) and not table.headers[k]:
        cells = [(table.sheet.cell(row, k - 1), table.sheet.cell(row, k)) for row in table.rows]
        pairs = [(left, cell) for left, cell in cells if not says_no_task(cell)]
        if not pairs or any(stem(left.strip("[( ")) != stem(cell.strip("]) ")) for left, cell in pairs):
            break
        columns.append(k)
    return columns


def _only_counts(table: Table, column: int) -> bool:
    """Whether the column numbers the pairs, and so is not the task between a predecessor and a successor."""
    sides = [table.values(k) for k in table.columns("predecessor", "successor")]
    return table.roles[column] == "id" and not any(
        len(cells) < len(table.values(column)) or any(map(says_no_task, cells)) for cells in sides
    )


def matrix_arcs(table: Table, columns: list[int], label_column: int | None, mentions: Mentions) -> ArcTable:
    """Without `label_column` the rows, and without a header the columns, are in the tasks' order."""
    sheet, header_row, rows = table.sheet, table.header_row, table.rows
    starts = [
        End(
            k if label_column is None else task_of(sheet.cell(row, label_column), mentions), row, label_column
        )
        for k, row in enumerate(rows)
    ]
    ends = [
        End(k, rows[0], column)
        if header_row is None
        else End(task_of(sheet.cell(header_row, column), mentions), header_row, column)
        for k, column in enumerate(columns)
    ]
    links, diagonal = [], []
    is_square = len(rows) == len(columns) and None in (header_row, label_column)
    for own, start in enumerate(starts):
        for place, end in enumerate(ends):
            cell = sheet.cell(start.row, end.column)
            if (mark := mark_of(cell)) is None:
                raise sheet.place(start.row, end.column).refusal(
                    f"{quote(cell)} is no mark of a matrix; write 1 for an arc, and 0 or nothing for none"
                )
            if mark and (start.names == end.names or (is_square and own == place)):
                diagonal.append((start, end))
            elif mark:
                links.append((start, end))
        validate_size(0, len(links))
    way = "from a matrix, where a mark puts the row's task {} the column's"
    size = {len(side) for side, header in ((rows, label_column), (columns, header_row)) if header is None}
    # A full diagonal only says that each task reaches itself.
    links += diagonal if len(diagonal) < len(rows) else []
    used = columns if label_column is None else [label_column, *columns]
    return ArcTable(
        sheet, links, header_row, [*rows], used, (way.format("before"), way.format("after")), True, size
    )


def whole_matrix(sheet: Sheet, mentions: Mentions) -> ArcTable | None:
    """For cells that may be anything: only a square of marks with the tasks along both sides counts."""
    with suppress(InputError):
        found = _matrix_sheet(sheet, mentions)
        if found and found.links and not found.size and len(found.rows) == len(found.columns) - 1:
            return found
    return None


def _matrix_sheet(sheet: Sheet, mentions: Mentions) -> ArcTable | None:
    numbers = list(sheet.rows)
    width = max(map(len, sheet.rows.values()))
    for position, first in enumerate(numbers[:_TITLE_ROWS]):
        header, below = sheet.rows[first], numbers[position + 1 :]
        if sheet.separator and header[0] and len(header) == width - 1 == len(below):
            header = ["", *header]  # Text may leave the corner out.
            sheet = replace(sheet, rows=sheet.rows | {first: header})
        columns = matrix_columns(sheet, header + [""] * (width - len(header)), below, mentions)
        header_row: int | None = first
        if not (columns and all(sheet.cell(first, k) for k in columns)):
            header_row, below = None, numbers[position:]
            columns = matrix_columns(sheet, [""] * width, below, mentions)
            if not columns or not all(mark_of(x := sheet.cell(first, k)) is not None and x for k in columns):
                continue
        labels = (task_of(sheet.cell(below[0], k), mentions) for k in range(columns[0]))
        label = next((k for k, cell in enumerate(labels) if mentions.is_task(cell)), None)
        rows = [row for row in below if label is None or not is_total(sheet.cell(row, label))]
        return matrix_arcs(Table(sheet, header_row, rows), columns, label, mentions)
    return None


def _bare_arcs(sheet: Sheet, mentions: Mentions) -> ArcTable:
    """Each row is a task and those that follow it: `1,2`, `1;2` in one cell, `1: 2 3`, or `1 -> 2 -> 3`."""
    numbers = list(sheet.rows)
    start = next(
        (k for k, row in enumerate(numbers) if any(map(mentions.lists_tasks, sheet.rows[row]))), None
    )
    if start is None:
        raise sheet.place(numbers[0]).refusal(
            "nothing here names the tasks; give pairs of ids, under From and To"
        )
    while start and [*map(stem, sheet.rows[numbers[start - 1]])] == [*map(stem, sheet.rows[numbers[start]])]:
        start -= 1
    header_row, rows = numbers[start - 1] if start else None, numbers[start:]
    columns = _columns_of_tasks(sheet, rows, mentions)
    chains = {
        row: list(_chains([End(x, row, k) for k in columns if (x := sheet.cell(row, k))], mentions))
        for row in rows
    }
    widths = [sum(map(len, chain)) if len(chain) < 3 else 2 for found in chains.values() for chain in found]
    paired = sum(width == 2 for width in widths) >= len(widths) - 2 > 0 and max(widths) == 2
    if paired and widths[0] == 1 and _is_a_count(sheet, rows, columns[0]):
        del chains[rows.pop(0)]
    alone = [str(chain[0][0].names) for found in chains.values() for chain in found if len(chain) == 1]
    if not paired and (2 * len(alone) > len(widths) or any(says_no_task(x) for x in alone if x != "-1")):
        raise sheet.place(rows[0]).refusal(
            "these lists do not say whose they are; start each row with its task, under Task and Predecessors"
        )
    if min(widths, default=0) > 2 and len(set(widths)) == 1:
        raise sheet.place(rows[0]).refusal("the arcs' columns are unclear; head two of them From and To")
    links: list[tuple[End, End]] = []
    for row, found in chains.items():
        for chain in found:
            listed = [end.names for end in chain[-1] if not says_no_task(str(end.names))]
            if len(set(listed)) < len(listed):
                raise sheet.place(row).refusal("this row lists a task twice; give each arc a row of its own")
            for befores, afters in pairwise(chain if len(chain) > 1 else [*chain, []]):
                validate_size(0, (len(links) + len(befores) * len(afters)) // 2)
                links += [(one, other) for one in befores for other in afters or [End("", row, None)]]
    ways = "from each row's first task to the rest", "to each row's first task from the rest"
    if max(widths, default=0) <= 2:
        ways = "from pairs (before, after)", "from pairs (after, before)"
    return ArcTable(sheet, links, header_row, rows, columns, ways, paired)


def _is_a_count(sheet: Sheet, rows: list[int], column: int) -> bool:
    """Whether the first row gives the number of arcs or of tasks, and is no arc that has lost an end."""
    ids = (cell for row in rows[1:] for cell in sheet.rows[row] if cell.isdecimal() and len(cell) < 9)
    cell = sheet.cell(rows[0], column)
    highest = max(map(int, ids), default=0)
    return cell == str(len(rows) - 1) or (cell.isdecimal() and int(cell[:9]) >= highest)


def _columns_of_tasks(sheet: Sheet, rows: list[int], mentions: Mentions) -> list[int]:
    """All but those of remarks."""

    def is_remark(column: int) -> bool:
        cells = list(islice(filter(None, (sheet.cell(row, column) for row in rows)), 50))
        return all(re.search(r"[^\W\d]{4}", cell) and not mentions.lists_tasks(cell) for cell in cells)

    return [k for k in range(max(len(sheet.rows[row]) for row in rows)) if not is_remark(k)]


def _chains(ends: list[End], mentions: Mentions) -> Iterator[list[list[End]]]:
    """A row's groups of tasks, each of which comes before the next."""
    if not ends:
        return
    text = " ".join(word for end in ends for word in str(end.names).split())
    first = ends[0]
    is_whole = mentions.is_task(cell := str(first.names)) or isinstance(first.names, Number | Date)
    if is_whole and (len(ends) == 1 or not _ARROW.match(str(ends[1].names))):
        yield [[first], ends[1:]] if ends[1:] else [[first]]
        return
    pairs = _BRACKETED.findall(text)
    if pairs and not re.search(r"\w", _BRACKETED.sub("", text)):
        for pair in pairs:
            yield from _chains(
                [first._replace(names=pair.replace("'", "").replace('"', "").strip())], mentions
            )
    elif _ARROW.search(text):
        yield [[first._replace(names=part)] for part in _ARROW.split(text)]
    else:
        parts = [" ".join(cell.split()).removesuffix(":")]
        for joint in _JOINTS:
            if len(parts) == 1 and not mentions.is_task(parts[0]):
                parts = joint.split(parts[0], maxsplit=1 if joint is _JOINTS[0] else 0)
        own, *rest = (first._replace(names=part.strip("([{}])'\" ")) for part in parts)
        rest = [end for end in (*rest, *ends[1:]) if end.names]
        yield [[own], rest] if rest else [[own]]
