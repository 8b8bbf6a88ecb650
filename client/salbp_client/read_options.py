"""The options that settle how a file is read."""

from pathlib import Path
from typing import get_args

import click

from salbp_client.options import Decorator, option_group
from salbpd.files.read.options import ArcOrder, DecimalMark, Precedence, ReadOptions
from salbpd.model.numbers import MAX_DIGITS


def _column_option(role: str, holds: str) -> Decorator:
    return click.option(f"--{role}-column", metavar="COLUMN", help=f"The column of {holds}.")


def _repeatable(name: str, metavar: str, help: str) -> Decorator:
    return click.option(name, metavar=metavar, multiple=True, help=f"{help} Repeatable.")


read_options = option_group(
    "read",
    ReadOptions,
    click.option("--sheet", metavar="NAME", help="The sheet of tasks, by name or number."),
    click.option("--arc-sheet", metavar="NAME", help="The sheet of from/to pairs."),
    click.option(
        "--arc-file",
        type=click.Path(path_type=Path),
        metavar="FILE",
        help="The precedences, as pairs, lists, a 0/1 matrix or Graphviz DOT.",
    ),
    click.option(
        "--arc-order",
        type=click.Choice(get_args(ArcOrder)),
        help="Which way a matrix, or pairs without headers, run.",
    ),
    _column_option("id", "task ids, by header, letter or number"),
    _column_option("name", "task names"),
    _column_option("time", "task times"),
    _column_option("predecessor", "predecessors"),
    _column_option("successor", "successors"),
    _column_option("station", "today's stations"),
    click.option(
        "--precedence",
        type=click.Choice(get_args(Precedence)),
        help="Instead of predecessors: the tasks go in any order, or in the order of the rows.",
    ),
    click.option("--number-rows", is_flag=True, help="Call the tasks 1, 2, ... in the order of their rows."),
    click.option("--rows", metavar="FROM-TO", help="Only these rows hold tasks."),
    click.option("--skip-hidden", is_flag=True, help="Leave hidden rows out."),
    _repeatable("--ignore-column", "COLUMN", "Leave a column out, whatever its header."),
    _repeatable("--ignore-sheet", "NAME", "Leave a sheet out, whatever it holds."),
    _repeatable("--ignore-section", "NAME", "Leave a section of an .alb file out."),
    click.option("--encoding", metavar="NAME", help="Of a text file, such as cp1252 or shift_jis."),
    click.option(
        "--decimal-mark", type=click.Choice(get_args(DecimalMark)), help="Settles times like 1,250."
    ),
    click.option(
        "--decimals", type=click.IntRange(0, MAX_DIGITS), metavar="N", help="Round the times to N places."
    ),
    _column_option("allowed", "allowed stations: 3, 2-4, 3-, 1;5, last or stay"),
    _column_option("together", "labels: tasks with one label share a station"),
    _column_option("apart", "tasks with which a task shares no station"),
    _repeatable("--max-kinds", "COLUMN=N", "At most N different values of the column on a station."),
    _repeatable("--free-kind", "VALUE", "A value that --max-kinds does not count."),
    _repeatable("--max-sum", "COLUMN=LIMIT", "The column adds up to at most LIMIT on a station."),
    _repeatable("--model", "COLUMN[=SHARE]", "One product's times, and its share of the output."),
    click.option(
        "--overload",
        metavar="PERCENT|any",
        help="How far one product's load may exceed the cycle time.  [default: 0]",
    ),
    click.option("--parallel", is_flag=True, help="Give a station with a long task several operators."),
)
