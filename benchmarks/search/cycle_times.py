"""Shortest cycle times (SALBP-2) against a table of known bounds.

Run it as `python -m benchmarks.search.cycle_times ../shared/benchmarks/known_salbp2.csv`.
"""

import csv
import sys
from collections import Counter
from pathlib import Path

import click

import salbpd


@click.command(help=__doc__)
@click.argument("table", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--time-limit", "time_limit_s", default=10.0, show_default=True)
@click.option("--workers", default=1, show_default=True)
@click.option("--only", default="", help="Only the files whose names hold this.")
def main(table: Path, time_limit_s: float, workers: int, only: str) -> None:
    with table.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if only in row["file"]]
    verdicts: Counter[str] = Counter()
    for row in rows:
        line = salbpd.read_line(table.parent / row["file"])
        solved = salbpd.solve(line, stations=int(row["stations"]), time_limit=time_limit_s, workers=workers)
        result = solved.to_dict()
        lower, upper = result["lower_bound"], result["cycle_time"]
        contradicts = upper < int(row["lower"]) or lower > int(row["upper"])
        verdict = "contradicted" if contradicts else "proved" if result["status"] == "optimal" else "open"
        verdicts[verdict] += 1
        known = f"known {row['lower']} to {row['upper']}"
        click.echo(
            f"{row['file']} {row['stations']}: {lower} to {upper}, {known}, {verdict}, {solved.seconds:.2f} s"
        )
    click.echo(f"{verdicts['proved']} of {len(rows)} proved, {verdicts['contradicted']} contradicted")
    sys.exit(bool(verdicts["contradicted"]))


if __name__ == "__main__":
    main()
