"""A tiny line taken through every compiled function, so that none is compiled or loaded during a job."""

from salbpd.search.commission.engine import CommissionEngine
from salbpd.search.explore.beam import BeamPass, Breadth
from salbpd.search.plan.plan import FORWARD, first_plan
from salbpd.search.plan.prices import Pricing
from salbpd.search.prepare.engine import greedy_balance
from salbpd.search.prepare.relaxation import rehearse_relaxation
from salbpd.search.smoothing import Smoothing
from salbpd.search.sweep.share import SweepShare
from salbpd.work.commissions import whole
from salbpd.work.orders import Descend, Method, PackedPlan, Smooth
from salbpd.work.trial import Trial

_TRIAL = Trial(times=(4, 5, 3, 6, 2, 7), arcs=((0, 3), (1, 4)), cycle=10, upper=7)
_STEPS = 1000


def rehearse() -> None:
    plan = first_plan(_TRIAL, Method()).lifted()
    balance = greedy_balance(plan, FORWARD)
    assert balance is not None
    next(Pricing(plan.groups, plan.times).improve(3))
    BeamPass(plan, FORWARD, plan.graphs[FORWARD], 4, Breadth(2, _STEPS)).advance(_STEPS)
    rehearse_relaxation(plan)
    SweepShare(plan, FORWARD, 2**22).rehearse()
    Smoothing(Smooth(_TRIAL, balance, len(balance))).advance(_STEPS)
    commission = CommissionEngine(plan, 2**20)
    commission.begin(Descend(PackedPlan(b"", b""), plan.upper, whole(plan.upper), "fresh"))
    commission.advance(_STEPS)
