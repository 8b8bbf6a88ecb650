"""Exact amounts as whole numbers of one unit."""

from collections.abc import Iterable
from fractions import Fraction
from math import gcd, lcm


def common_tick(amounts: Iterable[Fraction]) -> Fraction:
    """The largest amount of which each is a whole multiple."""
    pairs = [(amount.numerator, amount.denominator) for amount in amounts]
    return Fraction(gcd(*(above for above, _ in pairs)) or 1, lcm(*(below for _, below in pairs)))


def in_ticks(amounts: Iterable[Fraction], tick: Fraction) -> tuple[int, ...]:
    up, down = tick.denominator, tick.numerator
    return tuple(amount.numerator * up // (amount.denominator * down) for amount in amounts)
