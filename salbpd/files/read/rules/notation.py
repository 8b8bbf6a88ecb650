"""A line's rules as columns beside its tasks, in the form that is read back without options."""

import shlex
from collections.abc import Iterator
from fractions import Fraction

from salbpd.model.line import Line
from salbpd.model.numbers import format_time
from salbpd.model.rules.definitions import Allowed, Apart, Kinds, Model, Sum, Together

Column = tuple[str, list[str | Fraction]]
"""A header, and a cell for each task."""

PARALLEL_HEADER = "operators [--parallel]"
"""Its cells depend on the balance, so the writer fills them. Only the header is read."""


def rule_columns(line: Line) -> list[Column]:
    return [*_allowed(line), *_together(line), *_apart(line), *_limited(line)]


def _layered(line: Line, header: str, entries: list[tuple[tuple[int, ...], str]]) -> Iterator[Column]:
    """Writes each text beside its tasks, in the first column where all their cells are free."""
    layers: list[dict[int, str]] = []
    for tasks, text in entries:
        layer = next((layer for layer in layers if layer.keys().isdisjoint(tasks)), None)
        if layer is None:
            layers.append(layer := {})
        layer.update(dict.fromkeys(tasks, text))
    for number, layer in enumerate(layers, 1):
        cells: list[str | Fraction] = [layer.get(task, "") for task in range(len(line.tasks))]
        yield header if number == 1 else f"{header} {number}", cells


def _allowed(line: Line) -> Iterator[Column]:
    return _layered(line, "allowed stations", [(rule.tasks, rule.cell) for rule in line.rules_of(Allowed)])


def _together(line: Line) -> Iterator[Column]:
    """Groups that overlap are one group, so each task needs one label."""
    groups: dict[int, set[int]] = {}
    for rule in line.rules_of(Together):
        parts = [groups.setdefault(task, {task}) for task in rule.tasks]
        largest = max(parts, key=len)
        for part in parts:
            if part is not largest:
                largest |= part
                groups.update(dict.fromkeys(part, largest))
    distinct = {id(group): group for _, group in sorted(groups.items()) if len(group) > 1}
    entries = [(tuple(group), f"group-{number}") for number, group in enumerate(distinct.values(), 1)]
    return _layered(line, "together", entries)


def _apart(line: Line) -> Iterator[Column]:
    others: dict[int, list[str]] = {}
    for rule in line.rules_of(Apart):
        others.setdefault(rule.task, []).append(line.tasks[rule.other].id)
    return _layered(line, "apart", [((task,), "; ".join(ids)) for task, ids in others.items()])


def _limited(line: Line) -> Iterator[Column]:
    for rule in line.rules:
        cells: list[str | Fraction]
        match rule:
            case Kinds():
                free = (word for value in rule.free for word in ("--free-kind", value))
                tag, cells = shlex.join(["--max-kinds", str(rule.limit), *free]), [*rule.values]
            case Sum():
                tag, cells = f"--max-sum {_exact(rule.limit)}", [*map(Fraction, rule.values)]
            case Model():
                overload = "any" if rule.overload is None else _exact(rule.overload)
                tag = f"--model {_exact(rule.share)} --overload {overload}"
                cells = [*map(Fraction, rule.times)]
            case _:
                continue
        yield f"{rule.column} [{tag}]", cells


def _exact(value: Fraction) -> str:
    text = format_time(value)
    return text if Fraction(text) == value else str(value)
