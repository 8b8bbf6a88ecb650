"""Naming the rules to blame where no balance exists, by leaving them out for as long as none appears."""

from collections.abc import Generator

from salbpd.model.question import Conflict, ceiling
from salbpd.model.rules.conflict import loosened, whole_conflict
from salbpd.search.commission.engine import CommissionEngine
from salbpd.search.findings import Errand
from salbpd.search.plan import serialization
from salbpd.search.prepare.engine import Preparation
from salbpd.work.commissions import whole
from salbpd.work.orders import Descend, Explain, Method, Prepare, Report
from salbpd.work.trial import extra_operators, make_trial

_FIRST_STEPS = 300_000
"""For one test. Those that stay open get `_GROWTH` times as many in the next pass."""
_GROWTH = 8
_PIECE_STEPS = 50_000
_STEPS_PER_TASK = 1000


class Explanation:
    """Carries out an `Explain` order. `conflict` only ever shrinks to what is proved to be enough."""

    def __init__(self, order: Explain, memory_bytes: int) -> None:
        self.order, self._memory_bytes = order, memory_bytes
        self._conflict = whole_conflict(order.line)
        self._errand, self._finished = self._shrink(), False

    def advance(self, steps: int) -> tuple[int, bool]:
        spent = 0
        while spent < steps and not self._finished:
            piece = next(self._errand, None)
            spent, self._finished = spent + (piece or 0), piece is None
        return spent, self._finished

    def report(self) -> Report:
        return Report(conflict=self._conflict, finished=self._finished)

    def _shrink(self) -> Errand:
        """A run of cells that cannot go as a whole is halved. A cell that is needed stays needed."""
        doubtful, steps = self._conflict, _FIRST_STEPS
        while doubtful:
            runs, doubtful = [doubtful], ()
            while runs:
                run = runs.pop()
                rest = tuple(sorted(set(self._conflict).difference(run)))
                has_balance = yield from self._has_balance(rest, steps)
                if has_balance is False:
                    self._conflict = rest
                elif len(run) > 1:
                    runs += run[: len(run) // 2], run[len(run) // 2 :]
                elif has_balance is None:
                    doubtful += run
            steps *= _GROWTH

    def _has_balance(self, conflict: Conflict, steps: int) -> Generator[int, None, bool | None]:
        """None where that is not known after `steps`."""
        line, question = loosened(self.order.line, conflict), self.order.question
        cycle, stations, moves = (ceiling(line, question, aim) for aim in ("peak", "stations", "moves"))
        stations -= extra_operators(line, question)
        trial = make_trial(line, question, cycle, stations + 1, stations, moves)
        yield _STEPS_PER_TASK * len(line.tasks)
        engine: Preparation | CommissionEngine = Preparation(Prepare(trial, Method()), self._memory_bytes)
        while steps > 0:
            spent, _ = engine.advance(_PIECE_STEPS)
            steps, report = steps - spent, engine.report()
            yield spent
            if report.balance is not None:
                return True
            if report.plan is not None:
                engine = CommissionEngine(serialization.unpack(report.plan), self._memory_bytes // 2)
                engine.begin(Descend(report.plan, trial.upper, whole(trial.upper), "fresh"))
            elif report.finished:
                return False
        return None
