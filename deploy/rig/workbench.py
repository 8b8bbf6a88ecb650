"""A real workbench and a real Chromium on this machine, for the tests and the benchmark."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Browser, Locator, Page, sync_playwright

from deploy.rig.peers import DIE_WITH_PARENT, RigError
from salbpd.model.line import Line
from salbpd.model.numbers import format_time

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
CLIENT = (sys.executable, "-m", "salbp_client")


@dataclass(frozen=True)
class Workbench:
    process: subprocess.Popen[str]
    address: str


@contextmanager
def running_workbench(
    data_dir: Path, *arguments: object, env: Mapping[str, str] = os.environ, client: Sequence[object] = CLIENT
) -> Iterator[Workbench]:
    """It is killed at the end, so what outlasts it is what a crash would leave."""
    command = list(map(str, [*DIE_WITH_PARENT, *client, "open", "--no-browser", *arguments]))
    env = {**env, "SALBP_DATA_DIR": str(data_dir)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=env) as process:
        try:
            assert process.stdout is not None
            if not (address := process.stdout.readline().strip()):
                raise RigError(f"the workbench ended with status {process.wait()}")
            yield Workbench(process, address)
        finally:
            process.kill()


@contextmanager
def chromium() -> Iterator[Browser]:
    if CHROMIUM is None:
        raise RigError("Chromium is not installed")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM) as browser:
        yield browser


def hold_over(page: Page, task: Locator, station: Locator) -> None:
    """Drags the task there, and keeps the button down."""
    task.hover()
    page.mouse.down()
    box = station.bounding_box()
    assert box is not None
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)


def write_sheet(line: Line, path: Path) -> Path:
    """A line without rules, as a planner's CSV file."""
    before: list[list[str]] = [[] for _ in line.tasks]
    for first, second in line.arcs:
        before[second].append(line.tasks[first].id)
    rows = (
        f"{task.id},{task.name},{format_time(task.time)},{'; '.join(ids)}\n"
        for task, ids in zip(line.tasks, before, strict=True)
    )
    path.write_text("Task,Name,Time,Predecessors\n" + "".join(rows), encoding="utf-8")
    return path
