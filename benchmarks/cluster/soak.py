"""Whether a busy peer is ever taken for a dead one. Run it as `python -m benchmarks.cluster.soak`.

Each peer gets a worker for every core, so the machine is overbooked as many times as there are peers.
"""

import itertools
import tempfile
import time
from pathlib import Path

import click

from deploy.rig.lines import generated_line, has_ended, submit
from deploy.rig.peers import exit_on_signals, loopback_places, running_peers
from salbpd.work.orders import Engine

_JOB_S = 40
_JOBS: tuple[tuple[int, Engine], ...] = ((400, "sweep"), (1000, "auto"), (400, "commission"))


@click.command()
@click.option("--peers", "count", type=click.IntRange(2, 32), default=5, show_default=True)
@click.option("--minutes", type=click.FloatRange(0, 1440), default=10, show_default=True)
def main(count: int, minutes: float) -> None:
    """Keep every core searching, and exit 1 if the membership ever changes."""
    exit_on_signals()
    with (
        tempfile.TemporaryDirectory(prefix="salbpd-soak-") as folder,
        loopback_places(count) as places,
        running_peers(Path(folder), places, "--memory", "1G") as peers,
    ):
        epoch = peers[0].view().epoch
        deadline = time.monotonic() + 60 * minutes
        for seed, (tasks, engine) in enumerate(itertools.cycle(_JOBS)):
            if (left_s := deadline - time.monotonic()) <= 0:
                break
            job_id = submit(peers[seed % count], generated_line(tasks, seed), engine, min(_JOB_S, left_s))
            while not has_ended(job := peers[0].glance(job_id)) and time.monotonic() < deadline + _JOB_S:
                time.sleep(1)
            epochs = {peer.view().epoch for peer in peers}
            click.echo(
                f"{engine}, {tasks} tasks: {job.round} rounds, {job.nodes:,} states, epoch {max(epochs)}"
            )
            if epochs != {epoch} or job.failure or not has_ended(job):
                logs = "".join(f"\n{peer.name}:\n{peer.log()[-3000:]}" for peer in peers)
                raise click.ClickException(f"a peer was dropped, or the job did not end well.{logs}")
    click.echo(f"{count} peers kept epoch {epoch} for {minutes:g} minutes.")


if __name__ == "__main__":
    main()
