"""What `solve` costs as a whole process: its start, and its memory on large lines.

Run it as `python -m benchmarks.search.footprint ../shared/benchmarks/otto1000/n1000_113.alb`.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click

SMALL_LINE = Path(__file__).parents[2] / "examples" / "bicycle.alb"
GENERATED = (
    "from pathlib import Path; import sys; from deploy.rig.lines import generated_line;"
    "from benchmarks.rivals.runners import as_alb;"
    "Path(sys.argv[1]).write_text(as_alb(generated_line(50_000, 1)))"
)
"""Run in another process: a child's peak memory is never less than its parent's."""


def measure(*words: object) -> tuple[float, float, str]:
    """A Python process's seconds, its peak in MB, and what it printed."""
    began_s = time.perf_counter()
    with subprocess.Popen([sys.executable, *map(str, words)], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise click.ClickException(f"{words} failed")
    return time.perf_counter() - began_s, usage.ru_maxrss / 1024, output


def solve(path: Path, *options: object) -> tuple[float, float, str]:
    seconds, peak_mb, output = measure("-m", "salbp_client", "solve", path, "--json", *options)
    result = json.loads(output)
    found = f"{result['station_count']} stations, bound {result['lower_bound']}"
    return seconds, peak_mb, f"{found}, searched for {result['seconds']:.1f} s"


@click.command(help=__doc__)
@click.argument("hard_line", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--time-limit", "time_limit_s", default=30.0, show_default=True)
def main(hard_line: Path, time_limit_s: float) -> None:
    solve(SMALL_LINE)
    pairs = [(measure("-c", "import numba")[0], *solve(SMALL_LINE)[:2]) for _ in range(7)]
    numba_s, small_s, small_mb = map(statistics.median, zip(*pairs, strict=True))
    click.echo(
        f"small line: {small_s:.2f} s, {small_s / numba_s:.1f} times importing numba; {small_mb:.0f} MB"
    )
    for options in (), ("--engine", "sweep"):
        _, peak_mb, found = solve(hard_line, "--memory", "256M", "--time-limit", time_limit_s, *options)
        click.echo(f"{hard_line.stem} in 256M {' '.join(options)}: {peak_mb - small_mb:.0f} MB more; {found}")
    with tempfile.TemporaryDirectory() as folder:
        measure("-c", GENERATED, Path(folder, "generated.alb"))
        seconds, peak_mb, found = solve(Path(folder, "generated.alb"), "--time-limit", 10, "--memory", "512M")
    click.echo(f"50,000 tasks, 10 s and 512M allowed: {seconds:.1f} s, {peak_mb:.0f} MB; {found}")


if __name__ == "__main__":
    main()
