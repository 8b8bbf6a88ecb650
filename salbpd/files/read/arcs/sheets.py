"""Picks the sheets that hold arcs, and those that hold pairs for a rule."""

from collections.abc import Iterator
from contextlib import suppress

from salbpd.files.read.arcs.forms import arc_table, headed_arcs
from salbpd.files.read.arcs.table import ArcTable
from salbpd.files.read.cells.sheet import Sheet
from salbpd.files.read.refusal import Choice, Place
from salbpd.files.read.tables.choice import named_sheet, sheet_names, titles
from salbpd.files.read.tables.headers import Role, names_arcs, role_of
from salbpd.files.read.tables.links import Mentions
from salbpd.files.read.tables.table import find_table
from salbpd.model.line import InputError


def rule_of(sheet: Sheet) -> Role | None:
    """`together` or `apart`, if the sheet's name or header says that it holds such pairs."""
    header = find_table(sheet, []).headers
    roles = {role_of(text) for text in (*titles(sheet), *header[:20])}
    found = roles & {"together", "apart"}
    return found.pop() if len(found) == 1 and "time" not in roles else None


def find_arcs(
    sheets: list[Sheet], wanted: str | None, mentions: Mentions, *, needed: bool
) -> ArcTable | None:
    """Unless arcs are `needed`, only headers that give the direction make a sheet count."""
    if wanted is not None:
        return arc_table(named_sheet(sheets, wanted, "--arc-sheet"), mentions)
    sheets = [sheet for sheet in sheets if sheet.rows and sheet.form != "json values" and not rule_of(sheet)]
    found = list(_headed(sheets, mentions)) or (list(_titled(sheets, mentions)) if needed else [])
    if len(found) > 1:
        raise _several([table.sheet for table in found])
    return found[0] if found else None


def arcs_of_file(sheets: list[Sheet], wanted: str | None, mentions: Mentions) -> ArcTable:
    filled = [sheet for sheet in sheets if sheet.rows]
    if sheets and (sheets[0].form == "dot" or not sheets[0].name):
        return arc_table(sheets[0], mentions)
    if found := find_arcs(sheets, wanted, mentions, needed=True):
        return found
    if not filled:
        raise InputError("the file of arcs is empty; give --precedence none if there are none")
    if len(filled) > 1:
        raise _several(filled)
    return arc_table(filled[0], mentions)


def _several(sheets: list[Sheet]) -> InputError:
    return Place(file=sheets[0].file).refusal(
        f"several sheets may hold the arcs: {sheet_names(sheets)}; choose with --arc-sheet",
        (Choice(sheet.name, "--arc-sheet", sheet.name) for sheet in sheets),
    )


def _headed(sheets: list[Sheet], mentions: Mentions) -> Iterator[ArcTable]:
    for table in (find_table(sheet, []) for sheet in sheets):
        found = None if table.columns("time") else headed_arcs(table)
        # "From" and "To" also head shifts and dates.
        if found and any(map(mentions.lists_tasks, found.references)):
            yield found


def _titled(sheets: list[Sheet], mentions: Mentions) -> Iterator[ArcTable]:
    for sheet in sheets:
        name, *first = titles(sheet)
        # A sheet's name alone must say more than "Arcs", which could be any relation.
        if any(role_of(x) == "predecessor" for x in (name, *first)) or any(map(names_arcs, first)):
            yield arc_table(sheet, mentions)
        elif names_arcs(name):
            with suppress(InputError):
                found = arc_table(sheet, mentions)
                if found.header_row is not None or found.size:
                    yield found
