"""A folder of lines against a table of known bounds. Exits 1 if any result contradicts the table.

python -m benchmarks.search.known_bounds ../shared/benchmarks/scholl ../shared/benchmarks/known.csv
"""

import csv
import sys
from collections import Counter
from pathlib import Path

import click

import salbpd
from benchmarks.scaling.proofs import echo_row
from benchmarks.search.variations import with_noise


def lines_of(folder: Path) -> list[Path]:
    return sorted(folder.glob("*.alb"), key=lambda path: (len(path.name), path.name))


def read_table(table: Path) -> dict[Path, range]:
    """For each file, the station counts among which its optimum lies. Files are relative to the table."""
    with table.open(newline="") as file:
        return {
            (table.parent / row["file"]).resolve(): range(int(row["lower"]), int(row["upper"]) + 1)
            for row in csv.DictReader(file)
        }


def compare(lower: int, upper: int, known: range | None) -> str:
    if known is None:
        return "not listed"
    if upper < known[0] or lower > known[-1]:
        return "contradicted"
    return "tightened" if upper < known[-1] or lower > known[0] else "consistent"


def echo_groups(bounds: list[tuple[int, int]], seconds: list[float], size: int) -> None:
    echo_row("Lines", "Mean stations", "Proved", "Above the bound", "Most", "Gap", "Seconds")
    echo_row(*["---"] * 7)
    for run in (
        *(slice(first, first + size) for first in range(0, len(bounds), size)),
        slice(0, len(bounds)),
    ):
        gaps, lower = [upper - lower for lower, upper in bounds[run]], sum(lower for lower, _ in bounds[run])
        name, mean = f"{run.start + 1}-{run.start + len(gaps)}", round((lower + sum(gaps)) / len(gaps))
        echo_row(
            name, mean, gaps.count(0), sum(gaps), max(gaps), f"{sum(gaps) / lower:.2%}", sum(seconds[run])
        )


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("table", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--time-limit", "time_limit_s", default=10.0, show_default=True)
@click.option("--workers", default=1, show_default=True)
@click.option("--every", type=click.IntRange(1), default=1, help="Only every N-th line.")
@click.option(
    "--noise", type=int, help="A seed for adding decimals to the times. The table then says nothing."
)
@click.option("--group", type=click.IntRange(1), help="Sum up every run of so many lines.")
def main(
    folder: Path,
    table: Path,
    time_limit_s: float,
    workers: int,
    every: int,
    noise: int | None,
    group: int | None,
) -> None:
    known, paths = read_table(table) if noise is None else {}, lines_of(folder)[::every]
    if not paths:
        raise click.ClickException(f"{folder} holds no .alb file")
    verdicts: Counter[str] = Counter()
    seconds, bounds = [], []
    for path in paths:
        line = salbpd.read_line(path) if noise is None else with_noise(salbpd.read_line(path), noise)
        result = salbpd.solve(line, time_limit=time_limit_s, workers=workers).to_dict()
        lower, upper = result["lower_bound"], result["station_count"]
        verdict = compare(lower, upper, known.get(path.resolve()))
        verdicts.update((verdict, result["status"]))
        seconds.append(result["seconds"])
        bounds.append((lower, upper))
        if verdict in ("contradicted", "tightened") or lower < upper:
            click.echo(f"{path.stem}: {lower} to {upper}, {verdict}, {seconds[-1]:.2f} s")
    if group:
        echo_groups(bounds, seconds, group)
    click.echo(
        f"{verdicts['optimal']} of {len(paths)} proved in {sum(seconds):.1f} s, the slowest in "
        f"{max(seconds):.2f} s; {verdicts['tightened']} tightened, {verdicts['contradicted']} contradicted"
    )
    sys.exit(bool(verdicts["contradicted"]))


if __name__ == "__main__":
    main()
