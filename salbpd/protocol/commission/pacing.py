"""The length of the next round (Definitions 3.6 and 3.7, Lemma 3.8).

Whole microseconds and integer arithmetic, so that every peer derives the same length from the same round.
"""

FIRST_ROUND_US = 1_000
SHORTEST_ROUND_US = 500
PATIENT_ROUND_US = 500_000
"""Progress and checkpoints wait for a round's end, so it lasts longer only to pay for a slow exchange."""
EXCHANGES_A_LONG_ROUND = 24
LONGEST_ROUND_US = 2_000_000

STRETCH = 16
"""The paper's k in Tmax = k C log n."""
_ENDING_MARGIN = 2
"""A round ended early costs an exchange, and the broadcast before it."""


def longest_round_us(exchange_us: int, tasks: int) -> int:
    """The paper's Tmax, within our limits."""
    ceiling_us = min(max(PATIENT_ROUND_US, EXCHANGES_A_LONG_ROUND * exchange_us), LONGEST_ROUND_US)
    return max(SHORTEST_ROUND_US, min(STRETCH * exchange_us * tasks.bit_length(), ceiling_us))


def next_round_us(round_us: int, exchange_us: int, busy: int, workers: int, tasks: int) -> int:
    """The T at which the share of time spent computing would be the mean of that share and the busy one.

    `round_us` is the last T, `exchange_us` the paper's C, and `busy` counts the workers that still had
    work when the round ended.
    """
    exchange_us = max(exchange_us, 1)
    # pur + pcr is `ratios / scale`.
    scale = workers * (round_us + exchange_us)
    ratios = busy * (round_us + exchange_us) + workers * round_us
    balanced_us = exchange_us * ratios // (2 * scale - ratios)
    return max(SHORTEST_ROUND_US, min(balanced_us, longest_round_us(exchange_us, tasks)))


def is_worth_ending(left_s: float, exchange_s: float, workers: int) -> bool:
    """Whether a worker that falls idle would waste more by waiting than all lose by an early exchange.

    The paper always waits, which suits many workers. Of two, one would often idle for most of a long round.
    """
    return left_s > _ENDING_MARGIN * exchange_s * workers
