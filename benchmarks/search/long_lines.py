"""Long lines with all rules at once, and with ten times changed and one station more. One worker each."""

from functools import partial
from pathlib import Path

import click

import salbpd
from benchmarks.scaling.proofs import echo_row
from benchmarks.search.variations import with_all_rules, with_times_changed


@click.command(help=__doc__)
@click.argument(
    "paths", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False, path_type=Path)
)
@click.option("--time-limit", "time_limit_s", default=10.0, show_default=True)
@click.option("--memory", default="256M", show_default=True)
@click.option("--seed", default=1, show_default=True)
@click.option("--added", default=1, show_default=True, help="The stations that rebalancing may add.")
def main(paths: tuple[Path, ...], time_limit_s: float, memory: str, seed: int, added: int) -> None:
    echo_row(
        "Line", "With rules: stations", "Bound", "Seconds", "Today's stations", "Moves", "Bound", "Seconds"
    )
    solve = partial(salbpd.solve, time_limit=time_limit_s, workers=1, memory=memory)
    for path in paths:
        line = salbpd.read_line(path)
        ruled = solve(with_all_rules(line, seed))
        changed = with_times_changed(line, seed)
        stations = len(changed.todays_stations)
        moved = solve(changed, cycle_time=line.cycle_time, stations=stations + added, fewest_moves=True)
        assert moved.today is not None
        with_rules = ruled.station_count, ruled.lower_bound, ruled.seconds
        echo_row(path.stem, *with_rules, stations, moved.today.moves, moved.moves_lower_bound, moved.seconds)


if __name__ == "__main__":
    main()
