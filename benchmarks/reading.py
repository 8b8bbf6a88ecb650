"""Time and memory to read a sheet, by its number of rows: python -m benchmarks.reading"""

import csv
import random
import tempfile
import time
import tracemalloc
from pathlib import Path

import xlsxwriter

from salbpd import read_line

ROW_COUNTS = (1_000, 10_000)


def write_sheet(path: Path, count: int) -> None:
    rng = random.Random(count)
    rows: list[list[object]] = [["Task", "Name", "Time", "Predecessors"]]
    for task in range(count):
        earlier = range(max(0, task - 30), task)
        predecessors = "; ".join(f"OP{other}" for other in rng.sample(earlier, min(2, task)))
        rows.append([f"OP{task}", f"Fit part {task}", rng.randint(1, 600) / 10, predecessors])
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        return
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)


def measure(path: Path) -> tuple[float, float]:
    """The least seconds of three readings, and the peak of Python's memory in MB."""
    seconds = []
    for _ in range(3):
        started = time.perf_counter()
        read_line(path)
        seconds.append(time.perf_counter() - started)
    tracemalloc.start()
    read_line(path)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak_bytes / 1e6


def main() -> None:
    print("format    rows  seconds     MB")
    with tempfile.TemporaryDirectory() as folder:
        for suffix in ("csv", "xlsx"):
            for count in ROW_COUNTS:
                path = Path(folder, f"line.{suffix}")
                write_sheet(path, count)
                seconds, megabytes = measure(path)
                print(f"{suffix:<6}{count:>8}{seconds:>9.3f}{megabytes:>7.1f}")


if __name__ == "__main__":
    main()
