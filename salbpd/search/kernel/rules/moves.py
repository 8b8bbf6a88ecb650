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
from salbpd.search.kernel.jit import Ints, Longs, Words, inner
from salbpd.search.kernel.native import lowest_bit, short_loop, without_lowest
from salbpd.search.kernel.station import GAINS_TICKET, HOME, OPEN_HOME, Station
from salbpd.search.kernel.subset_sums import GAINS, Guide, list_candidates

NEW = -1
"""The home of a station that continues none of today's."""
_PLENTY = 2**60


@inner
def moves_at(today: Today, task: int, home: int) -> int:
    """What it costs to put a task on the station that continues `home`."""
    moves = today.tasks[task].weight
    for tie in range(today.tasks[task].first_tie, today.tasks[task + 1].first_tie):
        short_loop()
        moves -= today.ties[tie].saved * (today.ties[tie].home == home)
    return int(moves)


@inner
def is_passed(today: Today, task: int, open_home: int) -> bool:
    """Whether every station from `open_home` on costs the task the same. It then loses nothing by haste."""
    return bool(today.tasks[task].last_home < open_home)


@inner
def price(today: Today, task: int, open_home: int) -> int:
    sure = MOVE * today.tasks[task].weight if is_passed(today, task, open_home) else 0
    return int(max(today.tasks[task].price, sure))


@inner
def _guests_gain(today: Today, remaining: Words, home: int) -> int:
    total = 0
    for tie in range(today.homes[home].first_guest, today.homes[home + 1].first_guest):
        short_loop()
        total += today.ties[tie].gain * sets.holds(remaining, today.ties[tie].guest)
    return total


@inner
def moves_bound(today: Today, remaining: Words, open_home: int, moves: int, left: int) -> int:
    """In prices, for a state that has made `moves` and has `left` stations."""
    bound = MOVE * moves - today.station_gain * left
    for word in range(len(remaining) - 1):
        bits = remaining[word]
        while bits:
            bound += price(today, (word << 6) + lowest_bit(bits), open_home)
            bits = without_lowest(bits)
    for home in range(open_home, len(today.homes) - 1):
        short_loop()
        bound -= min(today.homes[home].extra_gain, _guests_gain(today, remaining, home))
    return int(bound)


@inner
def debt(today: Today, remaining: Words, open_home: int) -> int:
    """A guess, in prices, at the moves to come because passed tasks hold up their successors."""
    total = 0
    for tie in range(today.homes[open_home].first_guest):
        short_loop()
        task = today.ties[tie].guest
        if sets.holds(remaining, task):
            total += MOVE // (1 + max(today.tasks[task].blocking - open_home, 0))
    return total


@inner
def next_home(today: Today, remaining: Words, after: int) -> int:
    """The first of today's stations behind `after` of which a task remains, or `NEW`."""
    for home in range(after + 1, len(today.homes) - 1):
        for tie in range(today.homes[home].first_guest, today.homes[home + 1].first_guest):
            short_loop()
            if sets.holds(remaining, today.ties[tie].guest):
                return home
    return NEW


@inner
def _gain(today: Today, remaining: Words, cursor: Longs, task: int) -> int:
    """On this station, less what the later ones lose at least."""
    open_home = cursor[OPEN_HOME]
    gain = price(today, task, open_home) - MOVE * moves_at(today, task, cursor[HOME])
    for tie in range(today.tasks[task].first_tie, today.tasks[task + 1].first_tie):
        short_loop()
        home, saved = today.ties[tie].home, today.ties[tie].saved
        if home >= open_home:
            spare = max(_guests_gain(today, remaining, home) - today.homes[home].extra_gain, 0)
            gain -= max(today.tasks[task].price - MOVE * (today.tasks[task].weight - saved) - spare, 0)
    return gain


@inner
def unmet_need(guide: Guide, need: int, load: Ints) -> int:
    """What the load must still gain. Its table must have been drawn up."""
    for task in load:
        short_loop()
        need -= guide.task_gains[task]
    return int(need)


@inner
def draw_up_gains(graph: Graph, station: Station, size: int) -> int:
    """Fill the guide's knapsack for this station, unless it still holds. Returns the cost in steps."""
    guide, table = station.guide, station.guide.gains
    if station.cursor[GAINS_TICKET] == guide.marks[GAINS]:
        return 0
    sets.copy(station.remaining, guide.open_tasks)
    for task in station.tasks[:size]:
        short_loop()
        sets.add(guide.open_tasks, task)
    count, row = list_candidates(graph, guide, 0, len(guide.blocked), graph.cycle), 0
    for candidate in range(count - 1, -1, -1):
        task = guide.candidates[candidate]
        worth = _gain(graph.today, guide.open_tasks, station.cursor, task)
        guide.gain_rows[task], guide.task_gains[task] = row, worth
        row += worth > 0
        if worth > 0 and row < len(table):
            time, old, new = np.uint64(graph.times[task] >> graph.fit_shift), table[row - 1], table[row]
            for room in range(time):
                short_loop()
                new[room] = old[room]
            for room in range(time, np.uint64(len(new))):
                new[room] = max(old[room], old[room - time] + worth)
    guide.marks[GAINS] += 1
    station.cursor[GAINS_TICKET] = guide.marks[GAINS]
    return int(8 + len(graph.times) // 8 + count + 3 * min(row, len(table)))


@inner
def most_gain(guide: Guide, task: int, room: int) -> int:
    """That the tasks after `task` can add within `room`, which is idle time in the buckets of `fitting`."""
    row = guide.gain_rows[task]
    return int(guide.gains[row, room]) if row < len(guide.gains) else _PLENTY
