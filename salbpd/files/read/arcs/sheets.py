"""Picks the sheets that hold arcs, and those that hold pairs for a rule."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from salbpd.files.read.arcs.forms import arc_table, headed_arcs, whole_matrix
from salbpd.files.read.arcs.table import ArcTable
from salbpd.files.read.cells.dot import ATTRIBUTES
from salbpd.files.read.cells.sheet import Sheet
from salbpd.files.read.refusal import Choice, Place
from salbpd.files.read.tables.choice import named_sheet, sheet_names, titles
from salbpd.files.read.tables.headers import names_arcs, role_of
from salbpd.files.read.tables.links import Mentions
from salbpd.files.read.tables.table import Table, find_table
from salbpd.files.read.tables.times import looks_like_time
from salbpd.model.line import InputError

_PAIRED_RULES = ("together", "apart")


def rule_parts(sheet: Sheet, mentions: Mentions) -> list[tuple[str, Sheet]]:
    """The parts of a sheet that hold pairs for `together` or `apart`, each with that word.

    The word may stand in each row, over each column, or once as the sheet's name or in its header.
    """
    table = find_table(sheet, [])
    if sheet.form == "json values" or table.columns("time"):
        return []
    rows: dict[str, dict[int, list[str]]] = {}
    for row, cells in sheet.rows.items():
        words = [role for cell in cells[:20] if (role := role_of(cell)) and role in _PAIRED_RULES]
        if len(words) == 1 and _has_a_pair(cells[:20], mentions):
            rows.setdefault(words[0], {})[row] = ["" if role_of(x) == words[0] else x for x in cells]
    if rows:
        return [(word, replace(sheet, rows=own)) for word, own in rows.items()]
    roles = {role_of(text) for text in (*titles(sheet), *table.headers[:20])}
    words = [word for word in _PAIRED_RULES if word in roles]
    owner = table.columns("id", "task")[:1]
    if len(words) < 2 and not (table.columns("together", "apart") and _has_lists(table)):
        return [(word, sheet) for word in words]
    return [
        (word, _only_columns(table, [*owner, k], k))
        for word in words
        for k, role in enumerate(table.roles)
        if role == word and table.values(k)
    ]


def _has_lists(table: Table) -> bool:
    return bool(table.columns("id", "task") and table.columns("predecessor", "successor"))


def _has_a_pair(cells: list[str], mentions: Mentions) -> bool:
    """Two tasks, or one cell that lists several."""
    return sum(1 if mentions.is_task(cell) else 2 * mentions.lists_tasks(cell) for cell in cells) > 1


def _only_columns(table: Table, columns: list[int], filled: int) -> Sheet:
    rows = {row: table.sheet.rows[row] for row in table.rows if table.sheet.cell(row, filled)}
    kept = {row: [x if k in columns else "" for k, x in enumerate(cells)] for row, cells in rows.items()}
    return replace(table.sheet, rows=kept)


def find_arcs(
    sheets: list[Sheet], wanted: str | None, mentions: Mentions, *, needed: bool
) -> ArcTable | None:
    """Unless arcs are `needed`, only headers that give the direction make a sheet count."""
    if wanted is not None:
        return arc_table(named_sheet(sheets, wanted, "--arc-sheet"), mentions)
    filled = (sheet for sheet in sheets if sheet.rows and sheet.form != "json values")
    sheets = [x for x in filled if not rule_parts(x, mentions) or _has_lists(find_table(x, []))]
    searches = (_headed, _titled, _matrices) if needed else (_headed,)
    found = next((found for search in searches if (found := list(search(sheets, mentions)))), [])
    if len(found) > 1:
        raise _several([table.sheet for table in found])
    return found[0] if found else None


def arcs_of_file(sheets: list[Sheet], wanted: str | None, mentions: Mentions) -> ArcTable:
    filled = [sheet for sheet in sheets if sheet.rows]
    if sheets and sheets[0].form == "dot":
        return arc_table(_by_labels(sheets, mentions), mentions)
    if sheets and not sheets[0].name:
        return arc_table(sheets[0], mentions)
    if found := find_arcs(sheets, wanted, mentions, needed=True):
        return found
    if not filled:
        raise InputError("the file of arcs is empty; give --precedence none if there are none")
    if len(filled) > 1:
        raise _several(filled)
    return arc_table(filled[0], mentions)


def _by_labels(sheets: list[Sheet], mentions: Mentions) -> Sheet:
    """A graph's arcs. A drawing program makes up its own names for nodes, and shows the tasks' as labels."""
    arcs, attributes = sheets[0], sheets[-1].rows.values() if sheets[-1].name == ATTRIBUTES else ()
    labels = {node: text for node, key, text in attributes if key == "label"}
    nodes = {node for row, cells in arcs.rows.items() if row for node in cells}

    def is_name(text: str) -> bool:
        return mentions.has(text) and not looks_like_time(text)

    if all(map(is_name, nodes)) or len(set(filter(is_name, (labels.get(x, "") for x in nodes)))) < len(nodes):
        return arcs
    labelled = {row: [labels[node] for node in cells] for row, cells in arcs.rows.items() if row}
    return replace(arcs, rows=arcs.rows | labelled)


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


def _matrices(sheets: list[Sheet], mentions: Mentions) -> Iterator[ArcTable]:
    return filter(None, (whole_matrix(sheet, mentions) for sheet in sheets if not sheet.hidden))
