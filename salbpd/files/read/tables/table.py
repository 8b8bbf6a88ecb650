"""Finds a sheet's header, and the columns that options name."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, zip_longest

from salbpd.files.read.cells.sheet import Sheet, runs_of
from salbpd.files.read.refusal import MAX_CHOICES, Choice, RefusalError, column_letter
from salbpd.files.read.tables.headers import RULE_ROLES, Role, fold, header_strength, role_of, split_header
from salbpd.files.read.tables.links import Mentions, stem
from salbpd.files.read.tables.times import looks_like_time
from salbpd.model.text import listing, quote

_TITLE_ROWS = 100


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header_row: int | None
    rows: list[int]
    """The rows below the header."""
    ignored: frozenset[int] = frozenset()
    """Columns that are left out on purpose."""

    @cached_property
    def headers(self) -> list[str]:
        """One for each column, blank where it has none."""
        own = [] if self.header_row is None else self.sheet.rows[self.header_row]
        width = max((len(self.sheet.rows[row]) for row in self.rows), default=0)
        return own + [""] * (width - len(own))

    @cached_property
    def roles(self) -> list[Role | None]:
        return ["other" if k in self.ignored else role_of(header) for k, header in enumerate(self.headers)]

    @cached_property
    def mentions(self) -> Mentions:
        return Mentions(self.sheet.rows[row] for row in self.rows)

    def ignoring(self, wanted: list[str]) -> "Table":
        return replace(self, ignored=frozenset(self.named(name, "--ignore-column") for name in wanted))

    def columns(self, *roles: Role | None) -> list[int]:
        return [column for role in roles for column, own in enumerate(self.roles) if own == role]

    def values(self, column: int) -> list[str]:
        return [cell for row in self.rows if (cell := self.sheet.cell(row, column))]

    def without_other_tables(self, rows: list[int]) -> list[int]:
        """Leaves out each later run of rows that has no number under a header of times, or its own header."""
        timed = self.columns("time")[:5]

        def is_foreign(run: range) -> bool:
            first = [cell for k in timed if (cell := self.sheet.cell(run[0], k))]
            if first and all(cell[0].isalpha() and role_of(cell) not in ("time", "unit") for cell in first):
                return True
            return not any(looks_like_time(self.sheet.cell(row, k)) for row in run for k in timed)

        runs = enumerate(runs_of(rows))
        return [row for k, run in runs if not (k and timed and is_foreign(run)) for row in run]

    def label(self, column: int) -> str:
        return quote(self.headers[column]) if self.headers[column] else f"column {column_letter(column)}"

    def named(self, wanted: str, option: str) -> int:
        """The column with that header, letter or number."""
        columns = range(len(self.headers))
        for matches in (
            [k for k in columns if self.headers[k] == wanted],
            [k for k in columns if _loose(self.headers[k]) == _loose(wanted) != ""],
            [k for k in columns if _loose(split_header(self.headers[k])[0]) == _loose(wanted) != ""],
            [k for k in columns if wanted.upper() in (column_letter(k), str(k + 1))],
            [k for k in columns if _loose(re.sub(r"[(\[].*", "", self.headers[k])) == _loose(wanted) != ""],
        ):
            if len(matches) > 1:
                letters = " or ".join(map(column_letter, matches))
                raise self.refusal(
                    f"several columns are headed {quote(wanted)}; give {option} {letters}",
                    self.choices(matches, option),
                )
            if matches:
                return matches[0]
        raise self.refusal(
            f"there is no column {quote(wanted)}; give {option} one of {self.overview()}",
            self.choices(columns, option),
        )

    def choices(self, columns: Iterable[int], option: str) -> list[Choice]:
        """None for an option whose value has more than the column."""
        filled = (k for k in columns if option.endswith("-column") and (self.headers[k] or self.values(k)))
        return [
            Choice(self.headers[k] or self.label(k), option, self._handle(k))
            for k in islice(filled, MAX_CHOICES)
        ]

    def _handle(self, column: int) -> str:
        """A name for the column that is no other's header."""
        headers = set(map(_loose, self.headers))
        names = column_letter(column), str(column + 1)
        return next((name for name in names if _loose(name) not in headers), self.headers[column] or names[0])

    def overview(self) -> str:
        firsts = (header or "".join(self.values(k)[:1]) for k, header in enumerate(self.headers))
        return listing((f"{column_letter(k)} {quote(text)}" for k, text in enumerate(firsts) if text), 20)

    def refusal(self, cause: str, choices: Iterable[Choice] = ()) -> RefusalError:
        return self.sheet.place(self.header_row or min(self.sheet.rows)).refusal(cause, choices)


def _loose(text: str) -> str:
    return "".join(fold(text).replace("_", " ").split())


