import random

from salbpd.search.explore.splicing import splice
from salbpd.search.explore.windows import Territory
from tests.brute_force import is_valid, random_trial


def any_balance(trial, rng):
    stations, done, room = [], set(), -1
    while len(done) < len(trial.times):
        waiting = {after for before, after in trial.arcs if before not in done}
        task = rng.choice([task for task in range(len(trial.times)) if task not in done | waiting][:2])
        if trial.times[task] > room or rng.random() < 0.3:
            stations, room = [*stations, ()], trial.cycle
        stations[-1], room, done = (*stations[-1], task), room - trial.times[task], done | {task}
    return tuple(stations)


def test_a_splice_is_valid_and_no_longer_than_either_balance():
    gains = 0
    for seed in range(300):
        trial, rng = random_trial(seed, 20), random.Random(seed)
        own, other = any_balance(trial, rng), any_balance(trial, rng)
        spliced = splice(own, other, range(rng.randrange(20)))
        assert is_valid(trial, spliced) and len(spliced) <= min(len(own), len(other)), seed
        gains += len(spliced) < min(len(own), len(other))
    assert gains > 10


def test_of_equal_runs_a_worker_keeps_its_own_only_in_its_territory():
    own, other = ((0,), (1, 2), (3,), (4, 5)), ((0, 1), (2,), (3, 4), (5,))
    assert splice(own, other, range(2, 4)) == ((0, 1), (2,), (3,), (4, 5))


def test_territories_cover_the_line_once():
    for stations, workers in ((30, 4), (520, 2), (25_000, 16)):
        parts = dict.fromkeys(Territory(worker, workers).stations(stations) for worker in range(workers))
        assert [station for part in parts for station in part] == list(range(stations))
