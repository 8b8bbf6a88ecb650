"""What three daemons add to lines that one worker proves at once.

Run it as `python -m benchmarks.cluster.overhead ../shared/benchmarks/otto50`.
"""

import statistics
import time
from contextlib import closing
from pathlib import Path

import click

from benchmarks.cluster.rig import checked_result, hand_in, three_peers
from salbp_client.cluster.connection import Connection
from salbpd.driver.local import solve_job
from salbpd.files.read import read_line
from salbpd.model.question import Question
from salbpd.result import Result
from salbpd.search.compilation import ensure_compiled
from salbpd.work.orders import Method

TIME_LIMIT_S = 10


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(folder: Path) -> None:
    ensure_compiled()
    alone_s, together_s = [], []
    with three_peers() as peers, closing(Connection([peers[0].address], None)) as connection:
        for line in map(read_line, sorted(folder.glob("*.alb"))):
            question, began = Question(line.cycle_time), time.perf_counter()
            outcome = solve_job(
                line, question, Method(), time_limit_s=TIME_LIMIT_S, workers=1, memory_bytes=2**30
            )
            alone = Result(line, question, outcome.standing)
            between = time.perf_counter()
            together = checked_result(connection, hand_in(connection, line, TIME_LIMIT_S), line)
            alone_s.append(between - began)
            together_s.append(time.perf_counter() - between)
            if (alone.status, alone.station_count) != (together.status, together.station_count):
                raise click.ClickException(f"{line.name}: alone {alone.verdict} Together {together.verdict}")
    added_s = [together - alone for alone, together in zip(alone_s, together_s, strict=True)]
    click.echo(f"{len(added_s)} lines, in ms      median      90%    worst")
    for name, seconds in (("one worker", alone_s), ("three daemons", together_s), ("added", added_s)):
        figures = statistics.median(seconds), statistics.quantiles(seconds, n=10)[-1], max(seconds)
        click.echo(f"{name:20}" + "".join(f"{1000 * figure:9.1f}" for figure in figures))


if __name__ == "__main__":
    main()
