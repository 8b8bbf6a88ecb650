"""The options that settle how a file is read."""

from typing import get_args

import click

from salbp_client.options import Decorator, option_group
from salbpd.files.read.options import DecimalMark, Precedence, ReadOptions
from salbpd.model.numbers import MAX_DIGITS


def _column_option(role: str, holds: str) -> Decorator:
    return click.option(f"--{role}-column", metavar="COLUMN", help=f"The column of {holds}.")


read_options = option_group(
    "read",
    ReadOptions,
    click.option("--sheet", metavar="NAME", help="The sheet of tasks, by name or number."),
    click.option("--arc-sheet", metavar="NAME", help="The sheet of from/to pairs."),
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
    click.option("--encoding", metavar="NAME", help="Of a text file, such as cp1252 or shift_jis."),
    click.option(
        "--decimal-mark", type=click.Choice(get_args(DecimalMark)), help="Settles times like 1,250."
    ),
    click.option(
        "--decimals", type=click.IntRange(0, MAX_DIGITS), metavar="N", help="Round the times to N places."
    ),
)
