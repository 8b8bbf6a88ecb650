"""Which kind of round comes next, and how long it lasts.

Every peer must choose alike, so this reads nothing but its arguments. No choice can harm a proof.
"""

from salbpd.protocol.attempt import SWEEPS, Attempt, Kind
from salbpd.work import Method

SOLO_ROUND_S = 0.1
"""For orders that report as soon as they are finished."""
SHORTEST_ROUND_S = 0.002
LONGEST_ROUND_S = 0.04
EXCHANGES_PER_ROUND = 20
"""On a slow network a round grows to this many times its exchange, up to `STRETCHED_ROUND_S`."""
STRETCHED_ROUND_S = 0.2

EXPLORE_WEIGHT = 0.15
BETTER_SWEEP_WEIGHT = 0.75
OTHER_SWEEP_WEIGHT = 0.1


def next_round(attempt: Attempt, method: Method, workers: int) -> tuple[Kind, float]:
    """The kind that is furthest behind its share of the time."""
    weights = _weights(attempt, method)
    kind = min(weights, key=lambda kind: attempt.spent[kind].seconds / weights[kind])
    if kind is not Kind.DESCEND:
        longest_s = min(max(LONGEST_ROUND_S, EXCHANGES_PER_ROUND * attempt.exchange_s), STRETCHED_ROUND_S)
        return kind, min(max(attempt.spent[kind].seconds / 2, SHORTEST_ROUND_S), longest_s)
    if attempt.ledger is None:
        return Kind.DISTRIBUTE if attempt.dived else Kind.DIVE, SOLO_ROUND_S
    # A lone worker has nobody to share with, so the paper's pacing would only interrupt it.
    return kind, attempt.descend_us / 1e6 if workers > 1 else LONGEST_ROUND_S


def _weights(attempt: Attempt, method: Method) -> dict[Kind, float]:
    if method.engine == "commission" or method.direction == "dynamic" or not method.remember:
        return {Kind.DESCEND: 1}
    allowed = {"forward": SWEEPS[:1], "backward": SWEEPS[1:]}.get(method.direction, SWEEPS)
    running = [kind for kind in allowed if kind not in attempt.sweeps or not attempt.sweeps[kind].over]
    weights = dict.fromkeys(sorted(running, key=lambda kind: _outlook(attempt, kind)), OTHER_SWEEP_WEIGHT)
    can_prove = [kind for kind in weights if kind not in attempt.sweeps or not attempt.sweeps[kind].cut]
    weights[can_prove[0] if can_prove else Kind.DESCEND] = BETTER_SWEEP_WEIGHT
    if method.engine == "auto" or not can_prove:
        weights[Kind.EXPLORE] = EXPLORE_WEIGHT
    return weights


def _outlook(attempt: Attempt, kind: Kind) -> tuple[float, bool]:
    """The lower, the sooner this direction looks like finishing."""
    second = (kind is Kind.BACKWARD) != attempt.backward_first
    if len(attempt.sweeps) < len(SWEEPS):
        return 0, second
    return attempt.sweeps[kind].open_states / max(attempt.spent[kind].nodes, 1), second
