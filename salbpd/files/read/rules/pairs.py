"""Makes rules of pairs that stand on a sheet of their own."""

from salbpd.files.read.arcs.forms import arc_table
from salbpd.files.read.arcs.gather import within_limit
from salbpd.files.read.arcs.table import ArcTable
from salbpd.files.read.cells.sheet import Sheet
from salbpd.files.read.refusal import Choice, RefusalError
from salbpd.files.read.tables.headers import Role
from salbpd.files.read.tables.links import Mentions
from salbpd.files.read.tables.roster import Roster
from salbpd.model.rules.definitions import Apart, Rule, Together
from salbpd.model.text import quote


def paired_rules(
    sheet: Sheet, word: Role, roster: Roster, mentions: Mentions
) -> tuple[ArcTable | None, list[Rule]]:
    """`word` is `together` or `apart`. A sheet that has only its header gives no table."""
    if len(sheet.rows) == 1 and not any(
        mentions.lists_tasks(cell) for row in sheet.rows.values() for cell in row
    ):
        return None, []
    try:
        table = arc_table(sheet, mentions)
        found = within_limit(table.pairs(roster))
        kept = roster.kept
        pairs = sorted({(kept[min(pair)], kept[max(pair)]) for pair in found if kept.keys() >= set(pair)})
    except RefusalError as error:
        raise error.place.refusal(
            f"{error.cause} (these are read as tasks {word}; or give --ignore-sheet {quote(sheet.name)})",
            [Choice(f"Leave {sheet.title} out", "--ignore-sheet", sheet.name)],
        ) from None
    if word == "apart":
        return table, [Apart(*pair) for pair in pairs]
    return table, [Together(pair) for pair in pairs if pair[0] != pair[1]]
