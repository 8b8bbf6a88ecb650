"""A result as HTML with inline SVG, which needs no script and no network."""

from collections.abc import Sequence
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from salbpd.line.numbers import format_time
from salbpd.line.report.curve import tradeoff_curve
from salbpd.line.report.diagram import MAX_DRAWN_TASKS, precedence_diagram
from salbpd.line.report.drawing import LINE_PX, WIDTH, colour
from salbpd.line.report.yamazumi import yamazumi
from salbpd.line.result import Result
from salbpd.line.text import counted, printable


def render_page(result: Result, tradeoff: Sequence[Result] = ()) -> str:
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


def render_fragment(result: Result) -> str:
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
