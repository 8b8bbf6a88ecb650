"""LB5 to LB7, the bounds that SALOME's extended version adds (section 1.3 of the paper)."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import accumulate


def lb5(earliest: Iterable[int], tails: Iterable[int]) -> int:
    """The fewest stations at which no task's earliest station lies after its latest.

    `earliest` counts the stations up to a task's own and `tails` those from it on, both including it.
    """
    return max((head + tail - 1 for head, tail in zip(earliest, tails, strict=True)), default=0)


def lb6(times: Iterable[int], cycle: int) -> int:
    """Long tasks take a station each, and the others need room beyond what those stations leave."""
    ascending = sorted(times)
    first_medium, first_long = bisect_right(ascending, cycle // 3), bisect_right(ascending, cycle // 2)
    long = ascending[first_long:]

    # A long task has room for one medium task at most. Pairing tightest with shortest pairs the most.
    unpaired = first_medium
    for time in reversed(long):
        if unpaired < first_long and time + ascending[unpaired] <= cycle:
            unpaired += 1
    bound = len(long) + -(-(first_long - unpaired) // 2)

    # No task of at least the threshold fits beside one that is longer than the cycle less the threshold.
    sums = [0, *accumulate(ascending)]
    for threshold in {0, *ascending[:first_long]}:
        low, high = bisect_left(ascending, threshold), bisect_right(ascending, cycle - threshold)
        bound = max(bound, len(ascending) - high + -(-(sums[high] - sums[low]) // cycle))
    return bound


def lb7(times: Iterable[int], cycle: int, lower: int = 1) -> int:
    """The fewest stations m, from `lower` up, that the pigeonhole bound on the cycle time allows.

    Of the hm + 1 longest tasks some h + 1 share a station, so the h + 1 shortest of them must fit.
    """
    sums = [0, *accumulate(sorted(times, reverse=True))]
    tasks, stations = len(sums) - 1, max(lower, 1)
    while any(
        sums[h * stations + 1] - sums[h * stations - h] > cycle for h in range(1, (tasks - 1) // stations + 1)
    ):
        stations += 1
    return stations
