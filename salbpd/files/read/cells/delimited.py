"""Splits text into cells, finding the separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from salbpd.files.read.cells.sheet import Sheet, limit_cells
from salbpd.files.read.options import DecimalMark
from salbpd.files.read.tables.headers import header_strength, role_of
from salbpd.model.line import MAX_ARCS, MAX_TASKS, InputError

_SEPARATORS = ("\t", ";", "|", ",", "  ", " ")
"""In the order of preference. Two spaces stand for columns aligned by two or more."""
_MAX_ROWS = MAX_TASKS + MAX_ARCS + 1000
_ESCAPED = re.compile(r"'\s*[=+\-@＝＋－＠']")
_ID_AND_NUMBERS = re.compile(r"(?:[^\W\d]{0,3}\d+|[^\W\d]{1,2})(?:\s+-?\d[\d.,]*+)+")
_HEADED_DECIMALS = re.compile(r"^([^\d,;\t\n]{1,100})\n((?:\d{1,9}(?:,\d+)?\n){3,})", re.MULTILINE)
_RULER = re.compile(r"^[ |:+]*[-=]{3}[-=|:+ ]*$", re.MULTILINE)


def delimited_sheet(text: str, decimal_mark: DecimalMark | None = None) -> Sheet:
    if re.match(r"\s*<[?!a-zA-Z]", text):
        raise InputError("this is XML or HTML, not a table of tasks; save the tasks as CSV or XLSX")
    text = _RULER.sub("", text)
    if stated := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = stated[1], text[stated.end() :]
    elif _is_one_column_of_times(text, decimal_mark):
        separator = ";"
    else:
        separator = max(_SEPARATORS, key=lambda separator: _fitness(text[:50_000], separator))
    rows = {}
    widest = 0
    for number, cells in enumerate(_split(text, separator, strict=True)):
        if any(cells):
            rows[number] = cells
            widest = max(widest, len(cells))
            limit_cells(len(rows), widest)
            if len(rows) > _MAX_ROWS:
                raise InputError(
                    f"the file has far more rows than the limit of {MAX_TASKS:,} tasks; split it"
                )
    _refuse_cut_row(rows, text, separator)
    return Sheet(_parted_by_spaces_too(rows) if separator.strip(" ") else rows, separator=separator)


def _is_one_column_of_times(text: str, decimal_mark: DecimalMark | None) -> bool:
    """Its commas are then decimal marks. Ids before them would count up."""
    if decimal_mark == "comma" and not re.search(r"\d[^\d,\n]|,\D|,\d+,", text):
        return True
    found = _HEADED_DECIMALS.search(text[:50_000])
    if found is None or role_of(found[1]) != "time" or "," not in found[2]:
        return False
    firsts = [int(row.partition(",")[0]) for row in found[2].split()]
    return firsts != sorted(set(firsts))


def _parted_by_spaces_too(rows: dict[int, list[str]]) -> dict[int, list[str]]:
    """For rows like `4 7 5 8 ; 3`, whose first cell is an id and numbers. Later cells stay aligned."""
    firsts = [cells[0] for cells in rows.values()]
    runs = [first for first in firsts if _ID_AND_NUMBERS.fullmatch(first)]
    if len(runs) < max(2, len(firsts) - 2, 0.6 * len(firsts)) or len({run.split()[0] for run in runs}) < len(
        runs
    ):
        return rows
    width = max(len(run.split()) for run in runs)
    head = next(iter(rows.values()))
    if header_strength(head) and len(head[0].split()) != width:
        return rows
    limit_cells(len(rows), width + max(map(len, rows.values())))
    return {
        number: [*(words := cells[0].split(maxsplit=width - 1)), *[""] * (width - len(words)), *cells[1:]]
        for number, cells in rows.items()
    }


def _split(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    if separator == "  ":
        yield from (re.split(r"\s{2,}", row.strip()) for row in text.split("\n"))
        return
    if separator != " ":
        text = re.sub(f'" +(?={re.escape(separator)}|\n|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    done = 0
    try:
        for cells in reader:
            yield [cell[1:].strip() if _ESCAPED.match(cell) else cell.strip() for cell in cells]
            done += 1
    except csv.Error as error:
        if "field limit" in str(error):
            fault = f"a quote is open, or a cell exceeds the limit of {csv.field_size_limit():,} characters"
        else:
            fault = "a quotation mark is not closed at the end of its cell, or the file is cut off"
        raise InputError(f"row {done + 1}: {fault}; correct that cell") from None


def _fitness(sample: str, separator: str) -> tuple[int, bool, int]:
    """A separator fits by the header that it reveals, and then by the rows of equal width."""
    rows: list[list[str]] = []
    with suppress(InputError):
        rows.extend(islice(filter(any, _split(sample, separator, strict=False)), 100))
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    strength = max((header_strength(cells) for cells in rows[:40]), default=0)
    splits_most = 2 * widths.total() > len(rows)
    if not separator.strip(" "):
        # Spaces also part the words of titles, names and lists, so they only count where nothing else does.
        return 0, False, 1 + max(widths.values()) if splits_most else 0
    return strength, splits_most, max(widths.values(), default=0) if splits_most or strength else 0


def _refuse_cut_row(rows: dict[int, list[str]], text: str, separator: str) -> None:
    if text.endswith("\n") or len(rows) < 4 or not separator.strip(" "):
        return
    *earlier, (number, last) = list(rows.items())[-12:]
    widths = {len(cells) for _, cells in earlier}
    if len(widths) == 1 and 1 < len(last) < widths.pop() and any(map(str.isdigit, last[0])):
        raise InputError(
            f"row {number + 1} stops short of the other rows, so the file seems cut off; "
            "copy it again, or complete the row"
        )
