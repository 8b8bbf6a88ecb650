"""What the tasks so far add up to, and look like. The next row is judged against that."""

import re
from collections.abc import Collection, Sequence
from fractions import Fraction

from salbpd.files.read.rows.candidates import WORD, Row
from salbpd.files.read.tables.columns import Columns
from salbpd.files.read.tables.headers import is_word
from salbpd.files.read.tables.links import stem

_ABBREVIATION = re.compile(r"[A-ZΣ\W]{1,4}")


class Tally:
    def __init__(self, rows: Sequence[Row], columns: Columns) -> None:
        self.rows, self.columns = rows, columns
        usual = (row.number for row in rows if not row.odd and not (row.repeated and row.time is None))
        self.last_usual = max(usual, default=0)
        """The last row whose id is like most."""
        self.last_total = next((row for row in reversed(rows) if row.says_total), None)
        self.tasks: list[int] = []
        self.total: Row | None = None
        """The latest, if no task has come since."""
        self.sum = self.shown_sum = self.section_sum = Fraction(0)
        """Of all tasks, of those that are not hidden or left out, and of those since the latest total."""
        self.linked = self.runs = self._longest_id = 0
        self._shapes: set[str] = set()
        self._stems: set[str] = set()
        self._all_have_digits, self._has_words, self._has_abbreviations = True, False, False
        self._filled: set[tuple[int, bool]] = set()
        """The columns that every task fills, and fills alike."""

    def add_total(self, row: Row) -> None:
        self.total, self.section_sum = row, Fraction(0)

    def add_task(self, row: Row, is_shown: bool) -> None:
        self.runs += not self.tasks or self.tasks[-1] not in row.run
        self._filled = self._filled & row.filled if self.tasks else row.filled
        self.tasks.append(row.number)
        self.total, time = None, row.time or 0
        self.sum += time
        self.section_sum += time
        self.shown_sum += time if is_shown else 0
        self.linked += row.linked
        self._shapes.add(row.shape)
        self._stems.add(stem(row.id))
        self._longest_id = max(self._longest_id, len(row.id))
        self._all_have_digits &= any(map(str.isdigit, row.id))
        self._has_words |= WORD in row.shape
        self._has_abbreviations |= row.id.isupper() or _ABBREVIATION.fullmatch(row.id) is not None

    @property
    def are_many(self) -> bool:
        """Whether a sum of them all is hardly matched by chance."""
        return len(self.tasks) > 2

    def sums_all(self, row: Row, slack: Fraction = Fraction(0)) -> bool:
        if not row.time or len(self.tasks) < 2:
            return False
        sums = self.sum, self.shown_sum
        if not slack or 2 * row.time < self.shown_sum:
            return row.time in sums
        return any(abs(row.time - own) <= own * slack for own in sums)

    def sums_section(self, row: Row) -> bool:
        return bool(row.time) and len(self.tasks) > 1 and row.time == self.section_sum

    @property
    def is_closed(self) -> bool:
        """Whether the total of all tasks is above, and no other follows."""
        total, last = self.total, self.last_total
        if total is None or total.says_subtotal or (last and total.number < last.number):
            return False
        return not total.time or self.sums_all(total, slack=Fraction(1, 10))

    @property
    def are_coded(self) -> bool:
        """Whether the tasks have codes, such as 7, OP70 or G, and not names."""
        by_number = self._all_have_digits and (not self._has_words or len(self._stems) == 1)
        return self.columns.id is not None and (by_number or self._longest_id <= 2)

    def is_unlike(self, row: Row) -> bool:
        """Whether its id is not shaped like theirs."""
        if not row.id:
            return "" not in self._shapes
        if not self.are_coded:
            is_abbreviation = _ABBREVIATION.fullmatch(row.id) and not self._has_abbreviations
            return bool(is_abbreviation) or is_word(row.id, "time")
        # Z is followed by AA, and 99 by 100.
        outgrows = len(row.id) > self._longest_id and not row.id[-1].isdigit() and len(self.tasks) < 26
        is_other_word = len(self._stems) == 1 and WORD in row.shape and stem(row.id) not in self._stems
        return row.shape not in self._shapes or outgrows or is_other_word

    def is_stranger(self, row: Row) -> bool:
        """Whether it has words, or nothing, where they have codes."""
        wordy = WORD in row.shape or not re.search(r"\d|^.{1,2}$", row.id)
        return wordy and self.are_coded and self.is_unlike(row)

    def is_sparse(self, row: Row, but: Collection[int] = ()) -> bool:
        """Whether it lacks a cell that each of them has."""
        return any(column not in but for column, _ in self._filled - row.filled)

    def are_like_tasks(self, rows: Sequence[Row]) -> bool:
        """Two columns are too few to tell: a setting has a label and a number too."""
        return len(self._filled) > 2 and all(row.time and not self.is_sparse(row) for row in rows)
