"""What a daemon costs its PC: the start, the idle time, and the memory that a search leaves behind.

Run it as `python -m benchmarks.cluster.idle`.
"""

import os
import tempfile
import time
from collections.abc import Iterable
from contextlib import closing

import click

from benchmarks.cluster.rig import checked_result, cpu_s, hand_in, resident_mb, three_peers
from deploy.rig.lines import ENDLESS_LINE
from salbp_client.cluster.connection import Connection
from salbpd.protocol.tuning import Tuning


def show(what: str, figures: Iterable[float]) -> None:
    click.echo(f"{what:36}" + "".join(f"{figure:9.2f}" for figure in figures))


@click.command(help=__doc__)
@click.option(
    "--cold", is_flag=True, help="Start with an empty cache. One peer's CPU time shows the compilation."
)
@click.option("--search-s", default=20.0, show_default=True)
@click.option("--idle-s", default=30.0, show_default=True)
def main(cold: bool, search_s: float, idle_s: float) -> None:
    with tempfile.TemporaryDirectory() as cache:
        if cold:
            os.environ["SALBP_CACHE_DIR"] = cache
        began = time.perf_counter()
        with three_peers() as peers, closing(Connection([peers[0].address], None)) as connection:
            show("Three peers joined after, s", [time.perf_counter() - began])
            show("CPU time of the start, s", map(cpu_s, peers))
            show("Memory before the search, MB", map(resident_mb, peers))
            checked_result(connection, hand_in(connection, ENDLESS_LINE, search_s), ENDLESS_LINE)
            show("Memory at its end, MB", map(resident_mb, peers))
            time.sleep(2 * Tuning().release_after_s)
            before_s = [cpu_s(peer) for peer in peers]
            time.sleep(idle_s)
            show("Memory when idle, MB", map(resident_mb, peers))
            used_s = (cpu_s(peer) - start_s for peer, start_s in zip(peers, before_s, strict=True))
            show("CPU when idle, % of a core", (100 * seconds / idle_s for seconds in used_s))


if __name__ == "__main__":
    main()
