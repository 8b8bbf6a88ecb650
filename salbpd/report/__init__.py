"""A result as HTML with inline SVG, which needs no script and no network.

May import `model`.
"""

from collections.abc import Sequence
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from salbpd.model.numbers import format_time
from salbpd.model.solution import Solution
from salbpd.model.text import counted, printable
from salbpd.report.curve import tradeoff_curve
from salbpd.report.diagram import MAX_DRAWN_TASKS, precedence_diagram
from salbpd.report.drawing import LINE_PX, WIDTH, colour
from salbpd.report.yamazumi import yamazumi


def render_page(result: Solution, tradeoff: Sequence[Solution] = ()) -> str:
    line, today = result.line, result.today
    # Both charts share a scale, so that their bars can be compared by eye.
    top = max(result.cycle_time, today.cycle_time) if today else result.cycle_time
    return (
        _templates()
        .get_template("page.html")
        .render(
            result=result,
            today=today,
            moved=set(today.moved) if today else set(),
            chart=yamazumi(line, result.balance, result.cycle_time, top),
            chart_today=today and yamazumi(line, today.balance, result.cycle_time, top, today.labels),
            diagram=precedence_diagram(line, result.balance) if len(line.tasks) <= MAX_DRAWN_TASKS else None,
            max_drawn_tasks=MAX_DRAWN_TASKS,
            tradeoff=tradeoff,
            curve=tradeoff_curve(tradeoff) if tradeoff else None,
        )
    )


def render_fragment(result: Solution) -> str:
    """The verdict, the figures and the chart, for a notebook."""
    chart = yamazumi(result.line, result.balance, result.cycle_time, result.cycle_time)
    return _templates().get_template("fragment.html").render(result=result, chart=chart)


def _finalize(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.1f}"
    return printable(value) if type(value) is str else value


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__name__),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_finalize,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(time=format_time, percent="{:.1%}".format, counted=counted)
    environment.globals.update(WIDTH=WIDTH, LINE_PX=LINE_PX, colour=colour)
    return environment
