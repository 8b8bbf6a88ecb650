"""Refuses rules that are malformed or too many. Whether they can all hold is for the search to say."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import lcm

from salbpd.model.line import MAX_TOTAL_TICKS, InputError, Line
from salbpd.model.numbers import MAX_DIGITS, format_time
from salbpd.model.rules.definitions import Allowed, Apart, Kinds, Model, Rule, Sum, Together, mean_times
from salbpd.model.text import quote, shorten

MAX_RULES = 200_000
MAX_COLUMNS = 32
"""Of kinds, of sums, and of products, each."""
MAX_CELLS = 500_000
"""In all those columns and all groups and ranges together."""
MAX_KINDS = 1024
"""Different values in one column."""
MAX_KIND_LENGTH = 200
MAX_KIND_BYTES = 4 * 1024 * 1024
MAX_POSITION = 5000
"""The highest station that a rule may name."""


def validate_rules(line: Line, at: Callable[[int], str]) -> None:
    """`at` gives the words that place a task in its file. The line's tasks must be valid."""
    if not line.rules:
        return
    if len(line.rules) > MAX_RULES or sum(map(_cells, line.rules)) > MAX_CELLS:
        raise InputError(
            f"the line has more than the limit of {MAX_RULES:,} rules, or {MAX_CELLS:,} cells of them; "
            "balance it in parts"
        )
    for rule in line.rules:
        if not isinstance(rule, Rule):
            raise InputError(f"{shorten(repr(rule))} is no rule")
        if len(rule.column) > MAX_KIND_LENGTH:
            raise InputError(f"the header {quote(rule.column)} is longer than {MAX_KIND_LENGTH} characters")
        if isinstance(rule, Allowed | Together | Apart):
            _validate_named(line, rule, at)
        elif isinstance(rule, Kinds):
            _validate_kinds(line, rule)
        elif isinstance(rule, Sum | Model):
            _validate_amounts(line, rule, at)
    _validate_columns(line)
    if line.is_parallel and any(isinstance(rule, Model | Allowed) for rule in line.rules):
        other = "--model" if line.rules_of(Model) else "allowed stations"
        raise InputError(f"--parallel does not go with {other}; leave one of them out")


def _cells(rule: Rule) -> int:
    match rule:
        case Kinds() | Sum():
            return len(rule.values)
        case Model():
            return len(rule.times)
        case Allowed():
            return len(rule.ranges)
    return len(rule.tasks) if isinstance(rule, Together) else 0


def _validate_named(line: Line, rule: Allowed | Together | Apart, at: Callable[[int], str]) -> None:
    if not rule.tasks or not all(0 <= task < len(line.tasks) for task in rule.tasks):
        raise InputError(f"a rule ({rule.word}) names no task, or one that the line does not have")
    task = rule.tasks[0]
    name = f"{at(task)}task {shorten(line.tasks[task].id)}"
    if isinstance(rule, Apart) and rule.task == rule.other:
        raise InputError(f"{name} cannot be kept apart from itself; name another task")
    if not isinstance(rule, Allowed):
        return
    if rule.stay == bool(rule.ranges or rule.last):
        raise InputError(f"{name} needs either its allowed stations or 'stay', and not both")
    if rule.stay and not line.tasks[task].station:
        raise InputError(f"{name} is to stay, but has no station today; give it one, or clear the cell")
    if not all(
        1 <= first <= (first if last is None else last) <= MAX_POSITION for first, last in rule.ranges
    ):
        raise InputError(
            f"{name} is allowed on {shorten(rule.cell)}; give rising ranges from 1 to {MAX_POSITION:,}"
        )


def _validate_length(line: Line, column: str, values: Sequence[object]) -> None:
    if len(values) != len(line.tasks):
        raise InputError(f"{quote(column)} has {len(values):,} values for {len(line.tasks):,} tasks")


def _validate_kinds(line: Line, rule: Kinds) -> None:
    _validate_length(line, rule.column, rule.values)
    if not 1 <= rule.limit <= MAX_KINDS:
        raise InputError(f"the most kinds of {quote(rule.column)} must be between 1 and {MAX_KINDS:,}")
    too_long = max(map(len, (*rule.values, *rule.free))) > MAX_KIND_LENGTH
    if too_long or max(len(set(rule.counted) - {""}), len(rule.free)) > MAX_KINDS:
        raise InputError(
            f"{quote(rule.column)} is beyond the limit of {MAX_KINDS:,} kinds of {MAX_KIND_LENGTH} characters"
        )


def _validate_amounts(line: Line, rule: Sum | Model, at: Callable[[int], str]) -> None:
    values, column = rule.values if isinstance(rule, Sum) else rule.times, quote(rule.column)
    _validate_length(line, rule.column, values)
    settings = (rule.limit,) if isinstance(rule, Sum) else (rule.share, rule.overload or Fraction(0))
    if not all(isinstance(value, Fraction | int) for value in (*values, *settings)):
        raise InputError(f"the numbers of {column} must be exact: give Fractions or whole numbers")
    if min(settings) < 0 or (isinstance(rule, Model) and not rule.share):
        raise InputError(f"for {column}, give a share above zero, and no negative limit or overload")
    common = 1
    for task, value in enumerate(values):
        if value < 0:
            raise InputError(
                f"{at(task)}task {shorten(line.tasks[task].id)} has the negative value {format_time(value)} "
                f"for {column}; give zero or more"
            )
        common = lcm(common, value.denominator) if common <= 10**MAX_DIGITS else common
    too_fine = max(common, *(value.denominator for value in settings)) > 10**MAX_DIGITS
    if too_fine or max(*values, *settings) >= 10**MAX_DIGITS or sum(values) * common > MAX_TOTAL_TICKS:
        raise InputError(f"the numbers of {column} have too many digits to be added exactly; round them")


def _validate_columns(line: Line) -> None:
    kinds, models = line.rules_of(Kinds), line.rules_of(Model)
    for rules in (kinds, line.rules_of(Sum), models):
        if len(rules) > MAX_COLUMNS:
            raise InputError(f"there are more than the limit of {MAX_COLUMNS} columns of {rules[0].word}")
        if len({rule.column for rule in rules}) < len(rules):
            raise InputError(f"two rules ({rules[0].word}) name the same column; give each column once")
    if sum(len("".join(rule.values).encode(errors="replace")) for rule in kinds) > MAX_KIND_BYTES:
        raise InputError(f"the kinds exceed the limit of {MAX_KIND_BYTES >> 20} MiB; shorten their names")
    if models and mean_times(models) != tuple(task.time for task in line.tasks):
        raise InputError("with products, each task's time must be their weighted mean; see salbpd.mean_times")
