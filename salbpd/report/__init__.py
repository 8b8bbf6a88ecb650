"""A result for people: its charts, tables and sentences as plain data, and as HTML with inline SVG.

May import `model`.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING

from salbpd.model.line import Balance, Line
from salbpd.model.numbers import format_time
from salbpd.model.rules.definitions import Model
from salbpd.model.solution import Miss, Solution
from salbpd.model.text import counted, printable
from salbpd.model.today import Today
from salbpd.report.changes import Mark, advice, handouts, marks, overview
from salbpd.report.curve import tradeoff_curve
from salbpd.report.diagram import MAX_DRAWN_TASKS, precedence_diagram
from salbpd.report.drawing import LINE_PX, WIDTH, colour, shade
from salbpd.report.sentences import meaning, rule_sentences, unused_sentences
from salbpd.report.tables import obstacle, rule_columns, side_by_side, tradeoff_columns
from salbpd.report.yamazumi import highest, yamazumi

if TYPE_CHECKING:
    from jinja2 import Environment

_TABLE_CHARACTERS = 80


def render_page(result: Solution, tradeoff: Sequence[Solution | Miss] = ()) -> str:
    """The report, which needs no script and no network."""
    line, today, cycle_time = result.line, result.today, result.cycle_time
    # Both charts share a scale, so that their bars can be compared by eye.
    top = max(highest(line, side.balance, cycle_time) for side in (result, today) if side)
    marked = marks(line, today)
    return (
        _templates()
        .get_template("page.html")
        .render(
            result=result,
            today=today,
            moved={change.task.id for change in today.changes} if today else set(),
            chart=yamazumi(line, result.balance, cycle_time, top, marks=marked),
            chart_today=today and yamazumi(line, today.balance, cycle_time, top, today.labels, marks=marked),
            fills_today=today and _fills(today),
            rule_tables=side_by_side(rule_columns(result), _TABLE_CHARACTERS),
            diagram=precedence_diagram(line, result.balance) if len(line.tasks) <= MAX_DRAWN_TASKS else None,
            max_drawn_tasks=MAX_DRAWN_TASKS,
            tradeoff=tradeoff,
            curve=tradeoff_curve(tradeoff) if tradeoff else None,
        )
    )


def _fills(today: Today) -> list[str]:
    """Each of today's stations has the colour of the one that continues it."""
    continued = {label: colour(number) for number, label in enumerate(today.continues, 1)}
    return [continued.get(label, "#fff") for label in today.labels]


def render_fragment(result: Solution) -> str:
    """The verdict, the figures and the chart, for a notebook."""
    line, balance, cycle_time = result.line, result.balance, result.cycle_time
    top = highest(line, balance, cycle_time)
    chart = yamazumi(line, balance, cycle_time, top, marks=marks(line, result.today))
    return _templates().get_template("fragment.html").render(result=result, chart=chart)


def render_yamazumi(
    line: Line,
    balance: Balance,
    cycle_time: Fraction,
    top: Fraction,
    marked: Mapping[int, Mark] | None = None,
) -> str:
    """This and the next two are bare SVG, for an element of class salbp on a page with the `stylesheet`."""
    return _part("yamazumi", yamazumi(line, balance, cycle_time, top, marks=marked))


def render_precedence(line: Line, balance: Balance) -> str:
    return _part("precedence", precedence_diagram(line, balance))


def render_curve(points: Sequence[Solution | Miss]) -> str:
    return _part("tradeoff_curve", tradeoff_curve(points))


def stylesheet() -> str:
    return _templates().get_template("style.css").render()


def _part(macro: str, chart: object) -> str:
    return str(getattr(_templates().get_template("parts.html").module, macro)(chart))


def _finalize(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.1f}"
    return printable(value) if type(value) is str else value


@cache
def _templates() -> "Environment":
    # Imported late, because the terminal uses this package's tables and need not wait for Jinja.
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader(__name__),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_finalize,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(time=format_time, percent="{:.1%}".format, counted=counted)
    environment.globals.update(WIDTH=WIDTH, LINE_PX=LINE_PX, colour=colour, shade=shade, Model=Model)
    words = advice, handouts, meaning, obstacle, overview, rule_sentences, tradeoff_columns, unused_sentences
    environment.globals.update({function.__name__: function for function in words})
    return environment
