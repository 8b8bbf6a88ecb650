"""Decides which column holds what: by options, then headers, then cells. It never picks among equals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from salbpd.files.read.cells.sheet import UNCALCULATED
from salbpd.files.read.options import ReadOptions
from salbpd.files.read.refusal import Choice
from salbpd.files.read.tables.headers import RULE_ROLES, Role, fold, has_word, is_total, split_header, unit_of
from salbpd.files.read.tables.limits import Limit, find_limits
from salbpd.files.read.tables.links import Ids, says_no_task
from salbpd.files.read.tables.matrix import matrix_columns
from salbpd.files.read.tables.table import Table
from salbpd.files.read.tables.times import looks_like_time
from salbpd.model.text import listing

_SAMPLE = 300
_STATIONS = re.compile(r"(?:[\d;, -]|last|stay)*", re.IGNORECASE)
_NAMED = ("id", "name", "time", "predecessor", "successor", "station", "allowed", "together", "apart")
_HOLDS = {
    "id": "ids",
    "name": "names",
    "time": "times",
    "model": "products' times",
    "predecessor": "predecessors",
    "successor": "successors",
    "station": "today's stations",
    "allowed": "allowed stations",
    "excluded": "excluded stations",
    "together": "tasks together",
    "apart": "tasks apart",
    "kinds": "kinds",
    "sum": "sums",
}


@dataclass(frozen=True)
class Columns:
    roles: dict[int, str]
    limits: list[Limit]
    """A column may be a limit besides its role."""
    notes: list[str]

    def of(self, *roles: str) -> list[int]:
        return [column for role in roles for column, own in self.roles.items() if own == role]

    @cached_property
    def id(self) -> int | None:
        """None where the tasks are numbered by their rows."""
        return next(iter(self.of("id")), None)

    @cached_property
    def name(self) -> int | None:
        return next(iter(self.of("name")), None)

    @cached_property
    def key(self) -> int | None:
        """The column that tells a task from a total."""
        return self.name if self.id is None else self.id

    @property
    def station(self) -> int | None:
        return next(iter(self.of("station")), None)

    @cached_property
    def times(self) -> list[int]:
        return self.of("time", "model")

    @cached_property
    def has_products(self) -> bool:
        return bool(self.of("model"))

    @cached_property
    def predecessors(self) -> list[int]:
        return self.of("predecessor")

    @cached_property
    def links(self) -> list[int]:
        return self.of("predecessor", "successor")

    @cached_property
    def matrix(self) -> list[int]:
        return self.of("matrix")


def choose_columns(
    table: Table,
    options: ReadOptions,
    references: Sequence[str] | None,
    roles: dict[int, str],
    after_blocks: bool,
) -> Columns:
    """`references` are the cells of any separate list of arcs. `roles` is filled on the way."""
    chooser = _Chooser(table, options, roles)
    limits = chooser.take_named()
    for role in RULE_ROLES:
        chooser.take(role, [] if role in chooser.named else chooser.free(role))
    chooser.allowed_by_shape()
    chooser.matrix_or_links(has_arcs=references is not None)
    chooser.time_by_header()
    links = chooser.of("predecessor", "successor")
    is_linked = bool(links or chooser.of("matrix") or references is not None or options.precedence)
    named = [*(references or ()), *(cell for k in links for cell in chooser.cells(k))]
    chooser.id(named + [table.headers[k] for k in chooser.of("matrix")], is_linked, after_blocks)
    if not is_linked:
        chooser.links_by_shape()
    chooser.time_by_shape()
    chooser.name_and_station()
    for limit in limits:
        roles.setdefault(limit.column, limit.word)
    return Columns(dict(roles), limits, chooser.notes())


class _Chooser:
    def __init__(self, table: Table, options: ReadOptions, roles: dict[int, str]) -> None:
        self.table, self.options, self.roles = table, options, roles
        self.named: dict[str, int] = {}
        self.by_shape: set[int] = set()
        self.remarks: list[str] = []
        rows, span = table.sheet.rows, options.row_span
        wanted = [row for row in table.rows if span is None or row in span] or table.rows
        self.body = [row for row in table.without_other_tables(wanted) if sum(map(bool, rows[row])) > 1]
        self.body = [row for row in self.body if not is_total(next(filter(None, rows[row])))] or wanted

    def take_named(self) -> list[Limit]:
        """Gives the roles that options, or the options in headers, ask for."""
        table, options = self.table, self.options
        self.take("ignored", sorted(table.ignored))
        for role in _NAMED:
            if (wanted := getattr(options, f"{role}_column")) is not None:
                column = self.named[role] = table.named(wanted, f"--{role}-column")
                if {role, self.roles.get(column)} != {"id", "name"} and self.roles.get(column) not in (
                    None,
                    "from",
                    "to",
                ):
                    raise table.refusal(
                        f"{table.label(column)} is named twice; give each option its own column"
                    )
                self.take(role, [] if self.roles.get(column) == "id" else [column])
        if options.number_rows and "id" in self.named:
            raise table.refusal(
                "--number-rows gives the ids; leave --id-column out, or make it --name-column"
            )
        limits = find_limits(table, options, table.ignored)
        for limit in limits:
            if limit.word == "model":
                self.take("model", [limit.column])
        units = (re.search(r"[(\[].*", split_header(table.headers[k])[0]) for k in self.of("model"))
        if len({unit_of(unit[0]) for unit in units if unit} - {None}) > 1:
            raise table.refusal("the products' times are in different units; write all in one")
        for limit in limits:
            # Ids, names, stations and the only times may be limited too, and keep their role.
            own = table.roles[limit.column]
            keeps = own in ("id", "task", "name", "station") or (
                own == "time" and len(self.free("time")) == 1
            )
            if limit.column not in self.roles and not keeps:
                self.take(limit.word, [limit.column])
        return limits

    def of(self, *roles: str) -> list[int]:
        return [column for column, role in self.roles.items() if role in roles]

    def free(self, *roles: Role | None) -> list[int]:
        return [column for column in self.table.columns(*roles) if column not in self.roles]

    def cells(self, column: int) -> list[str]:
        return [self.table.sheet.cell(row, column) for row in self.body]

    def share_of_times(self, column: int) -> float:
        cells = [self.table.sheet.cell(row, column) for row in self.body[:_SAMPLE]]
        return sum(looks_like_time(cell) or cell == UNCALCULATED for cell in cells) / len(cells)

    def wordy(self, role: Role | None) -> list[int]:
        return [column for column in self.free(role) if self.share_of_times(column) < 0.5]

    def take(self, role: str, columns: Sequence[int], by_shape: bool = False) -> None:
        self.roles.update(dict.fromkeys(columns, role))
        self.by_shape.update(columns if by_shape else ())

    def one_of(self, columns: list[int], holds: str, *options: str) -> int:
        table, advice = self.table, " or ".join(options)
        if len(columns) == 1:
            return columns[0]
        open_columns = columns or [k for k in range(len(table.headers)) if k not in self.roles]
        choices = [choice for option in options for choice in table.choices(open_columns, option)]
        if not columns:
            raise table.refusal(
                f"no column is known to hold the {holds}; give {advice} one of {table.overview()}", choices
            )
        labels = listing(map(table.label, columns))
        products = ", or give --model for each product" if holds == "times" else ""
        raise table.refusal(
            f"several columns may hold the {holds}: {labels}; choose with {advice}{products}", choices
        )

    def allowed_by_shape(self) -> None:
        """A bare `Allowed` may also head times, or marks of yes and no."""
        for column in (k for k in self.free(None) if fold(self.table.headers[k]) == "allowed"):
            cells = set(self.cells(column))
            is_sparse = "" in cells and not cells <= {"", "0", "1"}
            if is_sparse and "allowed" not in self.named and all(map(_STATIONS.fullmatch, cells)):
                self.take("allowed", [column])

    def matrix_or_links(self, has_arcs: bool) -> None:
        """Beside other precedences a matrix is left unused: it may as well mark conflicts."""
        table = self.table
        matrix = matrix_columns(table.sheet, table.headers, self.body, table.mentions)
        listed = set(self.free("predecessor", "successor")) - set(matrix)
        if matrix and not (
            has_arcs or listed or self.of("predecessor", "successor") or set(matrix) & set(self.roles)
        ):
            self.take("matrix", matrix)
            return
        for role in ("predecessor", "successor"):
            self._links(role)

    def _links(self, role: Role) -> None:
        """Lists may spread over numbered columns (Pred 1, Pred 2), or over blank ones after the first."""
        headers = self.table.headers
        if role in self.named:
            columns = [self.named[role]]
        elif {"predecessor", "successor"} & set(self.named):
            return
        else:
            columns = self.free(role)
            if len({re.sub(r"[\d\W_]", "", headers[column]) for column in columns}) > 1:
                self.one_of(columns, f"{role}s", f"--{role}-column")
        if columns:
            known = self.of("id") or self.table.columns("id", "task") or [0]
            numbers = [] if self.table.columns("id") else map(str, range(1, len(self.table.rows) + 1))
            cells = [cell for k in known for cell in self.table.values(k)]
            is_wordy = (
                not any(cell[-1].isdigit() for cell in cells[:_SAMPLE])
                or self.table.roles[known[0]] == "time"
            )
            columns += self._spill(columns[-1], Ids([*cells, *(numbers if is_wordy else ())]))
        self.take(role, columns)

    def _spill(self, first: int, ids: Ids) -> list[int]:
        """The unheaded columns that carry on a list: each holds ids, and only beside a filled cell."""
        columns = []
        for column in range(first + 1, len(self.table.headers)):
            pairs = [pair for pair in zip(self.cells(column - 1), self.cells(column), strict=True) if pair[1]]
            has_ids = any(ids.find(cell.strip("[]() ")) is not None for _, cell in pairs)
            follows = not any(says_no_task(left) and not says_no_task(cell) for left, cell in pairs)
            if self.table.headers[column] or column in self.roles or not (has_ids and follows):
                break
            columns.append(column)
        return columns

    def time_by_header(self) -> None:
        if self.of("time", "model"):
            return

        def timed(role: Role) -> list[int]:
            return [column for column in self.free(role) if self.share_of_times(column) > 0]

        # A column headed "Cycle time" is each task's time, unless it repeats the line's.
        varying = [column for column in timed("cycle") if len(set(self.table.values(column))) > 1]
        columns = timed("time") + varying or self.free("time") or timed("unit")
        if columns:
            self.take("time", [self.one_of(columns, "times", "--time-column")])
            return
        filled = [k for k in range(len(self.table.headers)) if k not in self.roles and any(self.cells(k))]
        if (
            len(filled) == 1
            and self.table.roles[filled[0]] is None
            and not self.of("predecessor", "successor")
        ):
            self.time_by_shape()  # A bare list, which must not be taken for ids.

    def time_by_shape(self) -> None:
        if self.of("time", "model"):
            return
        columns = [column for column in self.free(None, "cycle") if self.share_of_times(column) >= 0.8]
        # A product may skip many tasks, and is no less a candidate for that.
        products = [k for k in self.free(None) if has_word(self.table.headers[k], "product")]
        if set(products) & set(columns):
            columns = sorted({*columns, *filter(self.share_of_times, products)})
        sheet = self.table.sheet
        if len(columns) == len(self.table.headers) == 2 and sheet.separator == "," and not self.of("id"):
            raise self.table.refusal(
                "these may be two columns, or times with a decimal comma; give --time-column for the one, "
                "or --decimal-mark comma for the other",
                [
                    *self.table.choices(columns, "--time-column"),
                    Choice("Decimals", "--decimal-mark", "comma"),
                ],
            )
        self.take("time", [self.one_of(columns, "times", "--time-column")], by_shape=True)

    def id(self, references: list[str], is_linked: bool, after_blocks: bool) -> None:
        """The column that the references fit best; without any, the first whose cells differ. There is none
        where the tasks are known by their rows."""
        if self.of("id") or self.options.number_rows:
            return
        headed = [column for column in self.free("id", "task", "name") if any(self.cells(column))]
        unheaded = [column for column in self.free(None)[:20] if self._distinct(column)]
        rising = [column for column in unheaded if self._rises(column)]
        sample = [cell for cell in references if not says_no_task(cell)][:_SAMPLE]
        if sample:
            columns = self._named_most(sample, headed, unheaded)
            if not columns and self._count_rows(sample, [*headed, *rising]):
                return
            columns = columns or headed[:1]
        else:
            columns = [k for k in headed if self._distinct(k)] or headed or rising
            # Blocks make descriptions a poor guide to where the table ends; a count beside them is surer.
            if after_blocks and columns and self.table.roles[columns[0]] == "name":
                columns = [k for k in rising if k < columns[0] and self.share_of_times(k) == 1] + columns
            if not columns and (is_linked or len(unheaded) <= (not self.of("time", "model"))):
                return
            columns = columns[:1]
        column = self.one_of(columns, "task ids", "--id-column")
        self.take("id", [column], by_shape=column not in headed)

    def _count_rows(self, references: list[str], candidates: list[int]) -> bool:
        """Whether these are the numbers of rows, and no column has numbers that they might mean instead."""
        numbers = Ids(map(str, range(len(self.table.rows) + 1)))
        named = [task for cell in references for task in numbers.split(cell)]
        has_numbers = any(
            2 * sum(cell[-1:].isdigit() for cell in self.cells(k)) > len(self.body) for k in candidates
        )
        return not has_numbers and sum(isinstance(task, int) for task in named) > 0.8 * len(named)

    def _named_most(self, sample: list[str], headed: list[int], unheaded: list[int]) -> list[int]:
        readings = {}
        for column in headed + unheaded:
            ids = Ids(self.table.sheet.cell(row, column) for row in self.table.rows)
            readings[column] = [task for cell in sample for task in ids.split(cell)]
        misses = {
            k: sum(isinstance(task, str) for task in tasks) / max(len(tasks), 1)
            for k, tasks in readings.items()
        }
        # An unheaded column wins only where no headed one comes near, or a typing slip would change the ids.
        pool = [k for k in headed if misses[k] < 0.5] or [k for k in unheaded if misses[k] < 0.5]
        fewest = min((misses[column] for column in pool), default=0)
        return sorted({tuple(readings[k]): k for k in reversed(pool) if misses[k] == fewest}.values())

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

    def links_by_shape(self) -> None:
        """Lists of ids are predecessors if all point up the sheet, and successors if all point down."""
        own_ids = self.of("id")
        ids = Ids(self.cells(own_ids[0]) if own_ids else map(str, range(1, len(self.body) + 1)))
        found = {}
        for column in self.free(None, "from", "to")[:50]:
            lists = [ids.split(cell) for cell in self.cells(column)]
            arcs = [(own, task) for own, tasks in enumerate(lists) for task in tasks if isinstance(task, int)]
            known = len(arcs) >= 0.8 * sum(map(len, lists))
            # Precedences name most of the tasks, while a count of people or tools names only a few.
            if known and not all(lists) and 2 * len({task for _, task in arcs}) >= len(lists):
                found[column] = {task < own for own, task in arcs}
        if not found:
            return
        spill = self._spill(min(found), ids)
        found = {column: directions for column, directions in found.items() if column not in spill}
        options = "--predecessor-column", "--successor-column"
        column = self.one_of(list(found), "precedences", *options)
        if len(found[column]) > 1 or not all(map(self._rises, own_ids)):
            handle = self.table.choices([column], options[0])[0].value
            raise self.table.refusal(
                f"{self.table.label(column)} lists tasks, but may hold predecessors or successors; "
                f"name it with {' or '.join(options)}",
                [Choice("Predecessors", options[0], handle), Choice("Successors", options[1], handle)],
            )
        role = "predecessor" if found[column] == {True} else "successor"
        self.take(role, [column], by_shape=True)
        self.take(role, spill)

    def name_and_station(self) -> None:
        if "name" not in self.named:
            names = self.free("name") or self.wordy("task")
            if not self.of("id"):
                # What was no id still tells a task from a total, and a planner which task it is.
                unknown = [k for k in self.wordy(None)[:1] if k == 0 or self._distinct(k)]
                names = names or self.free("task", "id") or unknown
            self.take("name", names[:1])
        if "station" not in self.named:
            columns = [column for column in self.free("station") if any(self.cells(column))]
            if len(columns) > 1:
                self.remarks.append("several columns may hold today's stations (--station-column chooses)")
            self.take("station", columns if len(columns) == 1 else [])

    def notes(self) -> list[str]:
        def label(column: int) -> str:
            return self.table.label(column) + (" (by its cells)" if column in self.by_shape else "")

        parts = [
            f"{holds} {' + '.join(map(label, found))}"
            for role, holds in _HOLDS.items()
            if (found := self.of(role))
        ]
        return [", ".join(parts), *self.remarks]
