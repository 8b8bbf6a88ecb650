"""How soon the workbench shows a drop's verdict, and a large line: python -m benchmarks.workbench

Both are timed in Chromium, up to the end of the frame that paints them. The exit status is 1 if one is late.
"""

import random
import statistics
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import Browser, Page, expect

from deploy.rig.lines import generated_line
from deploy.rig.workbench import chromium, hold_over, running_workbench, write_sheet

DROPS, LOADS = 12, 3
DROP_LIMIT_MS, DRAW_LIMIT_MS = 100, 2000
CYCLE_TIMES = (1000, 4000)
"""They give about 2 and 8 tasks on a station."""

_WHEN = """
window.painted = (isReady) => new Promise((resolve) => {
  // A timer that is set at the start of a frame runs when that frame is painted.
  const look = () => isReady() ? setTimeout(() => resolve(performance.now())) : requestAnimationFrame(look);
  requestAnimationFrame(look);
});
window.drawn = painted(() => document.querySelector(".stack .task"));
"""
_TIME_THE_DROP = """() => {
  const dropped = new Promise((resolve) => addEventListener("pointerup", (e) => resolve(e.timeStamp)));
  const shown = [".verdict.broken", ".chart .blamed"].map((x) => painted(() => document.querySelector(x)));
  window.drop = Promise.all([dropped, ...shown]).then(([start, ...ends]) => ends.map((end) => end - start));
}"""
_SETTLED = "#app[aria-busy=false]"
_UNBROKEN = ".verdict.valid, .verdict.optimal"


@contextmanager
def balanced(browser: Browser, tasks: int, cycle_time: int) -> Iterator[Page]:
    """A page on a line with names, which was searched for a second."""
    line = generated_line(tasks, 1)
    named = (replace(task, name=f"Fit and fasten part {task.id}") for task in line.tasks)
    line = replace(line, tasks=tuple(named))
    with (
        tempfile.TemporaryDirectory() as folder,
        running_workbench(Path(folder), write_sheet(line, Path(folder) / "line.csv")) as workbench,
        browser.new_context(viewport={"width": 1920, "height": 1080}) as context,
    ):
        context.set_default_timeout(300_000)
        context.add_init_script(_WHEN)
        page = context.new_page()
        page.goto(workbench.address)
        page.get_by_label("Cycle time", exact=True).fill(str(cycle_time))
        page.get_by_label("Time limit").fill("1")
        page.get_by_role("button", name="Solve").click()
        page.wait_for_selector(_UNBROKEN)
        yield page


def drops_ms(page: Page) -> Iterator[list[float]]:
    """Until the verdict, and until the chart. Each drop breaks a rule, and is then undone."""
    chance, stations = random.Random(1), page.locator(".strip").first.locator(".station")
    for _ in range(DROPS):
        task = chance.choice(stations.locator(".task").all())
        task.click()
        page.wait_for_selector(".strip:first-child .barred")
        page.evaluate(_TIME_THE_DROP)
        hold_over(page, task, chance.choice(stations.and_(page.locator(".barred")).all()))
        # No hand lets go sooner.
        page.wait_for_timeout(200)
        page.mouse.up()
        yield page.evaluate("window.drop")
        page.get_by_role("button", name="Undo").click()
        page.wait_for_selector(f"{_SETTLED} :is({_UNBROKEN})")
        page.locator(".task[aria-pressed=true]").press("Escape")


def loads_ms(page: Page, tasks: int) -> Iterator[float]:
    """From the start of the navigation. The server forbids caching."""
    for _ in range(LOADS):
        page.reload()
        yield page.evaluate("window.drawn")
        expect(page.locator(".stack .task")).to_have_count(tasks)


def row(what: str, page: Page, times_ms: Sequence[float], limit_ms: int | None = None) -> bool:
    """Whether the limit is kept."""
    counts = (f"{page.locator(kind).count():,}" for kind in (".task", ".station:not(.fresh)"))
    figures = (f"{ms:,.0f} ms" if ms else "" for ms in (statistics.median(times_ms), max(times_ms), limit_ms))
    print(f"| {' | '.join([what, *counts, *figures])} |", flush=True)
    return limit_ms is None or max(times_ms) <= limit_ms


def main() -> int:
    kept = []
    print("| Until it shows | Tasks | Stations | Median | Slowest | Limit |\n|---|---|---|---|---|---|")
    with chromium() as browser:
        for cycle_time in CYCLE_TIMES:
            with balanced(browser, 300, cycle_time) as page:
                verdicts, charts = zip(*drops_ms(page), strict=True)
                kept.append(row("A drop's verdict", page, verdicts, DROP_LIMIT_MS))
                row("The chart after it", page, charts)
        for cycle_time in CYCLE_TIMES:
            with balanced(browser, 1000, cycle_time) as page:
                kept.append(row("The page, on loading", page, list(loads_ms(page, 1000)), DRAW_LIMIT_MS))
    return int(not all(kept))


if __name__ == "__main__":
    sys.exit(main())
