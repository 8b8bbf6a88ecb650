"""The columns that an option makes a rule of: kinds, sums and products.

A header may carry the option itself, as in `Area [--max-sum 40]`, so that a file reads whole without any.
"""

import shlex
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from salbpd.files.read.options import Amount, ReadOptions, amount, amounts, names
from salbpd.files.read.tables.headers import split_header
from salbpd.files.read.tables.table import Table
from salbpd.model.line import InputError
from salbpd.model.text import quote

Word = Literal["kinds", "sum", "model", "parallel"]

_WORDS: dict[str, Word] = {"--max-kinds": "kinds", "--max-sum": "sum", "--model": "model"}
_USAGE = {
    "kinds": "--max-kinds COLUMN=N, such as Machine=2",
    "sum": "--max-sum COLUMN=LIMIT, such as Area=40",
    "model": "--model COLUMN=SHARE, such as 'Time A=3'",
}


@dataclass(frozen=True)
class Limit:
    word: Word
    column: int
    amount: Fraction = Fraction(1)
    """The most kinds, the largest sum, or the product's share."""
    free: tuple[str, ...] = ()
    overload: Fraction | None = Fraction(0)


def find_limits(table: Table, options: ReadOptions, ignored: Collection[int]) -> list[Limit]:
    """Those of the options, and those of the headers that no option replaces."""
    given = list(_given(table, options))
    for limit in given:
        if limit.column in ignored:
            raise InputError(f"{table.label(limit.column)} is both ignored and a rule; give only one option")
    replaced = {(limit.word, limit.column) for limit in given}
    own_times = bool(options.model) or options.time_column is not None
    limits = given + [
        found
        for column, header in enumerate(table.headers)
        if column not in ignored and (found := _in_header(table, column, header))
        if (found.word, column) not in replaced and not (found.word == "model" and own_times)
    ]
    words = {limit.word for limit in limits}
    if options.free_kind and "kinds" not in words:
        raise InputError("--free-kind needs --max-kinds COLUMN=N")
    if options.overload is not None:
        if "model" not in words:
            raise InputError("--overload needs --model, once for each product")
        limits = [replace(limit, overload=_overload(options.overload)) for limit in limits]
    return [replace(limit, free=(*limit.free, *names(options.free_kind))) for limit in limits]


def _given(table: Table, options: ReadOptions) -> Iterator[Limit]:
    shares = amounts(options.model)
    if len({share is None for _, share in shares}) > 1:
        raise InputError("give every --model its share, or none of them for equal shares")
    given: dict[str, Sequence[tuple[str, str | None]]] = {
        "--max-kinds": amounts(options.max_kinds),
        "--max-sum": amounts(options.max_sum),
        "--model": [(column, "1" if share is None else share) for column, share in shares],
    }
    for option, pairs in given.items():
        for column, text in pairs:
            yield _limit(_WORDS[option], table.named(column, option), text)


def _limit(word: Word, column: int, text: str | None) -> Limit:
    value = amount(text, _USAGE[word])
    if word == "kinds" and (value.denominator > 1 or not value):
        raise InputError(f"the most kinds must be a whole number, 1 or more; give {_USAGE[word]}")
    if word == "model" and not value:
        raise InputError(f"a product's share must be above zero; give {_USAGE[word]}")
    return Limit(word, column, value)


def _overload(given: Amount) -> Fraction | None:
    return None if str(given).strip().lower() == "any" else amount(given, "--overload PERCENT, or any")


def _in_header(table: Table, column: int, header: str) -> Limit | None:
    tag = split_header(header)[1]
    if tag in ("", "--parallel"):
        return Limit("parallel", column) if tag else None
    try:
        words = shlex.split(tag)
        (option, text), *rest = zip(words[::2], words[1::2], strict=True)
        limit = _limit(_WORDS[option], column, text)
        for option, text in rest:
            if (limit.word, option) == ("kinds", "--free-kind"):
                limit = replace(limit, free=(*limit.free, text))
            elif (limit.word, option) == ("model", "--overload"):
                limit = replace(limit, overload=_overload(text))
            else:
                raise ValueError(option)
    except (KeyError, ValueError):
        raise table.refusal(
            f"the rule in the header {quote(header)} is not understood; write it like 'Area [--max-sum 40]'"
        ) from None
    return limit
