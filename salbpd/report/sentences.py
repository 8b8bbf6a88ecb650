"""What the terminal, the workbook and the report all say in words: the rules, and what was not used."""

from collections import defaultdict
from collections.abc import Iterator

from salbpd.model.line import Line, Unused
from salbpd.model.numbers import format_time
from salbpd.model.rules.definitions import Allowed, Apart, Kinds, Model, Sum, Together
from salbpd.model.solution import Solution
from salbpd.model.text import counted

MAX_RULES_SAID = 1000
"""Of each kind that names tasks. The exports hold them all, in columns."""


def rule_sentences(line: Line, most: int = MAX_RULES_SAID) -> Iterator[str]:
    """One for each kind of rule or column. Of the rules that name tasks, `most` of a kind are spelled out."""

    def tasks(rule: Allowed | Together | Apart) -> str:
        *others, last = (line.tasks[task].id for task in rule.tasks)
        return f"tasks {', '.join(others)} and {last}" if others else f"task {last}"

    named = {
        "Allowed stations": [f"{tasks(rule)} {_place(rule)}" for rule in line.rules_of(Allowed)],
        "On one station": list(map(tasks, line.rules_of(Together))),
        "On different stations": list(map(tasks, line.rules_of(Apart))),
    }
    for title, cases in named.items():
        if cases:
            more = f"; and {len(cases) - most:,} more" if len(cases) > most else ""
            yield f"{title}: {'; '.join(cases[:most])}{more}."
    for kinds in line.rules_of(Kinds):
        free = f", not counting {', '.join(kinds.free)}" if kinds.free else ""
        yield f"At most {counted(kinds.limit, 'kind')} of '{kinds.column}' on a station{free}."
    for total in line.rules_of(Sum):
        yield f"At most {format_time(total.limit)} of '{total.column}' on a station."
    if models := line.rules_of(Model):
        yield _products(models)
    if line.is_parallel:
        yield "A task longer than the cycle time gives its station more operators, who take alternate units."


def _place(rule: Allowed) -> str:
    if rule.stay:
        return "where it is today"
    spans = [
        str(first) if first == last else f"{first} to {last}" if last else f"{first} or later"
        for first, last in rule.ranges
    ]
    return "on " + " or ".join(spans + ["the last"] * rule.last)


def _products(models: list[Model]) -> str:
    whole = sum(model.share for model in models)
    alike = len({model.overload for model in models}) == 1
    mix = ", ".join(
        f"'{model.column}' {float(model.share / whole):.1%}".replace(".0%", "%")
        + ("" if alike else f" (it {_limit(model)})")
        for model in models
    )
    limit = f", and a product's own {_limit(models[0])}" if alike else ""
    return f"Products: {mix}. A station's load is their weighted mean{limit}."


def _limit(model: Model) -> str:
    if model.overload is None:
        return "may exceed the cycle time"
    if model.overload:
        return f"may exceed the cycle time by {format_time(model.overload)}%"
    return "must fit the cycle time too"


def unused_sentences(line: Line) -> Iterator[str]:
    """One for each kind of thing, such as columns or sheets. No name is cut or left out."""
    kinds: defaultdict[str, list[Unused]] = defaultdict(list)
    for entry in line.unused:
        kinds[entry.what].append(entry)
    for what, entries in kinds.items():
        if what == "rows":
            spans = ", ".join(entry.name for entry in entries)
            yield f"Not used: {'row' if spans.isdecimal() else 'rows'} {spans}."
        else:
            plural = "s" if len(entries) > 1 and not what.endswith("s") and " " not in what else ""
            names = ", ".join(f"'{entry.name}'" for entry in entries)
            yield f"Not used: {what}{plural} {names}."


def meaning(result: Solution) -> str:
    """What the verdict's proof, or the lack of one, tells a planner."""
    if result.status != "optimal":
        return (
            "The balance keeps every rule, but a better one may exist. "
            "A longer search may find it, or prove this one."
        )
    asked, cycle_time = result.question, format_time(result.cycle_time)
    within = f"on {counted(asked.stations or 0, 'station')} or fewer"
    rival, feat = {
        "stations": ("with fewer stations", f"a cycle time of {cycle_time}"),
        "operators": ("with fewer operators", f"a cycle time of {cycle_time}"),
        "cycle_time": (within, "a shorter cycle time"),
        "moves": (f"{within} that moves fewer tasks", f"a cycle time of {cycle_time}"),
    }[result.objective]
    terms = " under these rules" if result.line.rules else ""
    if asked.max_moves is not None and result.objective != "moves":
        terms += f" with at most {counted(asked.max_moves, 'move')}"
    then = ", and none as good moves fewer tasks" if "moves" in asked.main_aims[1:] else ""
    return f"No balance {rival} can hold {feat}{terms}{then}."
