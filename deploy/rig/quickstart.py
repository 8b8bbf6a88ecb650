"""Starts three peers on this machine, has them balance one line, and stops them."""

import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import click

from deploy.rig.peers import RigError, exit_on_signals, loopback_places, running_peers
from salbpd.system.machine import MIN_MEMORY_BYTES, default_memory_bytes, usable_cores

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "bicycle.alb"
PEERS = 3
FIRST_RUN = "The first run takes two or three minutes, of which compiling the search is about a minute."


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("file", type=click.Path(exists=True, dir_okay=False), default=EXAMPLE)
@click.argument("submit_options", nargs=-1, type=click.UNPROCESSED)
def main(file: str, submit_options: tuple[str, ...]) -> None:
    """Balance FILE, or an example, on three peers. Options after FILE go to salbp-client submit."""
    exit_on_signals()
    workers = max(1, usable_cores() // PEERS)
    memory_bytes = max(MIN_MEMORY_BYTES, default_memory_bytes() // PEERS)
    click.echo(f"Starting three peers. {FIRST_RUN}", err=True)
    try:
        with (
            tempfile.TemporaryDirectory(prefix="salbpd-quickstart-") as folder,
            loopback_places(PEERS) as places,
            running_peers(Path(folder), places, "--workers", workers, "--memory", memory_bytes) as peers,
        ):
            click.echo(f"Peers at {', '.join(peer.address for peer in peers)}", err=True)
            status = _run_client("submit", file, "--wait", "--peer", peers[0].address, *submit_options)
    except RigError as error:
        raise click.ClickException(str(error)) from None
    except KeyboardInterrupt:
        status = 128 + signal.SIGINT
    sys.exit(status)


def _run_client(*arguments: str) -> int:
    with subprocess.Popen([sys.executable, "-m", "salbp_client", *arguments]) as client:
        try:
            return client.wait()
        except KeyboardInterrupt:
            # The terminal told the client too, and it needs the peers to print the best balance so far.
            try:
                return client.wait(5)
            except subprocess.TimeoutExpired:
                return 128 + signal.SIGINT
        finally:
            client.kill()


if __name__ == "__main__":
    main(prog_name="deploy/quickstart")
