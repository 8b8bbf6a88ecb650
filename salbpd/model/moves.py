"""Which of today's stations each new one continues, and so which tasks move."""

from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass

from salbpd.model.line import Line


@dataclass(frozen=True)
class Matching:
    continues: tuple[int | None, ...]
    """For each station, the place in `Line.todays_stations` of the one that it continues."""
    moved: tuple[int, ...]
    """The tasks that have a station today and are not on the one that continues it, ascending."""


def match(line: Line, balance: Sequence[Sequence[int]]) -> Matching:
    return match_homes(line.homes, line.staying, balance)


def match_homes(homes: Sequence[int], staying: Container[int], balance: Sequence[Sequence[int]]) -> Matching:
    """The matching with the fewest moves, among those that keep the most tasks which must stay.

    It keeps the order of the stations, so it is a heaviest common subsequence of the old and the new.
    """
    count = max(homes, default=-1) + 1
    links = [(0, 0, 0)]
    """Each is a station, the one that it continues, and the link before it. Link 0 starts every chain."""
    heaviest = [(0, 0)] * (count + 1)
    """A Fenwick tree over today's stations, of a chain's weight and its last link, negated."""

    def chain_before(home: int) -> tuple[int, int]:
        best = 0, 0
        while home:
            best, home = max(best, heaviest[home]), home & (home - 1)
        return best

    for station, tasks in enumerate(balance):
        kept: Counter[int] = Counter()
        for task in tasks:
            kept[homes[task]] += len(homes) + 1 if task in staying else 1
        # From the back, so that no chain takes this station twice.
        for home in sorted(kept.keys() - {-1}, reverse=True):
            weight, link = chain_before(home)
            chain, slot = (weight + kept[home], -len(links)), home + 1
            links.append((station, home, -link))
            while slot <= count:
                heaviest[slot], slot = max(heaviest[slot], chain), slot + (slot & -slot)

    continues: list[int | None] = [None] * len(balance)
    link = -chain_before(count)[1]
    while link:
        station, home, link = links[link]
        continues[station] = home
    placed = ((task, home) for tasks, home in zip(balance, continues, strict=True) for task in tasks)
    return Matching(tuple(continues), tuple(sorted(k for k, home in placed if homes[k] not in (home, -1))))
