"""An exhaustive solver with no bound and no dominance rule, and random lines for it."""

import random

from salbpd.work.trial import Trial


def fewest_stations(trial):
    """Assigns one task at a time in every order, keeping for each set the least (stations, last load)."""
    count = len(trial.times)
    before = [0] * count
    for first, second in trial.arcs:
        before[second] |= 1 << first
    best = {0: (1, 0)}
    for _ in range(count):
        grown = {}
        for done, (stations, load) in best.items():
            for task, time in enumerate(trial.times):
                if not done >> task & 1 and not before[task] & ~done:
                    cost = (stations, load + time) if load + time <= trial.cycle else (stations + 1, time)
                    key = done | 1 << task
                    grown[key] = min(cost, grown.get(key, cost))
        best = grown
    return best[(1 << count) - 1][0]


def is_valid(trial, balance):
    order = [task for station in balance for task in station]
    place = {task: position for position, task in enumerate(order)}
    return (
        sorted(order) == list(range(len(trial.times)))
        and all(station and sum(trial.times[task] for task in station) <= trial.cycle for station in balance)
        and all(place[first] < place[second] for first, second in trial.arcs)
    )


def random_trial(seed, tasks=None):
    """Up to 13 tasks with any arcs, or more in a few chains, so that brute force stays quick.

    Times include zeros, ties and the whole cycle; the arcs range from none to a chain.
    """
    rng = random.Random(seed)
    count = tasks or rng.randint(1, 13)
    cycle = rng.choice([1, 6, 10, 12, 30, 100, 1000, 7777, 10**9 + 7])
    low, high = rng.choice([(0, 1), (0, 0.5), (0.2, 0.7), (0.25, 0.55), (0.1, 0.4), (0.3, 0.4)])
    times = [
        rng.choice([0, cycle, cycle // 2, cycle // 3])
        if rng.random() < 0.1
        else round(cycle * rng.uniform(low, high))
        for _ in range(count)
    ]
    density = rng.choice([0, 0.05, 0.15, 0.3, 0.6, 1] if count <= 13 else [0, 0.01, 0.05])
    arcs = {(a, b) for b in range(count) for a in range(b) if rng.random() < density}
    if count > 13:
        chains = rng.randint(1, 3) if count > 30 else rng.randint(3, 5)
        arcs |= {(task, task + chains) for task in range(count - chains)}
    names = rng.sample(range(count), count)
    return Trial(tuple(times), tuple((names[a], names[b]) for a, b in sorted(arcs)), cycle, upper=count + 1)
