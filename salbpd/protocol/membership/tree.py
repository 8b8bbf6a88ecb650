"""The t-ary tree over the peers' ranks (section 3.5 of the paper)."""

from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Tree:
    """Rank 0 is the root, and ranks follow in preorder.

    So every subtree is a run of consecutive ranks: a peer's own reports followed by those of its children,
    in order, are in order of rank, and no message has to name a rank.
    """

    size: int
    degree: int
    """The most children that a peer may have."""

    def __post_init__(self) -> None:
        if self.size < 1 or self.degree < 1:
            raise ValueError(f"a tree needs a size and a degree of 1 or more: {self.size}, {self.degree}")

    def parent(self, rank: int) -> int | None:
        return self._locate(rank)[0]

    def children(self, rank: int) -> tuple[int, ...]:
        return tuple(branch.start for branch in self._branches(self.subtree(rank)))

    def subtree(self, rank: int) -> range:
        """`rank` and everything below it."""
        return self._locate(rank)[1]

    @property
    def height(self) -> int:
        """The links between the root and the farthest peer."""
        return _height(self.size, self.degree)

    @cached_property
    def _fan_out(self) -> int:
        """A parent serves its children one after another, so it gets no more than the height demands."""
        height = self.height
        return next(count for count in range(1, self.degree + 1) if _height(self.size, count) == height)

    def _branches(self, ranks: range) -> list[range]:
        below = ranks[1:]
        count = min(self._fan_out, len(below))
        return [below[len(below) * i // count : len(below) * (i + 1) // count] for i in range(count)]

    def _locate(self, rank: int) -> tuple[int | None, range]:
        parent, ranks = None, range(self.size)
        if rank not in ranks:
            raise ValueError(f"no rank {rank} in a tree of {self.size}")
        while ranks.start != rank:
            parent, ranks = ranks.start, next(branch for branch in self._branches(ranks) if rank in branch)
        return parent, ranks


def _height(size: int, degree: int) -> int:
    links, reached = 0, 1
    while reached < size:
        links, reached = links + 1, 1 + reached * degree
    return links
