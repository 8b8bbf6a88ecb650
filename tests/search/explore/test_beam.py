import pytest

from salbpd.search.explore.beam import BeamPass, Breadth
from salbpd.search.plan.plan import FORWARD, first_plan
from salbpd.work.orders import Method
from tests.brute_force import fewest_stations, is_valid, random_trial

pytestmark = pytest.mark.usefixtures("kernel")
WHOLE = Breadth(10**4, 10**6)


def finished(plan, target, breadth, path=None):
    beam = BeamPass(plan, FORWARD, plan.graphs[FORWARD], target, breadth, path=path)
    beam.advance(10**9)
    return beam


@pytest.mark.parametrize(
    "breadth",
    [Breadth(1, 10**6), Breadth(1000, 1), Breadth(2, 10**6, state_loads=1), WHOLE._replace(layer_steps=5)],
    ids=["width", "steps of a state", "loads of a state", "steps of a layer"],
)
def test_a_beam_that_left_anything_out_refutes_nothing(breadth):
    missed = 0
    for seed in range(150):
        trial = random_trial(seed, 16)
        fewest = fewest_stations(trial)
        beam = finished(first_plan(trial, Method()), fewest, breadth)
        assert not beam.refutes_target, seed
        assert beam.balance() is None or is_valid(trial, beam.balance()), seed
        missed += beam.balance() is None
    assert missed > 3


def test_a_beam_that_left_nothing_out_finds_the_optimum_and_refutes_one_station_less():
    for seed in range(150):
        trial = random_trial(seed, 16)
        plan, fewest = first_plan(trial, Method()), fewest_stations(trial)
        assert finished(plan, fewest - 1, WHOLE).refutes_target, seed
        balance = finished(plan, fewest, WHOLE).balance()
        assert len(balance) == fewest and is_valid(trial, balance), seed


def test_a_beam_from_the_end_of_a_path_completes_it_and_refutes_nothing():
    dead_ends = 0
    for seed in range(150):
        trial = random_trial(seed, 16)
        plan, fewest = first_plan(trial, Method()), fewest_stations(trial)
        path = finished(plan, 16, Breadth(1, 10**6)).path()[:4]
        beam = finished(plan, fewest, WHOLE, path)
        assert not beam.refutes_target, seed
        assert beam.balance() is None or (len(beam.balance()) == fewest and is_valid(trial, beam.balance()))
        dead_ends += beam.balance() is None
    assert 0 < dead_ends < 50
