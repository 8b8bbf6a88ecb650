"""Whether this peer's workers can be trusted with orders.

After a worker's error the peer is *sick*, and sits out. It comes back once a pause is over and its worker has
passed a checkup. Both changes reach the others with a new list of members.
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from math import inf

from salbpd.model.line import Line, Task
from salbpd.model.question import Question
from salbpd.protocol.context import Context
from salbpd.protocol.records import Job, State
from salbpd.work.orders import Method, Order, Prepare
from salbpd.work.trial import make_trial

CHECKUP = "(checkup)"
"""In place of a job's id."""
CHECKUP_S = 1.0
PAUSE_TIMEOUTS = 2
MOST_DOUBLINGS = 6
"""Each coming and going costs every running job a reload, so the pause grows while failures recur."""


def checkup_order() -> Order:
    line = Line("checkup", tuple(Task(str(time), Fraction(time)) for time in (2, 3, 4)), ((0, 1),))
    return Prepare(make_trial(line, Question(Fraction(5)), 5, 4, 0, 0), Method())


class Health:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._pause_s = PAUSE_TIMEOUTS * context.tuning.silence_timeout_s
        self._doublings = 0
        self._well_since_s = -inf
        self._checkup_at_s = inf
        self._suspect = ""
        """The job that the last failure came in."""

    def fail(self, job_id: str, fault: str) -> None:
        context = self._context
        if not context.me.fault:
            has_relapsed = context.now_s < self._well_since_s + self._pause_s * 2**MOST_DOUBLINGS
            self._doublings = min(self._doublings + 1, MOST_DOUBLINGS) if has_relapsed else 0
        context.me = replace(context.me, fault=fault)
        self._checkup_at_s = context.now_s + self._pause_s * 2**self._doublings
        self._suspect = job_id

    def is_checkup_due(self, jobs: Mapping[str, Job]) -> bool:
        """At once if the job has failed everywhere, because then the job is to blame."""
        if self._suspect in jobs and jobs[self._suspect].progress.state is State.FAILED:
            self._suspect, self._checkup_at_s, self._doublings = "", self._context.now_s, 0
        return self._context.now_s >= self._checkup_at_s

    def fail_checkup(self) -> None:
        self._checkup_at_s = self._context.now_s + self._pause_s

    def pass_checkup(self) -> None:
        context = self._context
        context.me = replace(context.me, fault="")
        self._well_since_s, self._checkup_at_s, self._suspect = context.now_s, inf, ""
        context.log("info", "this peer is well again")