def find_table(sheet: Sheet, named: list[str], span: range | None = None) -> Table:
    """The table on a sheet that is not empty.

    `named` are the headers that the options mention, and `span` has the rows that they give for the tasks.
    """
    wanted = {_loose(name) for name in named if len(name) > 2 or not name.isascii()}
    top = [row for row in islice(sheet.rows, _TITLE_ROWS) if span is None or row < span.stop] or [
        min(sheet.rows)
    ]

    def strength(row: int) -> int:
        cells = sheet.rows[row]
        found = header_strength(cells) + 4 * len(wanted.intersection(map(_loose, cells)) if wanted else ())
        return 0 if found and _is_shaped_like_the_next(sheet, row) else found

    def is_timed(row: int) -> bool:
        return "time" in map(role_of, sheet.rows[row][:200])

    header = max(top, key=lambda row: (found := strength(row), bool(found) and is_timed(row)))
    best = strength(header)
    may_turn = not (sheet.turned or (best and is_timed(header))) and len(sheet.rows) < 20
    may_turn &= sheet.form == "grid"
    if may_turn and (_strength_downwards(sheet) > best or _is_one_row_of_times(sheet)):
        return find_table(sheet.transposed(), named)
    if not best:
        return _without_known_words(sheet, top)
    if span is not None:
        # Of several tables, one below the other, the rows belong to the nearest.
        above = [row for row in sheet.rows if row <= span.start][-_TITLE_ROWS:]
        plain = [row for row in above if strength(row) and not any(map(looks_like_time, sheet.rows[row]))]
        if plain and sheet.rows[plain[-1]] != sheet.rows[header]:
            header = plain[-1] if is_timed(plain[-1]) else header
    return _with_tall_header(Table(sheet, header, [row for row in sheet.rows if row > header]), header)


def _with_tall_header(table: Table, header: int) -> Table:
    """A header's second row fills its blanks, and completes what it begins: `Fixed` over `station`."""
    sheet = table.sheet
    for row in (header - 1, header + 1) if sheet.form == "grid" else ():
        other = sheet.rows.get(row, [])[:200]
        if sum(map(bool, other)) < 2 or any(map(looks_like_time, other)):
            continue
        cells = sheet.rows[header] + [""] * (len(other) - len(sheet.rows[header]))
        is_header = header_strength(other) or any((header, k) in sheet.merged for k in range(len(cells)))
        for k, (own, text) in enumerate(zip(cells, other, strict=False)):
            both = f"{text} {own}" if row < header else f"{own} {text}"
            completes = role_of(both) in RULE_ROLES or (role_of(own) is None and role_of(both) is not None)
            cells[k] = both.strip() if is_header and (completes or not own) else own
        if any(new != old for new, old in zip_longest(cells, sheet.rows[header], fillvalue="")):
            rows = sheet.rows | {header: cells}
            if all(text in cell for text, cell in zip(other, cells, strict=False)):
                del rows[row]
            return Table(replace(sheet, rows=rows), header, [own for own in table.rows if own != row])
    return table


def _without_known_words(sheet: Sheet, top: list[int]) -> Table:
    """The header is then the row that heads times, or else the fullest row of words above numbers."""
    if (timed := next((row for row in top if _heads_times(sheet, row)), None)) is not None:
        return Table(sheet, timed, [row for row in sheet.rows if row > timed])
    filled = {row: [cell for cell in sheet.rows[row] if cell] for row in top}
    least = 2 if sum(len(cells) > 1 for cells in filled.values()) > len(top) // 4 else 1
    numeric = [row for row in top if len(filled[row]) >= least and any(map(looks_like_time, filled[row]))]
    wordy = [row for row in top if len(filled[row]) >= least and row not in numeric]
    middle = numeric[len(numeric) // 2] if numeric else top[-1]
    above = [row for row in wordy if row < middle][:: -1 if least == 1 else 1]
    header = max(above, key=lambda row: len(filled[row]), default=None)
    if header is not None and any(
        row < header and len(filled[row]) >= len(filled[header]) for row in numeric
    ):
        header = None
    if header is not None and _starts_the_series(filled[header], filled.get(header + 1, [""])):
        return Table(sheet, None, [row for row in sheet.rows if row >= header])
    start = min(numeric, default=0) if header is None else header + 1
    return Table(sheet, header, [row for row in sheet.rows if row >= start])


def _heads_times(sheet: Sheet, row: int) -> bool:
    """Whether it has a word for times over numbers. A title may too, but is narrower than the rows below."""
    below = [other for other in range(row + 1, row + 4) if other in sheet.rows]
    cells = sheet.rows[row]
    if len(below) < 3 or sum(map(bool, cells)) < min(sum(map(bool, sheet.rows[x])) for x in below) - 1:
        return False
    timed = (k for k, cell in enumerate(cells[:200]) if role_of(cell) == "time")
    is_title = sum(map(bool, cells)) == 1 and cells[0] and all(sheet.cell(other, 1) for other in below)
    return not is_title and any(all(looks_like_time(sheet.cell(x, k)) for x in below) for k in timed)


def _is_shaped_like_the_next(sheet: Sheet, row: int) -> bool:
    """A row with numbers, and no word over a column of numbers, is data whatever its words."""
    cells = sheet.rows[row][:200]
    below = [other for other in range(row + 1, row + 6) if other in sheet.rows]
    if not below or not any(map(looks_like_time, cells)):
        return False
    numeric = [
        2 * sum(looks_like_time(sheet.cell(x, k)) for x in below) > len(below) for k in range(len(cells))
    ]
    own = [
        looks_like_time(cell) for cell, is_numeric in zip(cells, numeric, strict=True) if cell and is_numeric
    ]
    return bool(own) and all(own)


def _starts_the_series(cells: list[str], following: list[str]) -> bool:
    """Such as T1 above T2, in a row that lacks its time."""
    first, second = cells[0], following[0]
    return first != second and stem(first) == stem(second) and len(set(map(stem, cells))) > 1


def _is_one_row_of_times(sheet: Sheet) -> bool:
    cells = next(iter(sheet.rows.values()))
    return len(sheet.rows) == 1 and len(cells) > 4 and all(map(looks_like_time, cells))


def _strength_downwards(sheet: Sheet) -> int:
    firsts = [next(cell for cell in cells if cell) for cells in sheet.rows.values()]
    roles = set(map(role_of, firsts))
    return header_strength(firsts) if "time" in roles and roles & {"id", "task"} else 0
