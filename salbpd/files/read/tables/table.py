"""Finds a sheet's header, and the columns that options name."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from salbpd.files.read.cells.sheet import Sheet
from salbpd.files.read.refusal import column_letter
from salbpd.files.read.tables.headers import Role, fold, header_strength, role_of, split_header
from salbpd.files.read.tables.times import looks_like_time
from salbpd.model.line import InputError
from salbpd.model.text import listing, quote

_TITLE_ROWS = 100


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header_row: int | None
    rows: list[int]
    """The rows below the header."""

    @cached_property
    def headers(self) -> list[str]:
        """One for each column, blank where it has none."""
        own = [] if self.header_row is None else self.sheet.rows[self.header_row]
        width = max((len(self.sheet.rows[row]) for row in self.rows), default=0)
        return own + [""] * (width - len(own))

    @cached_property
    def roles(self) -> list[Role | None]:
        return [role_of(header) for header in self.headers]

    def columns(self, *roles: Role | None) -> list[int]:
        return [column for role in roles for column, own in enumerate(self.roles) if own == role]

    def values(self, column: int) -> list[str]:
        return [cell for row in self.rows if (cell := self.sheet.cell(row, column))]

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
                raise self.refusal(f"several columns are headed {quote(wanted)}; give {option} {letters}")
            if matches:
                return matches[0]
        raise self.refusal(f"there is no column {quote(wanted)}; give {option} one of {self.overview()}")

    def overview(self) -> str:
        firsts = (header or "".join(self.values(k)[:1]) for k, header in enumerate(self.headers))
        return listing((f"{column_letter(k)} {quote(text)}" for k, text in enumerate(firsts) if text), 20)

    def refusal(self, message: str) -> InputError:
        return InputError(f"{self.sheet.place(self.header_row or min(self.sheet.rows))}: {message}")


def _loose(text: str) -> str:
    return "".join(fold(text).replace("_", " ").split())


def find_table(sheet: Sheet, named: list[str]) -> Table:
    """The table on a sheet that is not empty. `named` are the headers that the options mention."""
    wanted = {_loose(name) for name in named if len(name) > 2 or not name.isascii()}

    def strength(cells: list[str]) -> int:
        return header_strength(cells) + 4 * len(wanted.intersection(map(_loose, cells)))

    top = list(islice(sheet.rows, _TITLE_ROWS))
    header: int | None = max(top, key=lambda row: strength(sheet.rows[row]))
    assert header is not None
    best = strength(sheet.rows[header])
    if not sheet.turned and len(sheet.rows) < 20 and _strength_downwards(sheet) > best:
        return find_table(sheet.transposed(), named)
    if best:
        return Table(sheet, header, [row for row in sheet.rows if row > header])

    # With no known word, the header is the fullest row of words above the rows with numbers.
    filled = {row: [cell for cell in sheet.rows[row] if cell] for row in top}
    numeric = [row for row in top if len(filled[row]) > 1 and any(map(looks_like_time, filled[row]))]
    wordy = [row for row in top if len(filled[row]) > 1 and row not in numeric]
    middle = numeric[len(numeric) // 2] if numeric else top[-1]
    header = max((row for row in wordy if row < middle), key=lambda row: len(filled[row]), default=None)
    if header is not None and any(
        row < header and len(filled[row]) >= len(filled[header]) for row in numeric
    ):
        header = None
    start = header + 1 if header is not None else min(numeric, default=0)
    return Table(sheet, header, [row for row in sheet.rows if row >= start])


def _strength_downwards(sheet: Sheet) -> int:
    firsts = [next(cell for cell in cells if cell) for cells in sheet.rows.values()]
    roles = set(map(role_of, firsts))
    return header_strength(firsts) if "time" in roles and roles & {"id", "task"} else 0
