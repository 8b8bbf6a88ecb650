import pytest

from salbpd.search.plan.extended_bounds import lb5, lb6, lb7
from salbpd.search.plan.plan import BACKWARD, FORWARD
from tests.brute_force import fewest_stations, random_trial
from tests.search.commission.team import make_plan


@pytest.mark.usefixtures("kernel")
@pytest.mark.parametrize("lifted", [False, True])
def test_no_bound_exceeds_the_optimum(lifted):
    for seed in range(200):
        trial = random_trial(seed)
        plan = make_plan(trial, lifted=lifted)
        times = plan.times.tolist()
        heads, tails = (plan.tails[side][plan.networks[side].number].tolist() for side in (BACKWARD, FORWARD))
        bounds = lb5(heads, tails), lb6(times, trial.cycle), lb7(times, trial.cycle)
        assert max(bounds) <= fewest_stations(trial), trial
