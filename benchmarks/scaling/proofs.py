"""Proofs for the commission engine's benchmarks, picked from a folder by a rule and not by name."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import click

from benchmarks.simulator.fast_forward import fast_forward
from salbpd.files.read import read_line
from salbpd.model.line import Line
from salbpd.model.question import Question
from salbpd.protocol.records import Spec
from salbpd.search.commission.engine import CommissionEngine
from salbpd.search.compilation import ensure_compiled
from salbpd.search.plan import serialization
from salbpd.search.plan.plan import Plan
from salbpd.search.worker import SearchWorker
from salbpd.work.commissions import whole
from salbpd.work.orders import Descend, Method, PackedPlan, Prepare, Report
from salbpd.work.trial import Trial

PAPER = Method("commission", "auto", remember=False)
MEMORY_BYTES = 2**26
REMEMBERING_STEPS = 15_000_000
"""A proof is considered if it takes no more with the table. That keeps fast-forwarding it quick."""
_RATE_SAMPLE_STEPS = 30_000_000


@dataclass(frozen=True)
class Proof:
    """A line whose first incumbent is optimal, so that no order of search can be lucky."""

    path: Path
    line: Line
    plan: Plan
    steps: int
    """Of one worker without the table, preparation included."""

    @property
    def name(self) -> str:
        return f"{self.path.stem}, {self.plan.method.direction}"

    @property
    def spec(self) -> Spec:
        return Spec(self.line, Question(self.line.cycle_time), self.plan.method, 0.0)

    def measure_steps_per_s(self) -> float:
        """On the thread's own clock, which a busy machine disturbs least."""
        began_s = time.thread_time()
        return search(self.plan, _RATE_SAMPLE_STEPS).steps / (time.thread_time() - began_s)


def lines_in(places: Iterable[Path]) -> Iterator[tuple[Path, Line]]:
    """Each place is a file or a folder."""
    for place in places:
        for path in sorted(place.glob("*.alb")) if place.is_dir() else [place]:
            yield path, read_line(path)


def prepare(line: Line, method: Method = PAPER) -> tuple[Plan | None, int]:
    """The plan, unless making it settled the line, and the steps that it took."""
    ensure_compiled(None)
    assert line.cycle_time is not None
    trial = Trial(line.ticks, line.arcs, int(line.cycle_time / line.tick), len(line.tasks) + 1)
    worker = SearchWorker(MEMORY_BYTES)
    worker.begin(Prepare(trial, method))
    while True:
        worker.advance(1_000_000)
        if (report := worker.report()).finished:
            plan = report.plan and serialization.unpack(report.plan)
            return plan if plan and plan.lower < plan.upper else None, report.steps


def search(plan: Plan, limit_steps: int, *, simple_permutation: bool = True) -> Report:
    """One worker on the whole tree, until it ends, finds a better balance or reaches the limit."""
    descent = CommissionEngine(plan, MEMORY_BYTES, simple_permutation=simple_permutation)
    descent.begin(Descend(PackedPlan(b"", b""), plan.upper, whole(plan.upper), "fresh"))
    descent.advance(limit_steps)
    return descent.report()


def proofs_in(places: Iterable[Path], steps: range) -> list[Proof]:
    """Those that take one worker so many steps, the shortest first. Few do, so both directions count."""
    proofs = []
    for path, line in lines_in(places):
        for method in (replace(PAPER, direction="forward"), replace(PAPER, direction="backward")):
            plan, preparing_steps = prepare(line, method)
            if plan is None:
                break
            if search(replace(plan, method=replace(method, remember=True)), REMEMBERING_STEPS).finished:
                with fast_forward(len(line.tasks)):
                    report = search(plan, steps.stop)
                if report.finished and report.steps in steps:
                    proofs.append(Proof(path, line, plan, preparing_steps + report.steps))
    return sorted(proofs, key=lambda proof: proof.steps)


def echo_row(*cells: object, digits: int = 1) -> None:
    """A row of a Markdown table."""
    texts = (f"{cell:,.{digits}f}" if isinstance(cell, float) else str(cell) for cell in cells)
    click.echo(f"| {' | '.join(texts)} |")
