"""The sections of an .alb file that hold rules."""

import re
from collections.abc import Callable, Iterator
from fractions import Fraction

from salbpd.files.read.rules.stations import all_but
from salbpd.model.line import InputError, Unused
from salbpd.model.numbers import parse_decimal
from salbpd.model.rules.definitions import Apart, Rule, Sum, Together
from salbpd.model.rules.validate import MAX_COLUMNS, MAX_POSITION
from salbpd.model.text import quote, shorten

Row = tuple[int, str]
"""A line of the file: its number and its text."""

RULE_SECTIONS = (
    "linked tasks",
    "incompatible tasks",
    "tasks excluded from station",
    "number of task attributes",
    "task attribute values",
    "attribute bounds per station",
)


def section_rules(
    sections: dict[str, list[Row]], positions: dict[str, int]
) -> tuple[list[Rule], list[Unused]]:
    """`positions` has each task's place by its id."""

    def task(number: int, task_id: str) -> int:
        if task_id not in positions:
            raise InputError(f"line {number}: there is no task {shorten(task_id)}; correct this rule")
        return positions[task_id]

    def pairs(title: str) -> list[tuple[int, int]]:
        found = _matches(sections, title, r"([^\s,;]+)[\s,;]+([^\s,;]+)", "3,7")
        return sorted({(min(pair), max(pair)) for n, x in found if (pair := (task(n, x[1]), task(n, x[2])))})

    rules: list[Rule] = [Together(pair) for pair in pairs("linked tasks") if pair[0] != pair[1]]
    rules += [Apart(*pair) for pair in pairs("incompatible tasks")]
    excluded: dict[int, list[tuple[int, int | None]]] = {}
    pattern = r"([^\s:]+)\s*:\s*(\d{1,9}(?:[\s,;]+\d{1,9})*)"
    for number, found in _matches(sections, "tasks excluded from station", pattern, "7:2,5"):
        stations = [int(station) for station in re.findall(r"\d+", found[2])]
        if not all(1 <= station < MAX_POSITION for station in stations):
            raise InputError(
                f"line {number}: stations count from 1 to {MAX_POSITION - 1:,}; correct this rule"
            )
        excluded.setdefault(task(number, found[1]), []).extend((station, station) for station in stations)
    rules += [all_but(own, ranges) for own, ranges in excluded.items()]
    sums, unused = _sums(sections, task, len(positions))
    return rules + sums, unused


def _matches(
    sections: dict[str, list[Row]], title: str, pattern: str, example: str
) -> Iterator[tuple[int, re.Match[str]]]:
    for number, row in sections.get(title, []):
        found = re.fullmatch(pattern, row)
        if found is None:
            raise InputError(f"line {number}: {quote(row)} does not fit <{title}>; write it like {example}")
        yield number, found


def _sums(
    sections: dict[str, list[Row]], task: Callable[[int, str], int], tasks: int
) -> tuple[list[Rule], list[Unused]]:
    counts = [int(found[0]) for _, found in _matches(sections, "number of task attributes", r"\d{1,9}", "2")]
    count = min([*counts, MAX_COLUMNS])

    def attribute(number: int, text: str) -> int:
        if not 1 <= int(text) <= count:
            raise InputError(f"line {number}: attributes count from 1 to {count}; correct this one")
        return int(text)

    values: dict[int, dict[int, Fraction]] = {}
    pattern = r"([^\s,;]+)\s*[,;]\s*(\d{1,9})\s*:\s*(\S+)"
    for number, found in _matches(sections, "task attribute values", pattern, "task,attribute:value"):
        own, value = values.setdefault(attribute(number, found[2]), {}), _number(number, found[3])
        if own.setdefault(task(number, found[1]), value) != value:
            raise InputError(f"line {number}: this task has another value already; keep one")
    limits: dict[int, Fraction] = {}
    # The lower bound that some files put first may only be absent.
    pattern = r"(\d{1,9})\s*:\s*(?:(?:n\.?a\.?\s*,|0\s*,\s)\s*)?([^\s,]+)"
    example = "attribute:limit, with no lower bound"
    for number, found in _matches(sections, "attribute bounds per station", pattern, example):
        if not re.fullmatch(r"n\.?a\.?", found[2]):
            key, limit = attribute(number, found[1]), _number(number, found[2])
            limits[key] = min(limit, limits.get(key, limit))
    rules: list[Rule] = [
        Sum(f"attribute {key}", tuple(values.get(key, {}).get(k, Fraction(0)) for k in range(tasks)), limit)
        for key, limit in sorted(limits.items())
    ]
    return rules, [Unused("attribute", str(key)) for key in sorted(values.keys() - limits.keys())]


def _number(number: int, text: str) -> Fraction:
    value = None if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text) else parse_decimal(text.replace(",", "."))
    if value is None or value < 0:
        raise InputError(f"line {number}: {quote(text)} is not a number of zero or more; write it like 1.5")
    return value
