"""Each peer's share of a sweep's states, from its speed and its memory. All figures are for one worker."""

from collections.abc import Sequence

FULL_SHARE = 100
SLIGHT = 0.25
SPARED = 0.2
"""Peers with slight shares sit out, up to this part of all shares: their mail costs what they bring."""


def shares_for(workers: Sequence[int], parts: Sequence[float]) -> tuple[int, ...]:
    """For each worker of the cluster, from what each peer's workers can take on."""
    working = [rank for rank, count in enumerate(workers) if count]
    best = max(parts[rank] for rank in working)
    by_peer = [FULL_SHARE if part >= best else int(FULL_SHARE * part / best) + 1 for part in parts]
    spare = SPARED * sum(by_peer[rank] * workers[rank] for rank in working)
    for rank in sorted(working, key=by_peer.__getitem__):
        spare -= by_peer[rank] * workers[rank]
        if by_peer[rank] < SLIGHT * FULL_SHARE and spare >= 0:
            by_peer[rank] = 0
    return tuple(share for share, count in zip(by_peer, workers, strict=True) for _ in range(count))


def parts_by_memory(workers: Sequence[int], memories: Sequence[int]) -> list[float]:
    """From 0 to 1: as even as they can be, with as much room as any group of these peers has by itself."""
    peers = sorted((memory, count) for memory, count in zip(memories, workers, strict=True) if count)
    wanted = max(memory * sum(count for _, count in peers[place:]) for place, (memory, _) in enumerate(peers))
    sharing, level = sum(workers), 1.0
    for memory, count in peers:
        level = wanted / sharing
        if level <= memory:
            break
        wanted, sharing = wanted - memory * count, sharing - count
    return [min(memory / level, 1.0) for memory in memories]


def limit_of(shares: Sequence[int], abilities: Sequence[float]) -> float:
    """What the cluster can do before its first worker is at its end. Both have an entry for each worker."""
    return sum(shares) * min(
        ability / share for ability, share in zip(abilities, shares, strict=True) if share
    )
