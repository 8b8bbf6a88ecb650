"""Random lines with rules and today's stations, and an exhaustive solver that prunes nothing.

`python -m tests.ruled FIRST LAST` compares the search with it on a range of seeds.
"""

import random
import sys
import threading
from fractions import Fraction
from functools import cache
from math import ceil, inf

from salbpd.driver.local import LocalDriver
from salbpd.model.check import broken_rules
from salbpd.model.line import Line, Task
from salbpd.model.question import Question, Standing, is_impossible, is_optimal, measure
from salbpd.model.rules.conflict import loosened
from salbpd.model.rules.definitions import Allowed, Apart, Kinds, Model, Parallel, Sum, Together, mean_times
from salbpd.model.validate import validate_line, validate_question
from salbpd.protocol.records import Spec
from salbpd.search.worker import SearchWorker
from tests.lines import METHODS, UnaidedWorker

RULES = "allowed", "stay", "together", "apart", "kinds", "sum", "model", "parallel"
QUESTIONS = "stations", "cycle", "smooth", "then moves", "cycle then moves", "moves", "budget", "cycle budget"


def random_case(seed, rules=None, asked=None, tasks=None):
    """A valid line and question, with about one chance in five of having no balance."""
    rng = random.Random(seed)
    asked = asked or rng.choice(["stations"] * 3 + list(QUESTIONS))
    if rules is None:
        rules = rng.sample(RULES, rng.choice([0, 1, 1, 2, 2, 3, 5]))
    is_parallel = "parallel" in rules and asked == "stations"
    rules = set(rules) - ({"allowed", "stay", "model"} if is_parallel else {"parallel"})
    count, cycle = (
        tasks or rng.choice([1, 2, 3, 4, 5, 5, 6, 6, 6, 7, 7, 8]),
        rng.choice([6, 10, 12, 30, 2000]),
    )
    line = _random_line(rng, count, cycle, rules)
    stations = max(1, ceil(sum(task.time for task in line.tasks) / cycle) + rng.choice([0, 1, 1, 2, 3]))
    budget, exact = rng.randint(0, count // 2), cycle + Fraction(rng.choice([0, 0, 1]), 2)
    question = {
        "stations": Question(exact),
        "cycle": Question(None, stations),
        "smooth": Question(exact, smooth=True),
        "then moves": Question(exact, fewest_moves=True),
        "cycle then moves": Question(None, stations, fewest_moves=True),
        "moves": Question(exact, stations, rng.random() < 0.2, True),
        "budget": Question(exact, None, rng.random() < 0.2, rng.random() < 0.3, budget),
        "cycle budget": Question(None, stations, max_moves=budget),
    }[asked]
    validate_line(line)
    validate_question(line, question)
    return line, question


def _random_line(rng, count, cycle, kinds):
    low, high = rng.choice([(0, 1), (0, 0.5), (0.2, 0.7), (0.1, 0.4), (0.3, 0.5)])

    def draw_times():
        return tuple(Fraction(round(cycle * rng.uniform(low, high))) for _ in range(count))

    def some(most):
        return rng.sample(range(count), min(count, rng.randint(1, most)))

    names, density = rng.sample(range(count), count), rng.choice([0, 0.1, 0.2, 0.4])
    arcs = tuple((names[a], names[b]) for b in range(count) for a in range(b) if rng.random() < density)
    times, rules, length = draw_times(), [], max(2, round(count * (low + high) / 2) + 1)
    homes = {
        task: min(rank * length // count + (rng.random() < 0.2), length) for rank, task in enumerate(names)
    }
    homes = {task: home for task, home in homes.items() if task == names[0] or rng.random() < 0.9}
    if "model" in kinds:
        overload = rng.choice([0, 0, 10, 50, None])
        rules += [Model(name, draw_times(), Fraction(rng.randint(1, 3)), overload) for name in "AB"]
        times = mean_times(rules)
    if "parallel" in kinds:
        rules.append(Parallel())
        times = tuple(time + cycle * rng.choice([0, 0, 0, 1, 1, 2]) for time in times)
    for task in some(3) if "allowed" in kinds else ():
        first = rng.randint(1, length + 1)
        ranges = [
            ((first, first),),
            ((first, first + 1),),
            ((first, None),),
            ((1, first),),
            ((1, 1), (first, first)),
        ]
        spans = () if rng.random() < 0.15 else rng.choice(ranges)
        rules.append(Allowed(task, spans, last=not spans or rng.random() < 0.2))
    rules += [Allowed(task, stay=True) for task in some(3) if "stay" in kinds and task in homes]
    rules += [Together(tuple(group)) for _ in some(2) if "together" in kinds and len(group := some(3)) > 1]
    rules += [Apart(*rng.sample(range(count), 2)) for _ in some(5) if "apart" in kinds and count > 1]
    for name in "KL"[: rng.randint(1, 2) * ("kinds" in kinds)]:
        rules.append(
            Kinds(name, tuple(rng.choice(["", "a", "b", "c", "d"]) for _ in times), rng.randint(1, 2))
        )
    for name in "ST"[: rng.randint(1, 2) * ("sum" in kinds)]:
        values = tuple(Fraction(rng.choice([0, 0, 1, 2, 3, 4, 5]), 2) for _ in times)
        rules.append(Sum(name, values, Fraction(rng.choice([4, 5, 5, 6, 7, 8, 9]), 2)))
    tasks = (
        Task(str(k), time, station=str(homes[k] + 1) if k in homes else "") for k, time in enumerate(times)
    )
    return Line("random", tuple(tasks), arcs, rules=tuple(rules))


def best_aims(line, question):
    """The best values of the question's aims, in their order, or None. The heaviest load is in ticks."""
    everything, allowed = (1 << len(line.tasks)) - 1, line.rules_of(Allowed)
    horizon = max((number or 0 for rule in allowed for span in rule.ranges for number in span), default=0)
    homes = range(len(line.todays_stations) if question.counts_moves or line.staying else 0)
    load_of = cache(lambda bits: _as_load(line, question, bits))

    @cache
    def loads_after(done):
        subsets = (bits for bits in range(everything + 1) if not bits & done)
        closed = (
            bits for bits in subsets if all((done | bits) >> a & 1 for a, b in line.arcs if bits >> b & 1)
        )
        return [(bits, *load) for bits in closed if (load := load_of(bits))]

    @cache
    def roles(members):
        """Each of today's stations that the load can continue, or -1, with its moves."""
        away = {
            home: {task for task in members if line.homes[task] not in (-1, home)} for home in [-1, *homes]
        }
        return [(home, len(tasks) * bool(homes)) for home, tasks in away.items() if not tasks & line.staying]

    @cache
    def completions(done, position, open_home):
        """For each (stations, moves) with which the line can be finished, the lightest heaviest load."""
        ends = {(0, 0): 0} if done == everything else {}
        for bits, members, operators, peak in loads_after(done) if done < everything else ():
            rules = (rule for rule in allowed if rule.task in members)
            if not all(_admits(rule, position + 1, done | bits == everything) for rule in rules):
                continue
            for home, moves in roles(members) if bits or position < horizon else ():
                if home < 0 or home >= open_home:
                    rest = completions(done | bits, min(position + 1, horizon), max(open_home, home + 1))
                    for (later, more), later_peak in rest.items():
                        cost = operators + later, moves + more
                        ends[cost] = min(ends.get(cost, inf), max(peak, later_peak))
        return ends

    most_moves = inf if question.max_moves is None else question.max_moves
    wanted = [
        {"stations": stations, "peak": peak, "moves": moves}
        for (stations, moves), peak in completions(0, 0, 0).items()
        if stations <= (question.stations or inf) and moves <= most_moves
    ]
    return min((tuple(end[aim] for aim in question.aims) for end in wanted), default=None)


def _admits(rule, number, is_last):
    in_range = any(first <= number and (last is None or number <= last) for first, last in rule.ranges)
    return rule.stay or in_range or (rule.last and is_last)


def _as_load(line, question, bits):
    """None if no station can hold these tasks."""
    members, cycle = frozenset(k for k in range(len(line.tasks)) if bits >> k & 1), question.cycle_time
    times = [line.tasks[task].time for task in members]
    operators = max(1, ceil(max(times, default=0) / cycle)) if line.is_parallel else 1
    peak = sum(times)
    for rule in () if cycle and peak > operators * cycle else line.rules:
        match rule:
            case Together() | Apart():
                inside = len(members.intersection(rule.tasks))
                if inside == 2 if isinstance(rule, Apart) else 0 < inside < len(rule.tasks):
                    return None
            case Kinds() if len({rule.values[task] for task in members} - {""}) > rule.limit:
                return None
            case Sum() if sum(rule.values[task] for task in members) > rule.limit:
                return None
            case Model() if rule.overload is not None:
                peak = max(
                    peak, sum(rule.times[task] for task in members) * Fraction(100, 100 + rule.overload)
                )
    if cycle and peak > operators * cycle:
        return None
    return members, operators, int(peak / line.tick)


def search(line, question, method=METHODS[0], workers=1, worker=SearchWorker):
    driver = LocalDriver(Spec(line, question, method), Standing(), workers, lambda: worker(2**25))
    return driver.run(None, threading.Event()).standing


def assert_agrees(line, question, standing):
    best = best_aims(line, question)
    if best is None:
        assert is_impossible(line, question, standing)
        conflict = standing.conflict or ()
        assert best_aims(loosened(line, conflict), question) is None
        for cell in conflict:
            assert best_aims(loosened(line, tuple(other for other in conflict if other != cell)), question)
        return
    limits = question.cycle_time, question.stations
    assert standing.balance and not broken_rules(
        line, standing.balance, *limits, max_moves=question.max_moves
    )
    assert tuple(measure(line, question, standing.balance, aim) for aim in question.aims) == best
    assert all(
        standing.bound(aim) <= max(value, aim == "peak")
        for aim, value in zip(question.aims, best, strict=True)
    )
    assert is_optimal(line, question, standing)


def compare(seed, **case):
    """The seed also picks the method, the workers, and whether the plan may settle the line by itself."""
    line, question = random_case(seed, **case)
    rng = random.Random(f"method {seed}")
    how = (
        rng.choice(METHODS),
        rng.choice([1, 1, 2, 3]),
        rng.choice([SearchWorker, UnaidedWorker, UnaidedWorker]),
    )
    try:
        assert_agrees(line, question, standing := search(line, question, *how))
    except Exception as error:
        error.add_note(f"seed {seed}: {how} {question} {line}")
        raise
    return standing


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]), int(sys.argv[2]) + 1)
    impossible = sum(compare(seed).balance is None for seed in seeds)
    print(f"{len(seeds):,} lines agree; {impossible:,} of them have no balance")
