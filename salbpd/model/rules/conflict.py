"""Rules that cannot hold together, in the planner's words."""

from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from typing import Any

from salbpd.model.graph import station_groups
from salbpd.model.line import InputError, Line
from salbpd.model.numbers import format_time
from salbpd.model.question import Conflict, Question
from salbpd.model.rules.definitions import Allowed, Apart, Kinds, Model, Rule, Sum, Together
from salbpd.model.text import counted, listing, quote, shorten

_RULES_SHOWN = 12


class NoBalanceError(InputError):
    """It is proved that no balance exists. `conflict` holds the rules to blame, as the JSON does."""

    def __init__(self, message: str, conflict: list[dict[str, Any]] | None = None) -> None:
        super().__init__(message)
        self.conflict = conflict or []


class UndecidedError(RuntimeError):
    """The search ended with no balance, and with no proof that there is none."""


def whole_conflict(line: Line) -> Conflict:
    return tuple((number, task) for number, rule in enumerate(line.rules) for task in rule.tasks)


def loosened(line: Line, conflict: Conflict) -> Line:
    """The line with no more of its rules than `conflict` names."""
    kept = {number: {task for _, task in cells} for number, cells in groupby(conflict, lambda cell: cell[0])}
    rules = (rule.only(kept.get(number, ())) for number, rule in enumerate(line.rules))
    return replace(line, rules=tuple(rule for rule in rules if rule is not None))


def no_balance_error(line: Line, question: Question, conflict: Conflict | None) -> NoBalanceError:
    """Without a conflict, all rules are to blame."""
    core = line if conflict is None else loosened(line, conflict)
    rules = [rule for rule in core.rules if rule.tasks]
    entries = [
        {"rule": rule.word, "tasks": [line.tasks[task].id for task in rule.tasks], "rows": _rows(line, rule)}
        | ({"column": rule.column} if rule.column else {})
        for rule in rules
    ]
    opening = f"no balance exists {_asked(question)}"
    limits = {"moves": question.max_moves, "stations": question.stations}
    more = " or ".join(f"more {what}" for what, limit in limits.items() if limit is not None)
    if not rules:
        longer = ", or a longer cycle time" * (question.cycle_time is not None)
        return NoBalanceError(f"{opening}; allow {more}{longer}")
    said = [_in_words(line, rule, question.cycle_time) for rule in rules[:_RULES_SHOWN]]
    if len(rules) > _RULES_SHOWN:
        said.append(f"and {len(rules) - _RULES_SHOWN:,} more, which --json lists")
    these = "this rule" if len(rules) == 1 else "these rules"
    return NoBalanceError(
        f"{opening} that keeps the precedences and {these}: {'; '.join(said)}. "
        f"{_overlong_group(core, question.cycle_time)}Loosen {'it' if len(rules) == 1 else 'one of them'}"
        + f", or allow {more}"
        * bool(more),
        entries,
    )


def _asked(question: Question) -> str:
    parts = []
    if question.cycle_time is not None:
        parts.append(f"at cycle time {format_time(question.cycle_time)}")
    if question.stations is not None:
        parts.append(f"on at most {counted(question.stations, 'station')}")
    if question.max_moves is not None:
        parts.append(f"with at most {counted(question.max_moves, 'move')}")
    return " ".join(parts)


def _rows(line: Line, rule: Rule) -> list[int]:
    return [line.rows[task] for task in rule.tasks] if line.rows else []


def _tasks(line: Line, tasks: tuple[int, ...]) -> str:
    return ("task " if len(tasks) == 1 else "tasks ") + listing(shorten(line.tasks[k].id) for k in tasks)


def _in_words(line: Line, rule: Rule, cycle_time: Fraction | None) -> str:
    column, rows, demand = quote(rule.column), _rows(line, rule), ""
    match rule:
        case Allowed() if rule.stay:
            demand = f"must stay on today's station {quote(line.tasks[rule.task].station)}"
        case Allowed():
            demand = f"must be on station {shorten(rule.cell).replace('; ', ' or ')}"
        case Together():
            demand = "must share a station"
        case Apart():
            demand = "must not share a station"
        case Kinds():
            kinds = listing(map(shorten, rule.on(rule.tasks)))
            demand = f"have {kinds} for {column}, and a station may have {counted(rule.limit, 'kind')}"
        case Sum():
            total, limit = format_time(sum(rule.values, Fraction(0))), format_time(rule.limit)
            demand = f"would put {total} of {column} on one station, where the limit is {limit}"
        case Model():
            total = format_time(sum(rule.times, Fraction(0)))
            limit = format_time((rule.stretch or 1) * (cycle_time or Fraction(0)))
            demand = f"would load one station with {total} for {column}, where the limit is {limit}"
    place = f" (row{'s' * (len(rows) > 1)} {listing(map(str, rows))})" if rows else ""
    return f"{_tasks(line, rule.tasks)}{place} {demand}"


def _overlong_group(line: Line, cycle_time: Fraction | None) -> str:
    together = [rule.tasks for rule in line.rules_of(Together)]
    for group in station_groups(len(line.tasks), line.arcs, together) if together and cycle_time else ():
        time = sum((line.tasks[task].time for task in group), Fraction(0))
        if cycle_time and time > cycle_time * line.operators(group, cycle_time):
            is_named = any(set(group) == set(tasks) for tasks in together)
            who = "them" if is_named and len(together) == 1 else _tasks(line, tuple(group))
            return f"That puts {who} on one station, for a load of {format_time(time)}. "
    return ""
