"""The algebra of commissions (section 3.1 of the paper). It needs no line and no search tree.

Each entry of a commission opens a station. Its number says how many loads to skip there, counting only
loads whose local lower bound is below the entry's upper. A station's last load is never skipped: it is
taken, and the count runs on in the next station. The work is everything from the load so reached to the
end of the subtree in which the last entry began.
"""

from salbpd.work.orders import Commission, Triple

LAST = -1
"""The entry that takes the last load of exactly one station. It never ends a commission."""

DIVE_DEGREE = 5
"""The paper's c, the degree of the expansions that make the starting nodes."""


def whole(upper: int) -> Commission:
    """Every balance with fewer than `upper` stations (Lemma 3.2 (i))."""
    return Commission((0,), (upper,))


def is_well_formed(commission: Commission) -> bool:
    """For a commission that comes from a disk or a wire."""
    skips, uppers = commission.skips, commission.uppers
    return 0 < len(skips) == len(uppers) and min(skips) >= LAST and skips[-1] != LAST and min(uppers) >= 0


def split(commission: Commission) -> tuple[Commission, Commission]:
    """The subtree under the commission's first load, and all the rest (Lemma 3.2 (ii))."""
    skips, uppers = commission.skips, commission.uppers
    return Commission((*skips, 0), (*uppers, uppers[-1])), Commission((*skips[:-1], skips[-1] + 1), uppers)


def expand(commission: Commission, degree: int) -> list[Commission]:
    """The grade-`degree` expansion (Definition 3.3): as many disjoint parts that make up the same work."""
    parts = []
    for _ in range(degree - 1):
        first, commission = split(commission)
        parts.append(first)
    return [*parts, commission]


def updated(commission: Commission, triple: Triple, upper: int) -> Commission:
    """The (hl, sl)-update (Definition 3.4): what is left for a worker that reported `triple`.

    `upper` must be the bound that the worker corrected its stack for, because it decides which load of
    a station is the last.
    """
    if triple.open_level == 0:
        return commission
    kept = len(commission.skips) - 1
    closed = triple.open_level - 1 - kept
    if closed < 0:
        raise ValueError(f"level {triple.open_level} lies in the fixed part of a commission of {kept + 1}")
    return Commission(
        commission.skips[:kept] + (LAST,) * closed + (triple.loads_skipped,),
        commission.uppers[:kept] + (min(upper, commission.uppers[-1]),) * (closed + 1),
    )


def starting_nodes(count: int, upper: int, degree: int = DIVE_DEGREE) -> list[Commission]:
    """Exactly `count` commissions that make up the whole work, in the order of the paper's Table 1."""
    nodes = [whole(upper)]
    expansions = 0
    while len(nodes) < count:
        # The first place is expanded twice, which evens out the depths.
        place = max(expansions - 1, 0)
        nodes[place], *others = expand(nodes[place], min(degree, count - len(nodes) + 1))
        nodes += others
        expansions += 1
    return nodes
