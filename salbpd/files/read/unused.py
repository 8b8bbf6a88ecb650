"""Lists what a file holds besides the line, and says what looks like a rule."""

import re
import shlex
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from salbpd.files.read.cells.sheet import Sheet, runs_of
from salbpd.files.read.refusal import column_letter
from salbpd.files.read.tables.headers import RULE_ROLES, has_word, role_of
from salbpd.files.read.tables.times import looks_like_time
from salbpd.model.line import Unused
from salbpd.model.text import shorten
from salbpd.model.validate import MAX_UNUSED

_KINDS = {"machine": "kinds of machine", "skill": "skills", "zone": "zones", "side": "sides of the line"}
_SIDES = {"l", "r", "e", "b", "left", "right", "either", "both"}
_ASSIGNED = {"allowed": "allowed stations", "together": "tasks together", "apart": "tasks apart"}
_PRODUCT = "another product's times"
_LONGEST = 200
_MOST = MAX_UNUSED // 2


@dataclass
class Use:
    """The part of a sheet that the line draws on: where `rows` and `columns` meet, and single `cells`."""

    sheet: Sheet
    header_row: int | None = None
    rows: set[int] = field(default_factory=set)
    columns: set[int] = field(default_factory=set)
    cells: set[tuple[int, int]] = field(default_factory=set)
    ignored: Collection[int] = ()
    """Columns that are left out on purpose, so it does not matter what they look like."""
    times: Sequence[int] = ()
    """The columns of times, on the sheet of tasks."""
    has_products: bool = False


def span_names(rows: Iterable[int]) -> Iterator[str]:
    return map(_span_name, runs_of(rows))


def _span_name(rows: Sequence[int]) -> str:
    """As a spreadsheet numbers them."""
    return f"{rows[0] + 1}-{rows[-1] + 1}" if len(rows) > 1 else str(rows[0] + 1)


def unused_parts(sheets: Iterable[Sheet], uses: list[Use], ignored: list[Sheet]) -> list[Unused]:
    found = [entry for use in uses for entry in (*_columns(use), *_rows(use))]
    used = {use.sheet.key for use in uses}
    for sheet in sheets:
        if sheet.form == "json values" and sheet.key not in used:
            found += _rows(Use(sheet))
        elif sheet.rows and sheet.key not in used:
            what = {"grid": "sheet", "json": "key"}.get(sheet.form, "part")
            name = f"{sheet.name} in {sheet.file}" if sheet.file else sheet.name
            found.append(
                _entry(what, name, "" if any(sheet is x for x in ignored) else _sheet_likeness(sheet))
            )
    if len(found) <= _MOST:
        return found
    first = sorted(found, key=lambda entry: not entry.looks_like)[:_MOST]
    return [*first, Unused("parts", f"{len(found) - _MOST:,} more")]


def _entry(what: str, name: str, looks_like: str = "", option: str = "") -> Unused:
    return Unused(what, name if len(name) <= _LONGEST else shorten(name, _LONGEST), looks_like, option)


def _where(use: Use) -> str:
    return "" if use.times or not use.sheet.title else f" of {use.sheet.title}"


def _columns(use: Use) -> Iterator[Unused]:
    sheet = use.sheet
    headers = [] if use.header_row is None else sheet.rows[use.header_row]
    values: dict[int, list[str]] = {
        k: [] for k, header in enumerate(headers) if header and (use.header_row, k) not in use.cells
    }
    for row in sorted(use.rows):
        for column, cell in enumerate(sheet.rows[row]):
            if cell and column not in use.columns and (row, column) not in use.cells:
                values.setdefault(column, []).append(cell)
    for column in sorted(set(values) - use.columns):
        header = headers[column] if column < len(headers) else ""
        place = str(column + 1) if sheet.turned else column_letter(column)
        is_open = column not in use.ignored and values[column]
        looks_like, option = _advice(use, headers, column, values[column]) if is_open else ("", "")
        what = "rows" if sheet.turned and not header else "column"
        yield _entry(what, (header or place) + _where(use), looks_like, option)


