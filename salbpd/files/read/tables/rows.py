"""Tells a table's tasks from its totals, headings, remarks and the blocks below it.

A row in doubt counts as a task, and a whole block in doubt is refused. All else is listed as unused.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import takewhile

from salbpd.files.read.cells.sheet import is_spoiled, runs_of
from salbpd.files.read.refusal import Choice
from salbpd.files.read.tables.columns import Columns
from salbpd.files.read.tables.headers import (
    has_word,
    is_figure_label,
    is_setting_label,
    is_total,
    is_word,
    role_of,
    unit_of,
)
from salbpd.files.read.tables.links import Ids, says_no_task, stem
from salbpd.files.read.tables.table import Table
from salbpd.files.read.tables.times import TimeReader
from salbpd.model.numbers import format_time
from salbpd.model.text import listing

_WORD = "\0"
_ABBREVIATION = re.compile(r"[A-ZΣ\W]{1,4}")


@dataclass
class Rows:
    tasks: list[int] = field(default_factory=list)
    left_out: list[int] = field(default_factory=list)
    blocks: set[int] = field(default_factory=set)
    """The rows of other tables and of settings."""
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Row:
    number: int
    run: range
    """The rows around it, from one blank row to the next."""
    id: str
    """Where tasks have no ids, the name."""
    labels: list[str]
    """The id or, without one, all cells."""
    time_cell: str
    time: Fraction | None
    referred: bool
    linked: bool
    """Its list of tasks is filled, or another names it."""
    sound: bool
    """Its list names tasks, and only such."""
    odd: bool
    """It has no id, or words where the others have codes."""
    named: bool
    """The table's ids are words, so an id does not tell a task from a remark."""
    repeated: bool


def sort_rows(
    table: Table,
    columns: Columns,
    times: TimeReader,
    references: list[str],
    span: range | None,
) -> Rows:
    """The user has said that the rows in `span` are one table, so no block is looked for among them."""
    sorter = _Sorter(
        table, columns, list(_candidates(table, columns, times, references)), span, set(references)
    )
    return sorter.sort()


