"""Many small jobs from many clients while peers are killed, then status calls while all peers search.

Run it as `python -m benchmarks.cluster.load`. It fails if a job is lost, doubled or not proved.
"""

import itertools
import statistics
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import click

from benchmarks.cluster.rig import checked_result, hand_in, resident_mb, three_peers
from deploy.rig.lines import ENDLESS_LINE, generated_line
from deploy.rig.peers import Daemon, wait_for, wait_until_joined
from salbp_client.cluster.connection import Connection
from salbpd.protocol.tuning import Tuning

TASKS = 20
KILLS = 4
STATUS_CALLS = 1000


def run_jobs(peers: Sequence[Daemon], jobs: int, clients: int) -> None:
    """Each client is given one address. The peers are killed in turn, the root first."""
    victims = itertools.cycle(sorted(peers, key=lambda peer: peer.address))
    answered: dict[str, str] = {}
    listed: dict[str, str] = {}

    def client(number: int) -> None:
        with closing(Connection([peers[number % len(peers)].address], None)) as connection:
            for seed in range(number, jobs, clients):
                line = generated_line(TASKS, seed)
                job_id = hand_in(connection, line)
                if checked_result(connection, job_id, line).status != "optimal":
                    raise click.ClickException(f"{line.name} was not proved")
                answered[job_id] = line.name

    def note_list(peer: Daemon) -> None:
        """Often enough that no job is forgotten unseen."""
        with closing(Connection([peer.address], None)) as connection:
            listed.update((job.id, job.name) for job in connection.list_jobs(omit_line=True))

    began = time.perf_counter()
    with ThreadPoolExecutor(clients) as threads:
        running = [threads.submit(client, number) for number in range(clients)]
        for count in (jobs * part // (KILLS + 1) for part in range(1, KILLS + 1)):
            while len(answered) < count and not all(one.done() for one in running):
                time.sleep(0.05)
            wait_until_joined(*peers)
            note_list(victim := next(victims))
            victim.kill()
            victim.start()
        for one in running:
            one.result()
    click.echo(f"{jobs:,} jobs from {clients} clients were proved in {time.perf_counter() - began:.1f} s")
    wait_until_joined(*peers)
    for peer in peers:
        check_list(peer, min(jobs, Tuning().finished_jobs_limit))
        note_list(peer)
    if listed != answered or len(answered) != jobs:
        raise click.ClickException(f"{len(answered):,} jobs were answered, and {len(listed):,} listed")
    click.echo(f"After {KILLS} kills, no job is lost or doubled")
    click.echo(f"The largest peer takes {max(map(resident_mb, peers)):.0f} MB")


def check_list(peer: Daemon, expected: int) -> None:
    with closing(Connection([peer.address], None)) as connection:

        def is_right() -> bool:
            names = [job.name for job in connection.list_jobs(omit_line=True) if job.optimal]
            return len(names) == len(set(names)) == expected and not connection.unfinished_jobs()

        wait_for(is_right, f"{peer.name} to list {expected} different jobs", 60)


def time_status(peers: Sequence[Daemon]) -> None:
    with closing(Connection([peers[0].address], None)) as connection:
        job_id = hand_in(connection, ENDLESS_LINE)
    wait_for(lambda: sum(part.nodes > 0 for part in peers[0].glance(job_id).contributions) == 3, "the search")
    took_ms = []
    for peer in itertools.islice(itertools.cycle(peers), STATUS_CALLS):
        began = time.perf_counter()
        with closing(Connection([peer.address], None)) as connection:
            job = connection.get(job_id)
        took_ms.append(1000 * (time.perf_counter() - began))
        if job.state != job.STATE_RUNNING:
            raise click.ClickException("the job ended, so the cores were not searching")
        time.sleep(0.01)
    median, most = statistics.median(took_ms), statistics.quantiles(took_ms, n=100)[-1]
    click.echo(
        f"Status on a new connection, ms: median {median:.1f}, 99% {most:.1f}, worst {max(took_ms):.1f}"
    )


@click.command(help=__doc__)
@click.option("--jobs", default=1000, show_default=True)
@click.option("--clients", default=20, show_default=True)
def main(jobs: int, clients: int) -> None:
    with three_peers() as peers:
        run_jobs(peers, jobs, clients)
        time_status(peers)


if __name__ == "__main__":
    main()
