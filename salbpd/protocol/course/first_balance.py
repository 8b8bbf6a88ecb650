"""A balance that takes no search, so that a job has an incumbent from its first round on."""

from salbpd.model.check import faults
from salbpd.model.graph import workable_order
from salbpd.model.line import Balance, Line
from salbpd.model.question import Question, ceiling, cost
from salbpd.model.today import todays_balance


def first_balance(line: Line, question: Question) -> Balance | None:
    """Today's line, or the tasks in a workable order cut into stations. None if both break a rule."""
    candidates = [_plain_balance(line, question)]
    if question.counts_moves or line.rules:
        candidates.append(todays_balance(line))
        limits = question.cycle_time, question.stations
        candidates = [
            balance
            for balance in candidates
            if not any(faults(line, balance, *limits, max_moves=question.max_moves))
        ]
    return min(candidates, key=lambda balance: cost(line, question, balance), default=None)


def _plain_balance(line: Line, question: Question) -> Balance:
    order = workable_order(line)
    if question.cycle_time is not None or question.stations is None:
        return _cut(line, order, ceiling(line, question, "peak"))
    longest = max(line.ticks)
    mean = -(-sum(line.ticks) // question.stations)
    # With a cycle of `high`, every station but the last holds more than the mean.
    low, high = max(longest, mean), mean + longest
    while low < high:
        middle = (low + high) // 2
        if len(_cut(line, order, middle)) <= question.stations:
            high = middle
        else:
            low = middle + 1
    return _cut(line, order, high)


def _cut(line: Line, order: list[int], cycle: int) -> Balance:
    ticks = line.ticks
    stations: list[list[int]] = []
    room = -1
    for task in order:
        if ticks[task] > room:
            stations.append([])
            room = cycle
        stations[-1].append(task)
        room -= ticks[task]
    return tuple(map(tuple, stations))