class _Sorter:
    def __init__(
        self, table: Table, columns: Columns, rows: list[_Row], span: range | None, references: set[str]
    ) -> None:
        self.table, self.columns, self.rows, self.span = table, columns, rows, span
        self.references = references
        self.found = Rows()
        usual = (row.number for row in rows if not row.odd and not (row.repeated and row.time is None))
        self.last_usual = max(usual, default=0)
        self.last_total = max((row.number for row in rows if _is_labelled_total(row)), default=0)
        self.sums = dict.fromkeys(("all", "shown", "section"), Fraction(0))
        self.shapes: set[str] = set()
        self.stems: set[str] = set()
        self.longest_id = 0
        self.all_have_digits = True
        self.has_abbreviations = False
        self.linked_tasks = 0
        self.first_stray: _Row | None = None
        """Of the last tasks, if their ids are unlike the others and no arc names them."""
        self.filled: set[tuple[int, bool]] | None = None
        """The columns that every task so far fills, and fills alike: with numbers, or with words."""
        self.total: _Row | None = None
        """The latest, if no task has come since."""

    def sort(self) -> Rows:
        position, doubted = 0, None
        while position < len(self.rows):
            row = self.rows[position]
            if block := self._foreign_block(position):
                self.found.left_out += [row.number for row in block]
                self.found.blocks.update(self._rest_of_run(row))
                position += len(block)
                continue
            if self._is_total(position):
                self.found.left_out.append(row.number)
                self.total, self.sums["section"] = row, Fraction(0)
            elif self._is_remark(row):
                self.found.left_out.append(row.number)
            else:
                doubted = row if self._adds_up(row, "all") and not (row.referred or row.sound) else None
                is_stray = not row.linked and len(self.found.tasks) > 2 and self._is_stranger(row)
                if is_stray and not doubted:
                    self.first_stray = self.first_stray or row
                elif row.linked or _shape(row.id) == _shape(self.rows[0].id):
                    self.first_stray = None
                self._add_task(row)
            position += 1
        self._note(doubted)
        return self.found

    def _add_task(self, row: _Row) -> None:
        self.found.tasks.append(row.number)
        self.total = None
        shown = row.number not in self.table.sheet.hidden_rows and (not self.span or row.number in self.span)
        for kind in ("all", "section", "shown")[: 2 + shown]:
            self.sums[kind] += row.time or 0
        self.shapes.add(_shape(row.id))
        self.stems.add(stem(row.id))
        self.longest_id = max(self.longest_id, len(row.id))
        self.all_have_digits &= any(map(str.isdigit, row.id))
        self.has_abbreviations |= row.id.isupper() or _ABBREVIATION.fullmatch(row.id) is not None
        self.linked_tasks += row.linked
        own = self._filled(row)
        self.filled = own if self.filled is None else self.filled & own

    def _filled(self, row: _Row) -> set[tuple[int, bool]]:
        cells = self.table.sheet.rows[row.number][:30]
        return {(k, cell[0].isdigit()) for k, cell in enumerate(cells) if cell}

    def _is_sparse(self, row: _Row, but: Collection[int] = ()) -> bool:
        """Whether it lacks a cell that every task so far has."""
        return any(column not in but for column, _ in (self.filled or set()) - self._filled(row))

    def _note(self, doubted: _Row | None) -> None:
        found, total = self.found, self.sums["all"]
        if found.left_out:
            numbers = listing((str(row + 1) for row in found.left_out), 8)
            found.notes.append(f"left out as totals or remarks: row {numbers}")
        stated = self.total.time if self.total and len(found.left_out) == 1 else None
        if stated is not None and abs(stated - total) > total / 1000 and stated != self.sums["shown"]:
            found.notes.append(f"the sheet's own total of {format_time(stated)} differs")
        if self.first_stray and not self.span:
            end = self.first_stray.number
            found.notes.append(
                f"from row {end + 1} on the ids are unlike the others, but count as tasks "
                f"(if they are none, give --rows {found.tasks[0] + 1}-{end})"
            )
        if doubted and (not self.span or doubted.number in self.span):
            found.notes.append(
                f"row {doubted.number + 1} counts as a task, though its time is the sum of the others "
                f"(if it is their total, give --rows {found.tasks[0] + 1}-{doubted.number})"
            )

    @property
    def _coded(self) -> bool:
        """Whether the tasks so far have codes, such as 7, OP70 or G, and not names."""
        has_words = any(_WORD in shape for shape in self.shapes)
        by_number = self.all_have_digits and (not has_words or len(self.stems) == 1)
        return self.columns.id is not None and (by_number or self.longest_id <= 2)

    def _is_unlike(self, row: _Row) -> bool:
        """Whether the id is not shaped like those of the tasks so far."""
        if not row.id:
            return "" not in self.shapes
        if not self._coded:
            is_abbreviation = _ABBREVIATION.fullmatch(row.id) and not self.has_abbreviations
            return bool(is_abbreviation) or is_word(row.id, "time")
        outgrows = len(row.id) > self.longest_id and not row.id[-1].isdigit() and len(self.found.tasks) < 26
        return (
            _shape(row.id) not in self.shapes
            or outgrows
            or (len(self.stems) == 1 and _WORD in _shape(row.id) and stem(row.id) not in self.stems)
        )

    def _is_stranger(self, row: _Row) -> bool:
        """Whether it has words, or nothing, where the tasks so far have codes."""
        wordy = _WORD in _shape(row.id) or not re.search(r"\d|^.{1,2}$", row.id)
        return self._coded and wordy and self._is_unlike(row)

    def _adds_up(self, row: _Row, *kinds: str, slack: Fraction = Fraction(0)) -> bool:
        sums = (self.sums[kind] for kind in kinds)
        time = row.time
        return bool(time and len(self.found.tasks) > 1 and any(abs(time - x) <= x * slack for x in sums))

    def _is_total(self, position: int) -> bool:
        row = self.rows[position]
        if _is_labelled_total(row):
            return True
        if row.linked or not self._adds_up(row, *self.sums, slack=Fraction(1, 100)):
            return False
        many = len(self.found.tasks) > 2
        ends = self._ends_the_tasks(position)
        if self.columns.key is None:
            # Without ids, only the blanks in its other columns, or its place, can give a total away.
            unnamed = str(len(self.found.tasks) + 1) not in self.references
            stands_out = self._is_sparse(row) or (ends and many)
            return unnamed and stands_out and self._adds_up(row, "all", "shown")
        bare = not (row.id or self.table.sheet.cell(row.number, self.columns.name))
        if bare and self._adds_up(row, "section"):
            return True
        # Under a label in an unknown language, only the sum of all tasks, at the very end, is a total.
        # A spreadsheet may have rounded it.
        is_last = ends or row.number > self.last_usual
        has_decimals = any(time and time.denominator > 1 for time in (row.time, self.sums["all"]))
        slack = Fraction(1 if many and has_decimals else 0, 100)
        is_unlike = self._is_unlike(row) or (row.odd and many)
        return (bare or is_last) and is_unlike and self._adds_up(row, "all", "shown", slack=slack)

    def _ends_the_tasks(self, position: int) -> bool:
        """Whether nothing like a task follows directly."""
        row, below = self.rows[position], next(iter(self.rows[position + 1 : position + 2]), None)
        if below is None or below.number > row.number + 1:
            return True
        return not below.linked and (self._is_stranger(below) or self._is_sparse(below))

    def _is_remark(self, row: _Row) -> bool:
        if row.linked:
            return False
        after_total = self.total is not None
        if after_total and row.number > self.last_usual and self.columns.key is not None:
            return True
        if any(map(str.isdigit, row.time_cell)) or (
            is_spoiled(row.time_cell) and row.number < self.last_usual
        ):
            is_setting = row.number > self.last_usual and row.odd and is_setting_label(row.id)
            return is_setting or ((row.odd or row.named) and any(map(is_figure_label, row.labels)))
        if self.columns.key is None:
            return not row.time_cell and len(self._filled(row)) == 1 and not row.labels[-1].isdecimal()
        return (
            row.odd or (after_total and row.named) or row.id.startswith(("# ", "//", "```")) or ": " in row.id
        )

    def _foreign_block(self, position: int) -> list[_Row]:
        """The rows from here to the next blank one, if a blank or a total is above and they are no tasks."""
        row, above = self.rows[position], self.rows[position - 1]
        starts = position and (row.run != above.run or above is self.total)
        if not starts or len(self.found.tasks) < 2 or (self.span and row.number in self.span):
            return []
        numbers = self._rest_of_run(row)
        below = (self.rows[k] for k in range(position, len(self.rows)))
        block = list(takewhile(lambda other: other.number in numbers, below))
        if any(row.referred for row in block) or self._is_total(position):
            return []
        heading = next((k for k, row in enumerate(block[:2]) if self._is_header(row)), None)
        if heading is None:
            is_foreign = self._are_strangers(block) if self._coded else self._are_settings(block)
        else:
            is_foreign = self._is_other_table(block[heading], block[heading + 1 :])
        return block if is_foreign else []

    def _rest_of_run(self, row: _Row) -> range:
        is_above_span = self.span and row.number < self.span.start < row.run.stop
        return range(row.number, self.span.start if self.span and is_above_span else row.run.stop)

    @property
    def _is_closed(self) -> bool:
        """Whether the total of all tasks is above, and no other follows."""
        total = self.total
        if (
            total is None
            or total.number < self.last_total
            or any(has_word(x, "subtotal") for x in total.labels)
        ):
            return False
        return not total.time or self._adds_up(total, "all", "shown", slack=Fraction(1, 10))

    def _is_header(self, row: _Row) -> bool:
        cell = row.time_cell
        is_text = row.time is None and not (says_no_task(cell) or is_spoiled(cell) or cell[0].isdigit())
        is_label = self._is_stranger(row) or not row.id or role_of(row.id) is not None
        return is_text and not row.sound and (is_label or self._is_closed)

    def _is_other_table(self, header: _Row, rows: list[_Row]) -> bool:
        if role_of(header.time_cell) in ("time", "unit") and role_of(header.id) in ("id", "task", "name"):
            return False
        if any(row.sound and not row.repeated and not self._is_unlike(row) for row in rows):
            return False
        roles = set(map(role_of, self.table.sheet.rows[header.number][:200]))
        lists_tasks = "time" in roles and roles & {"id", "task"} and "station" not in roles
        continues = self._coded and any(x.time and not (x.repeated or self._is_unlike(x)) for x in rows)
        if rows and (
            lists_tasks or (continues and not self._is_closed and not any(x.repeated for x in rows))
        ):
            self._refuse([header, *rows], "another table starts here, which may hold tasks")
        return True

    def _are_strangers(self, block: list[_Row]) -> bool:
        closed = self._is_closed
        is_strange = self._is_unlike if closed else self._is_stranger
        strangers = [row for row in block if is_strange(row) and (closed or not row.sound)]
        if not strangers or len(strangers) + sum(
            x.repeated and x.time is None and not is_strange(x) for x in block
        ) < len(block):
            return False
        if closed or any(is_setting_label(label) for row in block for label in row.labels[:3]):
            return True
        like_tasks = len(self.filled or ()) > 2 and all(x.time and not self._is_sparse(x) for x in block)
        return (
            block[0].number > self.last_usual
            and not like_tasks
            and all(row.id or not row.time for row in block)
        )

    def _are_settings(self, block: list[_Row]) -> bool:
        """Among tasks that have names, a label alone says little."""
        settings = sum(any(map(is_setting_label, row.labels[:3])) for row in block)
        if not self._is_closed:
            untimed = all(not row.time_cell and self._is_sparse(row, self.columns.times) for row in block)
            return (untimed or 2 * settings > len(block)) and not any(row.sound for row in block)
        sparse = all(map(self._is_sparse, block))
        unlinked = self.linked_tasks >= 0.8 * len(self.found.tasks)
        if any(row.sound for row in block) and not settings:
            return False
        if settings or sparse or unlinked:
            return True
        if self.total and (block[0].number > self.total.number + 1 or len(block) > 1):
            self._refuse(block, "these rows stand below the total, and may be tasks or settings")
            return True
        return False

    def _refuse(self, block: list[_Row], cause: str) -> None:
        if self.span:
            return  # They are outside it.
        first, last, end = self.found.tasks[0] + 1, self.found.tasks[-1] + 1, block[-1].number + 1
        own = block[0].number + 2 if self._is_header(block[0]) else None
        choices = [Choice(f"The tasks end at row {last}", "--rows", f"{first}-{last}")]
        choices.append(Choice(f"The tasks go on to row {end}", "--rows", f"{first}-{end}"))
        if own:
            choices.append(Choice(f"The tasks are rows {own} to {end}", "--rows", f"{own}-{end}"))
        options = " or ".join(f"--rows {choice.value}" for choice in choices)
        raise self.table.sheet.place(block[0].number).refusal(f"{cause}; give {options}", choices)


