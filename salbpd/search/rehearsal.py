"""A tiny line taken through every compiled function, so that none is compiled or loaded during a job."""

from salbpd.commissions import whole
from salbpd.search.beam import BeamPass
from salbpd.search.descent import Descent
from salbpd.search.levelling import Levelling
from salbpd.search.plan import FORWARD, first_plan
from salbpd.search.preparation import greedy_balance
from salbpd.search.relaxation import rehearse_relaxation
from salbpd.search.sweep import SweepShare
from salbpd.work import Descend, Level, Method, PackedPlan, Trial

_TRIAL = Trial(times=(4, 5, 3, 6, 2, 7), arcs=((0, 3), (1, 4)), cycle=10, upper=7)
_STEPS = 1000


def rehearse() -> None:
    plan = first_plan(_TRIAL, Method()).lifted()
    balance = greedy_balance(plan, FORWARD)
    BeamPass(plan, FORWARD, plan.graphs[FORWARD], 4, 2, _STEPS).advance(_STEPS)
    rehearse_relaxation(plan)
    SweepShare(plan, FORWARD, 2**22).rehearse()
    Levelling(Level(_TRIAL, balance, len(balance))).advance(_STEPS)
    descent = Descent(plan, 2**20)
    descent.begin(Descend(PackedPlan(b"", b""), plan.upper, whole(plan.upper), "fresh"))
    descent.advance(_STEPS)
