"""Turns all that a file says of precedences into the line's arcs."""

from collections.abc import Iterable, Iterator
from itertools import islice

from salbpd.files.read.arcs.table import Arc, ArcTable
from salbpd.files.read.cells.sheet import Sheet
from salbpd.files.read.options import ArcOrder
from salbpd.files.read.refusal import Choice
from salbpd.files.read.tables.columns import Columns
from salbpd.files.read.tables.roster import Roster
from salbpd.model.line import MAX_ARCS, InputError
from salbpd.model.validate import validate_size

_MAX_BRIDGES = 4 * MAX_ARCS


def within_limit(arcs: Iterable[Arc]) -> list[Arc]:
    # Predecessors and successors may both be given, and then name each arc twice.
    found = list(islice(arcs, 2 * MAX_ARCS + 1))
    validate_size(0, (len(found) + 1) // 2)
    return found


def listed_arcs(sheet: Sheet, columns: Columns, roster: Roster) -> Iterator[Arc]:
    for column in columns.links:
        roster.refuse_lost_zero(sheet, column)
        for own, row in enumerate(roster.rows):
            cell = sheet.shown(row, column)
            if row in roster.skipped:
                # A row is often left out because it is faulty.
                others = [task for task in roster.ids.split(cell) if isinstance(task, int)]
            else:
                others = roster.resolve(cell, sheet, row, column)
            yield from ((other, own) if column in columns.predecessors else (own, other) for other in others)


def table_arcs(table: ArcTable, roster: Roster, order: ArcOrder | None) -> tuple[list[Arc], str]:
    """The arcs, and a note of how they were read."""
    arcs = within_limit(table.pairs(roster))
    is_open = len(table.ways) > 1
    place = table.sheet.place(table.rows[0] if table.rows else None)
    if table.paired and counts_from_zero(table.references, len(roster.rows)) and roster.labels[0] == "1":
        raise place.refusal("the arcs count the tasks from 0, and the tasks' ids from 1; number both alike")
    if is_open and order is None and arcs and all(before > after for before, after in arcs):
        raise place.refusal(
            f"read {table.ways[0]}, every arc points up the sheet; give --arc-order after-before to turn "
            "them round, or --arc-order before-after if that is meant",
            [
                Choice(f"Arcs {table.ways[1]}", "--arc-order", "after-before"),
                Choice(f"Arcs {table.ways[0]}", "--arc-order", "before-after"),
            ],
        )
    turned = is_open and order == "after-before"
    where = (
        table.sheet.title and f"{'on' if table.sheet.title.startswith('sheet') else 'in'} {table.sheet.title}"
    )
    unmoved = "(the headers say so, whatever --arc-order does)" if order and not is_open else ""
    note = " ".join(filter(None, ["arcs", table.ways[turned], where, unmoved]))
    return [(after, before) for before, after in arcs] if turned else arcs, note


def counts_from_zero(references: Iterable[str], tasks: int) -> bool:
    named = set(references)
    return {"0", str(tasks - 1)} <= named and all(
        x.isdecimal() and (len(x), x) < (len(str(tasks)), str(tasks)) for x in named
    )


def bridged(arcs: Iterable[Arc], roster: Roster) -> tuple[Arc, ...]:
    """The arcs between the line's tasks, where one that led through a task left out now leads past it."""
    if not roster.skipped:
        return tuple(sorted(set(arcs)))
    befores: list[set[int]] = [set() for _ in roster.rows]
    afters: list[set[int]] = [set() for _ in roster.rows]
    for before, after in arcs:
        befores[after].add(before)
        afters[before].add(after)
    work = 0
    for gone in (place for place in range(len(roster.rows)) if place not in roster.kept):
        earlier, later = befores[gone] - {gone}, afters[gone] - {gone}
        work += len(earlier) * len(later)
        if work > _MAX_BRIDGES:
            raise InputError(f"bridging the rows left out takes more than the limit of {_MAX_BRIDGES:,} arcs")
        for task in earlier:
            afters[task].discard(gone)
            afters[task] |= later
        for task in later:
            befores[task].discard(gone)
            befores[task] |= earlier
    kept = roster.kept
    return tuple(sorted((task, kept[after]) for place, task in kept.items() for after in afters[place]))
