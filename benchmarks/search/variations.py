"""A public line given rules, a past or a stopwatch's decimals. Each variation has a balance."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import salbpd
from salbpd.model.line import Line
from salbpd.model.rules.definitions import Allowed, Apart, Kinds, Rule, Sum, Together

_MACHINES = "", "press", "weld", "glue", "screw", "test"
_MOST_KINDS, _MOST_AREA = 2, 40


def with_all_rules(line: Line, seed: int) -> Line:
    """Kinds and areas are drawn first. The other rules are drawn around a greedy balance that keeps those."""
    rng, count = random.Random(seed), len(line.tasks)
    assert line.cycle_time is not None
    kinds = Kinds("Machine", tuple(rng.choice(_MACHINES) for _ in line.tasks), _MOST_KINDS)
    shares = (float(task.time / line.cycle_time) * rng.uniform(0.2, 1.8) for task in line.tasks)
    areas = tuple(Fraction(min(max(round(_MOST_AREA * share), 1), _MOST_AREA)) for share in shares)
    area = Sum("Area", areas, Fraction(_MOST_AREA))
    stations = _greedy(line, kinds, area, rng)
    at = {task: number for number, tasks in enumerate(stations, 1) for task in tasks}
    rules: list[Rule] = [kinds, area]
    for task in rng.sample(range(count), count // 10):
        reach = rng.randint(0, 2)
        rules.append(Allowed(task, ((max(at[task] - reach, 1), at[task] + reach),)))
    shared = [tasks for tasks in stations if len(tasks) > 1]
    rules += [
        Together(tuple(rng.sample(one, 2))) for one in rng.sample(shared, min(len(shared), count * 8 // 100))
    ]
    pairs = iter(lambda: rng.sample(range(count), 2), None)
    rules += islice((Apart(one, other) for one, other in pairs if 0 < abs(at[one] - at[other]) < 4), count)
    return replace(line, rules=tuple(rules))


def _greedy(line: Line, kinds: Kinds, area: Sum, rng: random.Random) -> list[list[int]]:
    assert line.cycle_time is not None
    waits_for = {
        task: set[int]() for task in sorted(range(len(line.tasks)), key=lambda k: k + rng.gauss(0, 20))
    }
    for before, after in line.arcs:
        waits_for[after].add(before)
    stations: list[list[int]] = []
    while waits_for:
        load: list[int] = []
        for task, earlier in list(waits_for.items()):
            grown = [*load, task]
            if earlier & waits_for.keys() or sum(line.tasks[k].time for k in grown) > line.cycle_time:
                continue
            if len(kinds.on(grown)) <= kinds.limit and area.on(grown) <= area.limit:
                load = grown
                del waits_for[task]
        stations.append(load)
    return stations


def with_times_changed(line: Line, seed: int, changes: int = 10) -> Line:
    """Today's stations are a second's search for the old times. Then some times change by -20% to +40%."""
    rng = random.Random(seed)
    assert line.cycle_time is not None
    balance = salbpd.solve(line, time_limit=1, workers=1).balance
    at = {task: number for number, tasks in enumerate(balance, 1) for task in tasks}
    tasks = [replace(task, station=str(at[number])) for number, task in enumerate(line.tasks)]
    for number in rng.sample(range(len(tasks)), changes):
        time = Fraction(round(tasks[number].time * rng.uniform(0.8, 1.4)))
        tasks[number] = replace(tasks[number], time=min(time, line.cycle_time))
    return replace(line, tasks=tuple(tasks))


def with_noise(line: Line, seed: int) -> Line:
    """Each time moves by up to half a unit, in thousandths, as the mean of a stopwatch's readings does."""
    rng = random.Random(f"{seed} {line.name}")
    assert line.cycle_time is not None
    times = (min(task.time + Fraction(rng.randint(-499, 499), 1000), line.cycle_time) for task in line.tasks)
    tasks = (replace(task, time=max(time, Fraction(0))) for task, time in zip(line.tasks, times, strict=True))
    return replace(line, tasks=tuple(tasks))
