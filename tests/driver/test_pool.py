import threading
from queue import SimpleQueue

from salbpd.driver.pool import WorkerPool
from salbpd.protocol.events import Reported, Run, WorkerFailed
from salbpd.work.orders import Report

PATIENCE_S = 60


class Tireless:
    def __init__(self, error=None):
        self.in_overtime, self._error, self._has_reported = threading.Event(), error, False

    def begin(self, order):
        self._has_reported = False

    def advance(self, steps):
        if self._has_reported:
            self.in_overtime.set()
            if self._error:
                raise self._error
        return 1, False

    def report(self):
        self._has_reported = True
        return Report()

    def release(self):
        pass


def two_answers(worker):
    answers = SimpleQueue()
    pool = WorkerPool(1, lambda: worker, answers.put)
    pool.run(Run(0, None, 0, overtime_s=3600))
    assert worker.in_overtime.wait(PATIENCE_S)
    pool.run(Run(0, None, 0))
    try:
        return [answers.get(timeout=PATIENCE_S) for _ in range(2)]
    finally:
        pool.close(PATIENCE_S)


def test_a_worker_goes_on_after_its_report_until_the_next_order():
    assert [type(answer) for answer in two_answers(Tireless())] == [Reported, Reported]


def test_an_error_in_overtime_answers_the_next_order():
    first, second = two_answers(Tireless(MemoryError("full")))
    assert isinstance(first, Reported) and second == WorkerFailed(0, "MemoryError: full")
