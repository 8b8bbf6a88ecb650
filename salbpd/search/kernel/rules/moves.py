"""Moves, and the bound on those still to come.

Each task has a price. A load *gains* its tasks' prices less the moves that it makes, and no load of a station
gains more than a knapsack says. So a remainder's moves are at least its prices less the most that its
stations can gain (a Lagrangian bound), for any prices. Two corrections charge a move as soon as it is sure:

- A task whose home has been passed has its price raised to its moves. It then gains nothing anywhere.
- A later station gains no more over a new one than its remaining tasks do there.
"""

import numpy as np

from salbpd.search.kernel import sets
from salbpd.search.kernel.graph import MOVE, Graph, Today
from salbpd.search.kernel.jit import Words, inner, spliced
from salbpd.search.kernel.native import lowest_bit, without_lowest
from salbpd.search.kernel.station import GAINS_TICKET, HOME, NEED, OPEN_HOME, Station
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
def _guests_gain(today: Today, remaining: Words, home: int) -> int:
    total = 0
    for guest in range(today.guests_start[home], today.guests_start[home + 1]):
        total += today.guests[guest, 1] * sets.holds(remaining, today.guests[guest, 0])
    return total


@inner
def moves_bound(graph: Graph, remaining: Words, open_home: int, moves: int, left: int) -> int:
    """In prices, for a state that has made `moves` and has `left` stations."""
    today = graph.today
    bound = MOVE * moves - today.station_gain * left
    for word in range(len(graph.leading)):
        bits = remaining[word]
        while bits:
            bound += price(today, (word << 6) + lowest_bit(bits), open_home)
            bits = without_lowest(bits)
    for home in range(open_home, len(today.extra_gains)):
        bound -= min(today.extra_gains[home], _guests_gain(today, remaining, home))
    return int(bound)


@inner
def debt(today: Today, remaining: Words, open_home: int) -> int:
    """A guess, in prices, at the moves to come because passed tasks hold up their successors."""
    total = 0
    for task in today.guests[: today.guests_start[open_home], 0]:
        if sets.holds(remaining, task):
            total += MOVE // (1 + max(today.blocking[task] - open_home, 0))
    return total


@inner
def next_home(today: Today, remaining: Words, after: int) -> int:
    """The first of today's stations behind `after` of which a task remains, or `NEW`."""
    for home in range(after + 1, len(today.extra_gains)):
        for guest in range(today.guests_start[home], today.guests_start[home + 1]):
            if sets.holds(remaining, today.guests[guest, 0]):
                return home
    return NEW


@spliced
def _gain(today: Today, station: Station, task: int) -> int:
    """On this station, less what the later ones lose at least. `guide.open_tasks` is the remainder."""
    open_home = station.cursor[OPEN_HOME]
    gain = price(today, task, open_home) - MOVE * moves_at(today, task, station.cursor[HOME])
    for entry in range(today.homes_start[task], today.homes_start[task + 1]):
        home, saved = today.homes[entry, 0], today.homes[entry, 1]
        if home >= open_home:
            spare = max(_guests_gain(today, station.guide.open_tasks, home) - today.extra_gains[home], 0)
            gain -= max(today.prices[task] - MOVE * (today.weights[task] - saved) - spare, 0)
    return gain


@inner
def unmet_need(station: Station, size: int) -> int:
    """What the load must still gain. Its table must have been drawn up."""
    need = station.cursor[NEED]
    for task in station.tasks[:size]:
        need -= station.guide.task_gains[task]
    return int(need)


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
        worth = _gain(graph.today, station, task)
        guide.gain_rows[task], guide.task_gains[task] = row, worth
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
