"""Runs every fault against real peers, and compares each outcome with an undisturbed run."""

import random
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import get_args

import click

from deploy.rig.experiment import Bench, Experiment, Reference
from deploy.rig.faults import FAULTS, NETWORK_FAULTS
from deploy.rig.lines import generated_line
from deploy.rig.network import private_network, why_no_namespaces
from deploy.rig.peers import RigError, exit_on_signals, loopback_places, running_peers
from salbpd.files.read import read_line
from salbpd.model.line import InputError, Line
from salbpd.work.orders import Engine

_LADDER = ((80, 29), (100, 17), (104, 39), (112, 77), (120, 47))
"""Tasks and seed of generated lines, easiest first. The first one hard enough for the machine is used."""
_FILE_LIMIT_S = 300
_ATTEMPTS = 3


@click.command()
@click.argument("file", type=click.Path(path_type=Path), required=False)
@click.option("--seed", type=int, help="Picks the order, the victims and the moments. Default: a new one.")
@click.option("--fault", "faults", type=click.Choice(list(FAULTS)), multiple=True, help="Default: all.")
@click.option(
    "--engine",
    "engines",
    type=click.Choice(get_args(Engine)),
    multiple=True,
    default=("sweep", "commission"),
    show_default=True,
)
@click.option("--peers", type=click.IntRange(2, 32), default=4, show_default=True)
@click.option(
    "--proof-seconds",
    type=click.FloatRange(0, 60),
    default=2.0,
    show_default=True,
    help="Without FILE: the least time that the generated line's undisturbed proof must take.",
)
def main(
    file: Path | None,
    seed: int | None,
    faults: Sequence[str],
    engines: Sequence[Engine],
    peers: int,
    proof_seconds: float,
) -> None:
    """Inject faults into a real cluster while it proves FILE, or a generated line.

    Exits 0 only if every job ends with the optimum of the undisturbed run, proved, at every peer.
    """
    exit_on_signals()
    line = _read(file) if file else None
    seed = random.randrange(10**6) if seed is None else seed
    faults = _possible(faults or list(FAULTS))
    click.echo(f"Seed {seed}. Starting {peers} peers; their first start compiles the search.")
    with _bench(peers, with_network=any(fault in NETWORK_FAULTS for fault in faults)) as bench:
        references = [_reference(bench, line, engine, proof_seconds) for engine in engines]
        runs = [(fault, reference) for fault in faults for reference in references]
        random.Random(seed).shuffle(runs)
        in_mid_proof = sum(_inject(bench, fault, reference, seed) for fault, reference in runs)
    click.echo(f"Right outcome after all {len(runs)} faults; {in_mid_proof} of them struck in mid-proof.")


def _read(file: Path) -> Line:
    try:
        line = read_line(file)
    except InputError as error:
        raise click.UsageError(str(error)) from None
    if line.cycle_time is None:
        raise click.UsageError(f"{file} states no cycle time; give a file that does")
    return line


def _possible(faults: Sequence[str]) -> list[str]:
    needy = [fault for fault in faults if fault in NETWORK_FAULTS]
    if needy and (reason := why_no_namespaces()):
        click.echo(f"Skipped {' and '.join(needy)}: {reason}.")
        return [fault for fault in faults if fault not in needy]
    return list(faults)


@contextmanager
def _bench(peers: int, with_network: bool) -> Iterator[Bench]:
    """The peers' logs and stores are kept if the outcome was wrong."""
    folder = Path(tempfile.mkdtemp(prefix="salbpd-chaos-"))
    keep = False
    try:
        with ExitStack() as stack:
            network = stack.enter_context(private_network(peers)) if with_network else None
            if network:
                network.move_to_switch()
            places = network.places if network else stack.enter_context(loopback_places(peers))
            options = ("--workers", 1, "--memory", "512M", "--tree-degree", 2, "--insecure")
            yield Bench(stack.enter_context(running_peers(folder, places, *options)), network)
    except RigError as error:
        keep = True
        raise click.ClickException(f"{error}\nThe peers' logs are in {folder}") from None
    finally:
        if not keep:
            shutil.rmtree(folder)


def _reference(bench: Bench, line: Line | None, engine: Engine, proof_seconds: float) -> Reference:
    limit_s = _FILE_LIMIT_S if line else 30 + 10 * proof_seconds
    proofs = []
    for candidate in [line] if line else (generated_line(*rung) for rung in _LADDER):
        if reference := bench.undisturbed(candidate, engine, limit_s):
            proofs.append(reference)
            if reference.seconds >= proof_seconds:
                break
    if not proofs:
        raise RigError(f"{engine} found no proof in {limit_s:g} s undisturbed; give an easier line")
    return max(proofs, key=lambda proof: proof.seconds)


def _inject(bench: Bench, fault: str, reference: Reference, seed: int) -> bool:
    """Whether the fault struck in mid-proof. If the proof came first, it is tried again, earlier."""
    # A generator of its own, so that --fault and --engine replay one experiment of a longer run.
    chance = random.Random(f"{seed} {fault} {reference.engine}")
    for attempt in range(_ATTEMPTS):
        bench.note(f"{fault}, {reference.engine}" + (", again: the proof came first" if attempt else ""))
        experiment = Experiment(bench, reference, chance, lateness=chance.uniform(0.2, 0.6) / 3**attempt)
        FAULTS[fault](experiment)
        experiment.conclude()
        if experiment.in_mid_proof or reference.seconds < 0.2:
            break
    return experiment.in_mid_proof


if __name__ == "__main__":
    main(prog_name="deploy/chaos")
