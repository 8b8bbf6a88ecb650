"""Moves, and the bound on those still to come.

Each task has a price. A load *gains* its tasks' prices less the moves that it makes, and no load of a station
gains more than a knapsack says. So a remainder's moves are at least its prices less the most that its
stations can gain (a Lagrangian bound), for any prices. A task whose home has been passed is sure to move, so
its price is raised to that: it then gains nothing anywhere.
"""

import numpy as np

from salbpd.search.kernel import sets
from salbpd.search.kernel.graph import MOVE, Graph, Today
from salbpd.search.kernel.jit import Words, inner
from salbpd.search.kernel.native import lowest_bit, without_lowest
from salbpd.search.kernel.station import GAINS_TICKET, HOME, OPEN_HOME, Station
from salbpd.search.kernel.subset_sums import GAINS, list_candidates

NEW = -1
"""The home of a station that continues none of today's."""
_PLENTY = 2**60


@inner
def moves_at(today: Today, task: int, home: int) -> int:
    """What it costs to put a task on the station that continues `home`."""
    moves = today.weights[task]
    for entry in range(today.homes_start[task], today.homes_start[task + 1]):
        moves -= today.homes[entry, 1] * (today.homes[entry, 0] == home)
    return int(moves)


@inner
def is_passed(today: Today, task: int, open_home: int) -> bool:
    """Whether every station from `open_home` on costs the task the same. It then loses nothing by haste."""
    return bool(today.last_homes[task] < open_home)


@inner
def price(today: Today, task: int, open_home: int) -> int:
    sure = MOVE * today.weights[task] if is_passed(today, task, open_home) else 0
    return int(max(today.prices[task], sure))


@inner
def moves_bound(graph: Graph, remaining: Words, open_home: int, moves: int, left: int) -> int:
    """In prices, for a state that has made `moves` and has `left` stations."""
    today = graph.today
    bound = MOVE * moves - today.later_gains[open_home] - today.station_gain * left
    for word in range(len(graph.leading)):
        bits = remaining[word]
        while bits:
            bound += price(today, (word << 6) + lowest_bit(bits), open_home)
            bits = without_lowest(bits)
    return int(bound)


@inner
def next_home(graph: Graph, remaining: Words, after: int) -> int:
    """The first of today's stations behind `after` of which a task remains, or `NEW`."""
    today, first = graph.today, len(graph.today.later_gains)
    for word in range(len(graph.leading)):
        bits = remaining[word]
        while bits:
            task = (word << 6) + lowest_bit(bits)
            bits = without_lowest(bits)
            for entry in range(today.homes_start[task], today.homes_start[task + 1]):
                if after < today.homes[entry, 0] < first:
                    first = today.homes[entry, 0]
    return int(first) if first < len(today.later_gains) else NEW


@inner
def gain(today: Today, station: Station, task: int) -> int:
    return price(today, task, station.cursor[OPEN_HOME]) - MOVE * moves_at(today, task, station.cursor[HOME])


@inner
def load_gain(today: Today, station: Station, size: int) -> int:
    total = 0
    for task in station.tasks[:size]:
        total += gain(today, station, task)
    return total


@inner
def draw_up_gains(graph: Graph, station: Station, size: int) -> int:
    """Fill the guide's knapsack for this station, unless it still holds. Returns the cost in steps."""
    guide, table = station.guide, station.guide.gains
    if station.cursor[GAINS_TICKET] == guide.marks[GAINS]:
        return 0
    sets.copy(station.remaining, guide.open_tasks)
    for task in station.tasks[:size]:
        sets.add(guide.open_tasks, task)
    count, row = list_candidates(graph, guide, 0, graph.cycle), 0
    for candidate in range(count - 1, -1, -1):
        task = guide.candidates[candidate]
        guide.gain_rows[task], worth = row, gain(graph.today, station, task)
        row += worth > 0
        if worth > 0 and row < len(table):
            time, old, new = np.uint64(graph.times[task] >> graph.fit_shift), table[row - 1], table[row]
            for room in range(time):
                new[room] = old[room]
            for room in range(time, np.uint64(len(new))):
                new[room] = max(old[room], old[room - time] + worth)
    guide.marks[GAINS] += 1
    station.cursor[GAINS_TICKET] = guide.marks[GAINS]
    return int(8 + len(graph.times) // 8 + count + 3 * min(row, len(table)))


@inner
def most_gain(graph: Graph, station: Station, task: int, idle: int) -> int:
    """That the tasks after `task` can add within `idle`."""
    row, table = station.guide.gain_rows[task], station.guide.gains
    return int(table[row, idle >> graph.fit_shift]) if row < len(table) else _PLENTY
