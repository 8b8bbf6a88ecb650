"""Which kind of round comes next, and how long it lasts.

Every peer must choose alike, so this reads nothing but its arguments. No choice can harm a proof.
"""

import math
from bisect import bisect_left

from salbpd.protocol.course.attempt import SWEEPS, Attempt, Kind, SweepState
from salbpd.work.orders import Method

SOLO_ROUND_S = 0.1
"""For orders that report as soon as they are finished."""
SHORTEST_ROUND_S = 0.002
LONGEST_ROUND_S = 0.08
EXCHANGES_PER_ROUND = 5
"""On a slow network a round grows to this many times its exchange, up to `STRETCHED_ROUND_S`."""
STRETCHED_ROUND_S = 0.2
WHOLE_LINE_S_A_TASK = 1.5e-5
"""About what a long line takes to set up a sweep, or to check and save a balance. So its sweeps start late,
and its rounds of exploring are no shorter."""
BYTES_WORTH_A_BATCH = 16 * 1024
"""Carrying so many bytes once more costs about as much as sending one more batch."""
_HOPS = 1, 2, 3, 4

_OUTLOOKS = ((1.5, 0.07, 0.08), (6.0, 0.3, 0.25), (30.0, 0.6, 0.3), (math.inf, 0.93, 0.3))
"""By the better sweep's open states for each one expanded: the share of the time that goes to exploring, and
the other direction's share of the rest. While each state opens many more, a proof is far off."""
_LONG_LINE_TASKS, _LONG_LINE_GROWTH = 500, 40
"""A sweep of a longer line has far to go however few states it opens, unless the gap is one station. Its
outlook counts at least so many."""
_HEAD_START_ROUNDS = 4
"""For the plan's first direction. A large cluster's first rounds are too short to tell the two apart."""
_EXPLORE_BESIDE_COMMISSIONS = 0.5


def next_round(attempt: Attempt, method: Method, workers: int, gap: int = 1) -> tuple[Kind, float]:
    """The kind that is furthest behind its share of the time.

    Waiting for the network counts only against the lesser kinds, whose short rounds would else eat a large
    cluster's time. `gap` is the stations between the bound and the incumbent.
    """
    weights = _weights(attempt, method, gap)
    whole_line_s = WHOLE_LINE_S_A_TASK * len(attempt.trial.times) * _is_long(attempt)
    used_s = {one: attempt.spent[one].seconds for one in weights}
    main = max(weights, key=weights.__getitem__)
    used_s[main] = attempt.spent[main].busy_s
    kind = min(weights, key=lambda one: (used_s[one] + whole_line_s * (one in SWEEPS)) / weights[one])
    if kind is not Kind.DESCEND:
        longest_s = min(max(LONGEST_ROUND_S, EXCHANGES_PER_ROUND * attempt.exchange_s), STRETCHED_ROUND_S)
        round_s = min(max(attempt.spent[kind].seconds / 2, SHORTEST_ROUND_S), longest_s)
        return kind, max(round_s, whole_line_s * (kind is Kind.EXPLORE))
    if attempt.ledger is None:
        return Kind.DISTRIBUTE if attempt.dived else Kind.DIVE, SOLO_ROUND_S
    # A lone worker has nobody to share with, so the paper's pacing would only interrupt it.
    return kind, attempt.descend_us / 1e6 if workers > 1 else LONGEST_ROUND_S


def mail_groups(sweep: SweepState, peers: int) -> int:
    """Into how many groups each hop of this round's mail divides the peers. With all, it goes direct."""
    ways = {hops: bisect_left(range(peers), peers, key=lambda count: count**hops) for hops in _HOPS}
    hops = min(ways, key=lambda hops: hops * (ways[hops] * BYTES_WORTH_A_BATCH + sweep.mail_bytes))
    return ways[hops]


def _weights(attempt: Attempt, method: Method, gap: int) -> dict[Kind, float]:
    if method.wants_commissions:
        return {Kind.DESCEND: 1}
    allowed = {"forward": SWEEPS[:1], "backward": SWEEPS[1:]}.get(method.direction, SWEEPS)
    running = [kind for kind in allowed if kind not in attempt.sweeps or not attempt.sweeps[kind].over]
    if not running:
        return {Kind.EXPLORE: _EXPLORE_BESIDE_COMMISSIONS, Kind.DESCEND: 1 - _EXPLORE_BESIDE_COMMISSIONS}
    better, *other = sorted(running, key=lambda kind: _rank(attempt, kind))
    growth = max(_growth(attempt, better), _LONG_LINE_GROWTH * (gap > 1 and _is_long(attempt)))
    explore, second = next(shares for limit, *shares in _OUTLOOKS if growth <= limit)
    weights = {better: (1 - explore) * (1 - second), **dict.fromkeys(other, (1 - explore) * second)}
    return weights | {Kind.EXPLORE: explore} if method.engine == "auto" else weights


def _is_long(attempt: Attempt) -> bool:
    return len(attempt.trial.times) > _LONG_LINE_TASKS


def _growth(attempt: Attempt, kind: Kind) -> float:
    """The lower, the sooner this direction looks like finishing."""
    if kind not in attempt.sweeps:
        return 0
    sweep = attempt.sweeps[kind]
    return (sweep.open_states + sweep.states_in_mail) / max(sweep.nodes, 1)


def _rank(attempt: Attempt, kind: Kind) -> tuple[float, bool]:
    comes_second = (kind is Kind.BACKWARD) != attempt.backward_first
    has_head_start = not comes_second and attempt.spent[kind].rounds < _HEAD_START_ROUNDS
    return 0 if has_head_start else _growth(attempt, kind), comes_second
