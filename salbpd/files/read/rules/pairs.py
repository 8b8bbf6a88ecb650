"""Makes rules of pairs that stand on a sheet of their own."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from salbpd.files.read.arcs.forms import arc_table
from salbpd.files.read.arcs.gather import within_limit
from salbpd.files.read.arcs.sheets import rule_parts
from salbpd.files.read.arcs.table import ArcTable
from salbpd.files.read.cells.sheet import Sheet
from salbpd.files.read.refusal import Choice, RefusalError
from salbpd.files.read.tables.headers import role_of
from salbpd.files.read.tables.links import Mentions
from salbpd.files.read.tables.roster import Roster
from salbpd.model.rules.definitions import Apart, Rule, Together
from salbpd.model.text import quote


def rule_tables(sheet: Sheet, mentions: Mentions, holds_arcs: bool) -> list[tuple[str, ArcTable]]:
    """The sheet's pairs for `together`, and those for `apart`."""
    tables = []
    for word, part in rule_parts(sheet, mentions):
        is_filled = len(part.rows) > 1 or any(map(mentions.lists_tasks, next(iter(part.rows.values()))))
        if is_filled and not (holds_arcs and part is sheet):
            with _as_rules(sheet, word):
                tables.append((word, _in_whole(arc_table(part, mentions), sheet, word, mentions)))
    return tables


def _in_whole(table: ArcTable, sheet: Sheet, word: str, mentions: Mentions) -> ArcTable:
    """A part's table, with the header and the cells that told it from the rest of its sheet."""
    top, cells = next(iter(sheet.rows.items()))
    is_headed = table.header_row is None and not any(map(mentions.lists_tasks, cells))
    header_row = top if is_headed else table.header_row
    worded = {k for row in table.rows for k, cell in enumerate(sheet.rows[row][:20]) if role_of(cell) == word}
    return replace(table, sheet=sheet, header_row=header_row, columns=sorted({*table.columns, *worded}))


def paired_rules(table: ArcTable, word: str, roster: Roster) -> list[Rule]:
    with _as_rules(table.sheet, word):
        found = within_limit(table.pairs(roster))
    kept = roster.kept
    pairs = sorted({(kept[min(pair)], kept[max(pair)]) for pair in found if kept.keys() >= set(pair)})
    if word == "apart":
        return [Apart(*pair) for pair in pairs]
    return [Together(pair) for pair in pairs if pair[0] != pair[1]]


@contextmanager
def _as_rules(sheet: Sheet, word: str) -> Iterator[None]:
    """Nobody asked for this sheet to be read, so a refusal says why it was, and how to leave it out."""
    try:
        yield
    except RefusalError as error:
        if not sheet.name:
            raise
        raise error.place.refusal(
            f"{error.cause} (these are read as tasks {word}; or give --ignore-sheet {quote(sheet.name)})",
            [Choice(f"Leave {sheet.title} out", "--ignore-sheet", sheet.name)],
        ) from None