def _candidates(table: Table, columns: Columns, times: TimeReader, references: list[str]) -> Iterator[_Row]:
    sheet = table.sheet
    header = sheet.rows[table.header_row] if table.header_row is not None else None
    ids = [sheet.cell(row, columns.key) for row in table.rows]
    index = Ids(ids if columns.id is not None else (str(k + 1) for k in range(len(ids))))
    referred = (
        {task for cell in set(references) for task in index.split(cell)} if columns.id is not None else ()
    )
    shapes = [_shape(task_id) for task_id in ids]
    usual = max(counts := Counter(filter(None, shapes)), key=counts.__getitem__, default="")
    named = columns.key is None or (_WORD in usual and "9" not in usual)
    seen = set()
    runs = {row: run for run in runs_of(table.rows) for row in run}
    for position, (row, task_id, shape) in enumerate(zip(table.rows, ids, shapes, strict=True)):
        cells, time_cells = sheet.rows[row], [x for k in columns.times if (x := sheet.cell(row, k))]
        lists = [x for k in columns.links if not says_no_task(x := sheet.cell(row, k))]
        linked = position in referred or bool(lists)
        if cells == header or (position == 0 and not lists and _holds_units(cells, time_cells)):
            continue
        unnamed = columns.key is None and any(
            sheet.cell(row, k) for k in columns.roles if k not in columns.matrix
        )
        if task_id or time_cells or linked or sheet.cell(row, columns.name) or unnamed:
            odd = columns.key is not None and (
                not task_id or (not named and _WORD in shape and shape != usual)
            )
            sound = bool(lists) and all(isinstance(task, int) for x in lists for task in index.split(x))
            values = [time for cell in time_cells if (time := times.value(cell)) is not None]
            yield _Row(
                number=row,
                run=runs[row],
                id=task_id,
                labels=[task_id] if task_id else [cell for cell in cells if cell],
                time_cell=next(
                    (cell for cell in time_cells if not says_no_task(cell)), "".join(time_cells[:1])
                ),
                time=sum(values[1:], values[0]) if values else None,
                referred=position in referred,
                linked=linked,
                sound=sound,
                odd=odd,
                named=named,
                repeated=task_id in seen,
            )
            seen.add(task_id)