def _advice(use: Use, headers: list[str], column: int, cells: list[str]) -> tuple[str, str]:
    """The rule that a column may be, and the options that would apply it."""

    def handle(own: int) -> str:
        header = headers[own] if own < len(headers) else ""
        is_unique = 0 < len(header) < 60 and headers.count(header) == 1
        return shlex.quote(header) if is_unique else column_letter(own)

    header = headers[column] if column < len(headers) else ""
    looks_like, option = _likeness(header, cells)
    is_beside = use.has_products and not {column - 1, column + 1}.isdisjoint(use.times)
    if looks_like == _PRODUCT or (is_beside and not (looks_like or role_of(header)) and _are_numbers(cells)):
        products = [column] if use.has_products else [*use.times, column]
        return (_PRODUCT, " ".join(f"--model {handle(own)}" for own in products)) if use.times else ("", "")
    return looks_like, option.format(handle(column)) if use.times else ""


def _are_numbers(cells: list[str]) -> bool:
    return sum(map(looks_like_time, cells)) >= 0.8 * len(cells)


def _rows(use: Use) -> Iterator[Unused]:
    sheet = use.sheet
    header = None if use.header_row is None else sheet.rows[use.header_row]
    rows = [
        row
        for row, cells in sheet.rows.items()
        if row not in use.rows and cells != header
        if any(cell and (row, k) not in use.cells for k, cell in enumerate(cells))
    ]
    if sheet.form == "json values":
        yield from (_entry("key", sheet.rows[row][0]) for row in rows)
    elif sheet.turned:
        yield from (_entry("column", column_letter(row)) for row in rows)
    elif sheet.form == "json":
        yield from (
            _entry("entries", f"{name} of {sheet.title}") for name in span_names(row - 1 for row in rows)
        )
    else:
        # A blank row does not part two unused ones.
        for is_unused, run in groupby(sheet.rows, set(rows).__contains__):
            if is_unused:
                yield _entry("rows", _span_name(list(run)) + _where(use))


def _likeness(header: str, cells: list[str]) -> tuple[str, str]:
    """The option has braces where the column goes."""
    role = role_of(header)
    numeric = _are_numbers(cells)
    if role in RULE_ROLES:
        return _ASSIGNED.get(role or "", "allowed stations"), ""
    is_product = has_word(header, "product") or (role == "time" and not has_word(header, "study"))
    if numeric and (is_product or re.fullmatch(r"[A-Z]", header)) and not has_word(header, "machine"):
        return _PRODUCT, ""
    if role in ("time", "unit"):
        return "", ""
    if numeric and has_word(header, "amount"):
        return "an amount that adds up on a station", "--max-sum {}=LIMIT"
    spellings = set(map(str.lower, cells))
    are_sides = spellings <= _SIDES and {"l", "r"} <= {word[0] for word in spellings}
    for kind, words in _KINDS.items():
        if has_word(header, kind) or (kind == "side" and are_sides):
            return words, "--max-kinds {}=N"
    if is_product:
        return "products", ""
    for kind, words in _ASSIGNED.items():
        if has_word(header, kind):
            return words, f"--{kind}-column {{}}"
    if has_word(header, "station") and has_word(header, "type"):
        return "kinds of station", "--max-kinds {}=N"
    bounds_station = has_word(header, "station") and has_word(header, "bound")
    is_limit = bounds_station or has_word(header, "restriction") or has_word(header, "excluded")
    return "a restriction" if is_limit else "", ""


def _sheet_likeness(sheet: Sheet) -> str:
    texts = [sheet.name, *next(iter(sheet.rows.values()))[:20]]
    if any(role_of(text) in RULE_ROLES for text in texts):
        return "rules"
    if any(has_word(sheet.name, kind) for kind in ("restriction", "zone", "together", "apart")):
        return "rules"
    if {"id", "task"} & set(map(role_of, texts[1:2])):
        for kind, words in _KINDS.items():
            if any(has_word(text, kind) for text in texts[2:]):
                return words
    return "precedences" if has_word(sheet.name, "arcs") or role_of(sheet.name) == "predecessor" else ""
