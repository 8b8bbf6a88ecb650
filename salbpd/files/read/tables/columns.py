"""Decides which column holds what: by options, then headers, then cells. It never picks among equals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from salbpd.files.read.options import ReadOptions, names
from salbpd.files.read.tables.headers import RULE_ROLES, Role, is_total
from salbpd.files.read.tables.limits import Limit, find_limits
from salbpd.files.read.tables.links import Ids, says_no_task
from salbpd.files.read.tables.table import Table
from salbpd.files.read.tables.times import looks_like_time
from salbpd.model.text import listing

_SAMPLE = 300


@dataclass(frozen=True)
class Columns:
    id: int
    time: int
    name: int | None
    station: int | None
    predecessors: list[int]
    successors: list[int]
    rules: dict[int, Role]
    limits: list[Limit]
    notes: list[str]

    @property
    def links(self) -> list[int]:
        return self.predecessors + self.successors


def choose_columns(table: Table, options: ReadOptions, references: Sequence[str]) -> Columns:
    """`references` are the cells of a separate list of arcs, if there is one."""
    named = {
        role: table.named(wanted, f"--{role}-column")
        for role in (
            "id",
            "name",
            "time",
            "predecessor",
            "successor",
            "station",
            "allowed",
            "together",
            "apart",
        )
        if (wanted := getattr(options, f"{role}_column")) is not None
    }
    if list(named.values()).count(named.get("time", -1)) > 1:
        raise table.refusal("the column of times is also named for something else; give each its own column")
    chooser = _Chooser(table, named)
    ignored = {table.named(wanted, "--ignore-column") for wanted in names(options.ignore_column)}
    limits = find_limits(table, options, ignored)
    chooser.taken |= ignored | {limit.column for limit in limits}
    rules = {k: role for role in RULE_ROLES for k in ([named[role]] if role in named else chooser.free(role))}
    if models := [limit.column for limit in limits if limit.word == "model"]:
        named["time"] = models[0]
    predecessors, successors = chooser.links("predecessor"), chooser.links("successor")
    time = named["time"] if "time" in named else chooser.time_by_header()
    references = [*references, *(cell for k in predecessors + successors for cell in table.values(k))]
    task_id = named["id"] if "id" in named else chooser.id(references)
    if not (predecessors or successors or references or options.precedence):
        predecessors, successors = chooser.links_by_shape(task_id)
    if time is None:
        time = chooser.time_by_shape()
    name = named.get("name", next(iter(chooser.free("name") or chooser.wordy("task")), None))
    station = named["station"] if "station" in named else chooser.station()
    chosen: dict[str, Sequence[int | None]] = {
        "ids": [task_id],
        "names": [name],
        "times": [time],
        "predecessors": predecessors,
        "successors": successors,
        "today's stations": [station],
        "rules": [*rules, *(limit.column for limit in limits)],
    }
    return Columns(
        task_id, time, name, station, predecessors, successors, rules, limits, chooser.notes(chosen)
    )


class _Chooser:
    def __init__(self, table: Table, named: dict[str, int]) -> None:
        self.table = table
        self.named = named
        self.taken = set(named.values())
        self.by_shape: set[int] = set()
        self.remarks: list[str] = []
        rows = table.sheet.rows
        self.body = [row for row in table.rows if sum(map(bool, rows[row])) > 1]
        self.body = [row for row in self.body if not is_total(next(filter(None, rows[row])))] or table.rows

    def free(self, *roles: Role | None) -> list[int]:
        return [column for column in self.table.columns(*roles) if column not in self.taken]

    def cells(self, column: int) -> list[str]:
        return [self.table.sheet.cell(row, column) for row in self.body]

    def share_of_times(self, column: int) -> float:
        cells = [self.table.sheet.cell(row, column) for row in self.body[:_SAMPLE]]
        return sum(map(looks_like_time, cells)) / len(cells)

    def wordy(self, role: Role) -> list[int]:
        return [column for column in self.free(role) if self.share_of_times(column) < 0.5]

    def take(self, column: int, by_shape: bool = False) -> int:
        self.taken.add(column)
        if by_shape:
            self.by_shape.add(column)
        return column

    def one_of(self, columns: list[int], holds: str, option: str) -> int:
        if len(columns) > 1:
            labels = listing(map(self.table.label, columns))
            raise self.table.refusal(f"several columns may hold the {holds}: {labels}; choose with {option}")
        if not columns:
            raise self.table.refusal(
                f"no column is known to hold the {holds}; give {option} one of {self.table.overview()}"
            )
        return columns[0]

    def links(self, role: Role) -> list[int]:
        """Lists may spread over numbered columns (Pred 1, Pred 2), or over blank ones after the first."""
        headers = self.table.headers
        if role in self.named:
            columns = [self.named[role]]
        elif {"predecessor", "successor"} & set(self.named):
            return []
        else:
            columns = self.free(role)
            if len({re.sub(r"[\d\W_]", "", headers[column]) for column in columns}) > 1:
                self.one_of(columns, f"{role}s", f"--{role}-column")
        if columns:
            ids = Ids(cell for k in self.table.columns("id", "task") or [0] for cell in self.cells(k))
            columns += self._spill(columns[-1], ids)
        return [self.take(column) for column in columns]

    def _spill(self, first: int, ids: Ids) -> list[int]:
        """The unheaded columns that carry on a list: each holds ids, and only beside a filled cell."""
        columns = []
        for column in range(first + 1, len(self.table.headers)):
            pairs = [pair for pair in zip(self.cells(column - 1), self.cells(column), strict=True) if pair[1]]
            has_ids = any(ids.find(cell.strip("[]() ")) is not None for _, cell in pairs)
            follows = not any(says_no_task(left) and not says_no_task(cell) for left, cell in pairs)
            if self.table.headers[column] or column in self.taken or not (has_ids and follows):
                break
            columns.append(column)
        return columns

    def time_by_header(self) -> int | None:
        def timed(role: Role) -> list[int]:
            return [column for column in self.free(role) if self.share_of_times(column) > 0]

        # A column headed "Cycle time" is each task's time, unless it repeats the line's.
        varying = [column for column in timed("cycle") if len(set(self.table.values(column))) > 1]
        columns = timed("time") + varying or self.free("time") or timed("unit")
        return self.take(self.one_of(columns, "times", "--time-column")) if columns else None

    def time_by_shape(self) -> int:
        columns = [column for column in self.free(None, "cycle") if self.share_of_times(column) >= 0.8]
        return self.take(self.one_of(columns, "times", "--time-column"), by_shape=True)

    def id(self, references: list[str]) -> int:
        """The column that the references fit best. Without any, the first whose cells differ."""
        headed = [column for column in self.free("id", "task", "name") if any(self.cells(column))]
        unheaded = [column for column in self.free(None)[:20] if self._distinct(column)]
        sample = [cell for cell in references if not says_no_task(cell)][:_SAMPLE]
        if not sample:
            columns = (
                [k for k in headed if self._distinct(k)] or headed or [k for k in unheaded if self._rises(k)]
            )
            return self.take(self.one_of(columns[:1], "task ids", "--id-column"), by_shape=not headed)
        readings = {}
        for column in headed + unheaded:
            ids = Ids(self.cells(column))
            readings[column] = [task for cell in sample for task in ids.split(cell)]
        misses = {
            k: sum(isinstance(task, str) for task in tasks) / max(len(tasks), 1)
            for k, tasks in readings.items()
        }
        # An unheaded column wins only where no headed one comes near, or a typing slip would change the ids.
        pool = (
            [k for k in headed if misses[k] < 0.5] or [k for k in unheaded if misses[k] < 0.5] or headed[:1]
        )
        fewest = min((misses[column] for column in pool), default=0)
        different = {tuple(readings[k]): k for k in reversed(pool) if misses[k] == fewest}
        column = self.one_of(sorted(different.values()), "task ids", "--id-column")
        return self.take(column, by_shape=column not in headed)

    def _distinct(self, column: int) -> bool:
        return len(set(self.cells(column)) - {""}) >= 0.9 * len(self.body)

    def _rises(self, column: int) -> bool:
        """Whether these are words, or numbers that count up. Other numbers may as well be times."""
        cells = [cell for cell in self.cells(column) if looks_like_time(cell)]
        if 2 * len(cells) < len(self.body):
            return True
        return all(cell.isdecimal() for cell in cells) and all(
            (len(one), one) < (len(other), other) for one, other in pairwise(cells)
        )

    def links_by_shape(self, task_id: int) -> tuple[list[int], list[int]]:
        """Lists of ids are predecessors if all point up the sheet, and successors if all point down."""
        ids = Ids(self.cells(task_id))
        found = {}
        for column in self.free(None, "from", "to")[:50]:
            lists = [ids.split(cell) for cell in self.cells(column)]
            arcs = [(own, task) for own, tasks in enumerate(lists) for task in tasks if isinstance(task, int)]
            known = len(arcs) >= 0.8 * sum(map(len, lists))
            # Precedences name most of the tasks, while a count of people or tools names only a few.
            if known and not all(lists) and 2 * len({task for _, task in arcs}) >= len(lists):
                found[column] = {task < own for own, task in arcs}
        if not found:
            return [], []
        spill = self._spill(min(found), ids)
        found = {column: directions for column, directions in found.items() if column not in spill}
        column = self.one_of(list(found), "precedences", "--predecessor-column or --successor-column")
        if len(found[column]) > 1 or not self._rises(task_id):
            raise self.table.refusal(
                f"{self.table.label(column)} lists tasks, but may hold predecessors or successors; "
                "name it with --predecessor-column or --successor-column"
            )
        columns = [self.take(column, by_shape=True), *map(self.take, spill)]
        return (columns, []) if found[column] == {True} else ([], columns)

    def station(self) -> int | None:
        columns = [column for column in self.free("station") if any(self.cells(column))]
        if len(columns) > 1:
            self.remarks.append("several columns may hold today's stations (--station-column chooses)")
        return columns[0] if len(columns) == 1 else None

    def notes(self, chosen: dict[str, Sequence[int | None]]) -> list[str]:
        def label(column: int) -> str:
            return self.table.label(column) + (" (by its cells)" if column in self.by_shape else "")

        used = {holds: [k for k in columns if k is not None] for holds, columns in chosen.items()}
        parts = [f"{holds} {' + '.join(map(label, columns))}" for holds, columns in used.items() if columns]
        spoken_for = {column for columns in used.values() for column in columns}
        spoken_for.update(self.table.columns("cycle"))
        if self.table.columns("from") and self.table.columns("to"):
            spoken_for.update(self.table.columns("from", "to"))
        rest = [
            self.table.label(k) for k, text in enumerate(self.table.headers) if text and k not in spoken_for
        ]
        return [", ".join(parts), *([f"not used: {listing(rest, 5)}"] if rest else []), *self.remarks]
