"""Recognises what stands below the tasks after a blank row or a total: settings, and other tables."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import takewhile

from salbpd.files.read.cells.sheet import Sheet, is_spoiled
from salbpd.files.read.refusal import Choice
from salbpd.files.read.rows.candidates import Row
from salbpd.files.read.rows.tally import Tally
from salbpd.files.read.tables.headers import role_of
from salbpd.files.read.tables.links import says_no_task


@dataclass(frozen=True)
class BlockFinder:
    sheet: Sheet
    tally: Tally
    span: range | None
    """The user has said that these rows are one table, so no block is looked for among them."""

    def starting_at(self, position: int) -> list[Row]:
        """The rows from here to the next blank one, if they are no tasks."""
        tally, rows = self.tally, self.tally.rows
        row, above = rows[position], rows[position - 1]
        if len(tally.tasks) < 2 or (self.span and row.number in self.span):
            return []
        # Where a blank follows every task, it takes a wider gap to end them.
        gap = 2 if tally.runs == len(tally.tasks) else 1
        if row.run.start < above.run.stop + gap and above is not tally.total:
            return []
        numbers = self.extent(row)
        block = list(takewhile(lambda x: x.number in numbers, (rows[k] for k in range(position, len(rows)))))
        if any(row.referred for row in block):
            return []
        for k, header in enumerate(block[:2]):
            if self._is_header(header, block[k + 1 :]):
                return block if self._is_other_table(header, block[k + 1 :]) else []
        if self._is_added_up(position, len(block)) or self._is_next_section(block):
            return []
        is_foreign = self._are_strangers(block) if tally.are_coded else self._are_settings(block)
        return block if is_foreign else []

    def extent(self, first: Row) -> range:
        """Of a block. It also has the rows that are blank in the tasks' columns."""
        reaches_span = self.span and first.number < self.span.start < first.run.stop
        return range(first.number, self.span.start if self.span and reaches_span else first.run.stop)

    def _is_header(self, row: Row, below: list[Row]) -> bool:
        tally, cell = self.tally, row.time_cell
        if row.sound or row.time is not None or says_no_task(cell) or is_spoiled(cell) or cell[0].isdigit():
            return False
        is_label = tally.is_stranger(row) or not row.id or role_of(row.id) is not None
        return is_label or tally.is_closed or (bool(below) and all(map(tally.is_sparse, below)))

    def _is_other_table(self, header: Row, rows: list[Row]) -> bool:
        tally = self.tally
        if role_of(header.time_cell) in ("time", "unit") and role_of(header.id) in ("id", "task", "name"):
            return False
        if any(row.sound and not row.repeated and not tally.is_unlike(row) for row in rows):
            return False
        roles = set(map(role_of, header.cells[:200]))
        lists_tasks = "time" in roles and roles & {"id", "task"} and "station" not in roles
        has_new_codes = tally.are_coded and not any(row.repeated for row in rows)
        continues = has_new_codes and any(row.time and not tally.is_unlike(row) for row in rows)
        if rows and (lists_tasks or (continues and not tally.is_closed)):
            self._refuse([header, *rows], "another table starts here, which may hold tasks")
        return True

    def _is_added_up(self, position: int, count: int) -> bool:
        """Whether a total below takes these rows in, or a subtotal above has left the sum open."""
        tally, last = self.tally, self.tally.last_total
        if tally.total and tally.total.says_subtotal:
            return bool(tally.rows[position].time)
        own = Fraction(0)
        for row in tally.rows[position : position + count + 1]:
            if row.says_total or not row.id:
                if own and row.time in (own, own + tally.sum):
                    return True
            else:
                own += row.time or 0
        is_below = last and last.number > tally.rows[position].number
        return bool(last and is_below and own and (last.time or 0) >= tally.sum + own)

    def _is_next_section(self, block: list[Row]) -> bool:
        """A bare sum may be the first section's, if rows follow that are filled like tasks."""
        tally = self.tally
        if tally.total is None or tally.total.id or _are_labelled(block):
            return False
        return tally.are_like_tasks(block) and (any(row.sound for row in block) or not tally.are_coded)

    def _are_strangers(self, block: list[Row]) -> bool:
        tally, closed = self.tally, self.tally.is_closed
        strange = [tally.is_unlike(x) if closed else tally.is_stranger(x) and not x.sound for x in block]
        # A footnote may start with the id of the task that it is about.
        notes = [row.repeated and row.time is None for row in block]
        if not any(strange) or not all(map(any, zip(strange, notes, strict=True))):
            return False
        is_last = block[0].number > tally.last_usual and all(row.id or not row.time for row in block)
        stands_out = is_last or any(row.says_setting for row in block)
        return closed or (stands_out and not tally.are_like_tasks(block))

    def _are_settings(self, block: list[Row]) -> bool:
        """Among tasks that have names, a label alone says little."""
        tally, has_setting = self.tally, any(row.says_setting for row in block)
        is_linked = any(row.sound for row in block)
        if tally.total is None or not tally.is_closed:
            untimed = all(not row.time_cell and tally.is_sparse(row, tally.columns.times) for row in block)
            return not is_linked and (untimed or (_are_labelled(block) and not tally.are_like_tasks(block)))
        # Where rows are known by their numbers, a setting's value may pass for a link.
        if is_linked and (tally.columns.id is not None or not has_setting):
            return False
        if has_setting or all(map(tally.is_sparse, block)) or tally.linked >= 0.8 * len(tally.tasks):
            return True
        if block[0].number > tally.total.number + 1 or len(block) > 1:
            self._refuse(block, "these rows stand below the total, and may be tasks or settings")
            return True
        return False

    def _refuse(self, block: list[Row], cause: str) -> None:
        """Unless the user has already put the block outside the tasks' rows."""
        if self.span:
            return
        first, last, end = self.tally.tasks[0] + 1, self.tally.tasks[-1] + 1, block[-1].number + 1
        choices = [
            Choice(f"The tasks end at row {last}", "--rows", f"{first}-{last}"),
            Choice(f"The tasks go on to row {end}", "--rows", f"{first}-{end}"),
        ]
        if self._is_header(block[0], block[1:]):
            own = block[0].number + 2
            choices[1] = Choice(f"The tasks are rows {own} to {end}", "--rows", f"{own}-{end}")
        options = " or ".join(f"--rows {choice.value}" for choice in choices)
        raise self.sheet.place(block[0].number).refusal(f"{cause}; give {options}", choices)


def _are_labelled(block: list[Row]) -> bool:
    return 2 * sum(row.says_setting for row in block) > len(block)
