"""Makes rules of the columns beside the tasks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeVar

from salbpd.files.read.cells.sheet import refuse_spoiled
from salbpd.files.read.options import DecimalMark
from salbpd.files.read.refusal import column_letter
from salbpd.files.read.rules.stations import all_but, allowed
from salbpd.files.read.tables.columns import Columns
from salbpd.files.read.tables.headers import split_header
from salbpd.files.read.tables.limits import Limit
from salbpd.files.read.tables.links import says_no_rule
from salbpd.files.read.tables.roster import Roster
from salbpd.files.read.tables.table import Table
from salbpd.files.read.tables.times import TimeReader
from salbpd.model.line import InputError
from salbpd.model.numbers import format_time
from salbpd.model.rules.definitions import Allowed, Apart, Kinds, Model, Parallel, Rule, Sum, Together
from salbpd.model.rules.validate import MAX_RULES
from salbpd.model.text import listing, quote

_Value = TypeVar("_Value")


@dataclass
class RuleReader:
    table: Table
    roster: Roster
    times: TimeReader
    decimal_mark: DecimalMark | None
    notes: list[str]

    def rules(self, columns: Columns) -> Iterator[Rule]:
        readers: dict[str, Callable[[int], Iterator[Rule]]] = {
            "allowed": self._allowed,
            "excluded": self._excluded,
            "together": self._together,
            "apart": self._apart,
        }
        for role, read in readers.items():
            for column in columns.of(role):
                yield from read(column)
        limited = list(map(self._limited, columns.limits))
        yield from limited
        kinds = [rule for rule in limited if isinstance(rule, Kinds)]
        values = {value.casefold() for rule in kinds for value in rule.values}
        for free in sorted({free for rule in kinds for free in rule.free}):
            if free.strip().casefold() not in values:
                self.notes.append(f"no task has the free kind {quote(free)}")
        models = [limit for limit in columns.limits if limit.word == "model"]
        if len(models) > 1 and all(limit.overload == 0 for limit in models):
            self.notes.append("at --overload 0 every product must fit, so the shares cannot matter")

    def _name(self, column: int) -> str:
        return split_header(self.table.headers[column])[0] or column_letter(column)

    def _each(
        self, column: int, read: Callable[[int, str], _Value], may_ignore: bool = False
    ) -> list[_Value]:
        """`read(task, cell)` for each task."""
        values = []
        for task, row in enumerate(self.roster.kept_rows):
            cell = self.table.sheet.shown(row, column)
            try:
                refuse_spoiled(cell)
                values.append(read(task, cell))
            except InputError as error:
                place = self.table.sheet.place(row, column)
                if not may_ignore:
                    raise place.refusal(str(error)) from None
                choice = replace(
                    self.table.choices([column], "--ignore-column")[0], label="Ignore the column"
                )
                advice = f"or give --ignore-column {quote(self._name(column))}"
                raise place.refusal(f"{error} ({advice})", [choice]) from None
        return values

    def _each_found(self, column: int, read: Callable[[int, str], _Value]) -> list[_Value]:
        """For a column that may have been taken for a rule by its header alone."""
        return self._each(column, read, may_ignore=True)

    def _tasks(self, cell: str) -> list[int]:
        """Those that the cell names, unless an option leaves them out."""
        kept = self.roster.kept
        return [kept[place] for place in self.roster.ids.resolve(cell) if place in kept]

    def _allowed(self, column: int) -> Iterator[Allowed]:
        name = self._name(column)
        return filter(None, self._each_found(column, lambda task, cell: allowed(task, cell, name)))

    def _excluded(self, column: int) -> Iterator[Allowed]:
        def read(task: int, cell: str) -> Allowed | None:
            rule = allowed(task, cell, self._name(column))
            if rule and (rule.last or rule.stay):
                raise InputError("only numbered stations can be excluded; list the allowed stations instead")
            return rule and all_but(task, rule.ranges, rule.column)

        return filter(None, self._each_found(column, read))

    def _together(self, column: int) -> Iterator[Together]:
        def label(_: int, cell: str) -> str:
            blank = (says_no_rule(cell) or cell == "0") and self.roster.ids.find(cell) is None
            return "" if blank else cell.casefold()

        labels = self._each_found(column, label)
        groups: dict[str, list[int]] = {}
        for task, own in enumerate(labels):
            groups.setdefault(own, []).append(task)

        def read(task: int, cell: str) -> set[int]:
            group = groups[labels[task]]
            if not labels[task] or task != group[0]:
                return set()
            kept = self.roster.kept
            named = [kept.get(x, -1) if isinstance(x, int) else x for x in self.roster.ids.split(cell)]
            are_ids = all(isinstance(other, int) for other in named) and not set(named) <= {task}
            if are_ids and (len(group) == 1 or len(named) > 1):
                return {*group, *self._tasks(cell)}
            if len(group) == 1 and not self._is_left_out_too(column, cell):
                raise InputError(
                    f"the label {quote(cell)} is used once, and is no other task's id; give it to each task "
                    "of the group"
                )
            if are_ids and named[0] not in group:
                shared_ids.append(quote(cell))
            return set(group)

        shared_ids: list[str] = []
        found = dict.fromkeys(
            tuple(sorted(group)) for group in self._each_found(column, read) if len(group) > 1
        )
        if shared_ids:
            self.notes.append(
                f"in {self.table.label(column)}, {listing(shared_ids, 5)} labels a group, and is no id"
            )
        return (Together(group, self._name(column)) for group in found)

    def _is_left_out_too(self, column: int, label: str) -> bool:
        cells = (self.table.sheet.shown(row, column) for row in self.roster.skipped)
        return any(cell.casefold() == label.casefold() for cell in cells)

    def _apart(self, column: int) -> Iterator[Apart]:
        pairs: dict[tuple[int, int], None] = {}

        def read(task: int, cell: str) -> None:
            for other in self._tasks(cell):
                pairs[min(task, other), max(task, other)] = None
            if len(pairs) > MAX_RULES:
                raise InputError(f"there are more than the limit of {MAX_RULES:,} rules; use --max-kinds")

        self.roster.refuse_lost_zero(self.table.sheet, column, self.roster.kept_rows)
        self._each_found(column, read)
        return (Apart(*pair, self._name(column)) for pair in pairs)

    def _limited(self, limit: Limit) -> Rule:
        column, name = limit.column, self._name(limit.column)
        if limit.word == "parallel":
            return Parallel()
        if limit.word == "kinds":
            kinds = self._each(column, lambda _, cell: "" if says_no_rule(cell) else str(cell))
            if "0" in kinds and "0" not in limit.free:
                self.notes.append(f"0 counts as a kind of {quote(name)} (--free-kind 0 changes that)")
            return Kinds(name, tuple(kinds), int(limit.amount), limit.free)
        if limit.word == "model":
            return Model(name, self._numbers(column, self.times, "time"), limit.amount, limit.overload)
        cells = [self.table.sheet.cell(row, column) for row in self.roster.kept_rows]
        reader = TimeReader.for_column(cells, self.table.sheet.separator, self.decimal_mark)
        return Sum(name, self._numbers(column, reader, "value"), limit.amount)

    def _numbers(self, column: int, reader: TimeReader, noun: str) -> tuple[Fraction, ...]:
        def read(task: int, cell: str) -> Fraction:
            if cell and not self.table.sheet.cell(self.roster.kept_rows[task], column):
                raise InputError(f"this {noun} is merged over several tasks; give each its own")
            value = Fraction(0) if says_no_rule(cell) else reader.read(cell, noun)
            if value < 0:
                raise InputError(f"the {noun} {format_time(value)} is negative; give zero or more")
            return value

        return tuple(self._each(column, read))