def _shape(task_id: str) -> str:
    """OP10 and OP120 share a shape, and so do any two words."""
    shape = re.sub(r"[^\W\d]{4,}|[^\x00-\x7f]+", _WORD, task_id[:60])
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", shape))


def _holds_units(cells: list[str], time_cells: list[str]) -> bool:
    units = [cell for cell in cells if role_of(cell) == "unit" or not re.search(r"\w", cell)]
    has_unit_of_time = any(unit_of(cell) for cell in time_cells if cell in units)
    return units == cells or (has_unit_of_time and not re.search(r"\d", "".join(cells)))


def _is_labelled_total(row: _Row) -> bool:
    return not row.referred and (row.odd or not row.linked) and any(map(is_total, row.labels))


def refuse_shifted_cells(table: Table, columns: Columns, rows: list[int]) -> None:
    """In a text file, a separator inside an unquoted cell moves the rest of its row to the right."""
    sheet = table.sheet
    if not sheet.separator or table.header_row is None or sheet.turned:
        return
    width = len(sheet.rows[table.header_row])
    narrowest = min(len(sheet.rows[row]) for row in rows)
    ends_in_list = width - 1 in columns.links
    # With a decimal comma in every time, every row is too wide, and the decimals would pass for ids.
    split_times = sheet.separator == "," and all(
        sheet.cell(row, columns.times[0] + 1).isdecimal() for row in rows
    )
    # Words in every row's last cell are a column that has no header.
    if (
        len(rows) > 2
        and all(
            len(cells := sheet.rows[row]) == narrowest and re.search(r"[^\W\d]", cells[-1]) for row in rows
        )
        and not split_times
    ):
        return
    for row in rows:
        cells = sheet.rows[row]
        surplus = any(
            cell for k, cell in enumerate(cells[width:], width) if k not in columns.links + columns.matrix
        )
        uneven = len(cells) > max(width, narrowest) and not (ends_in_list and cells[-1])
        if surplus or uneven or (split_times and narrowest > width and ends_in_list):
            raise sheet.place(row).refusal(
                f"it has {len(cells)} cells but the header has {width}; put lists, names "
                f"and decimals that hold a {sheet.separator!r} in double quotes"
            )
