"""Exact times, from text and back."""

import re
from decimal import Decimal
from fractions import Fraction

from salbpd.model.line import InputError
from salbpd.model.text import quote

MAX_DIGITS = 12
"""On either side of the decimal mark."""

_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE)
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d{1,6}):([0-5]?\d(?:[.,]\d{1,9})?)")
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_FLOAT_DIGITS = 15


def parse_decimal(text: str) -> Fraction | None:
    """The value of a number with a decimal point, or None if the text is no such number."""
    if len(text) > 400 or not _DECIMAL.fullmatch(text):
        return None
    number = Decimal(text)
    value = Fraction(number)
    if value.denominator > 10**6 and len(number.normalize().as_tuple().digits) >= _FLOAT_DIGITS - 1:
        # A spreadsheet stores 0.1 + 0.2 as 0.30000000000000004, and 20 / 60 as 0.333333333333333.
        meant = value.limit_denominator(10**6)
        if abs(meant - value) <= abs(value) / 10 ** (_FLOAT_DIGITS - 1):
            return meant
    return value


def parse_clock(text: str) -> Fraction | None:
    """The seconds in h:mm:ss or m:ss, or None if the text is neither."""
    found = _CLOCK.fullmatch(text)
    if found is None:
        return None
    return int(found[1] or 0) * 3600 + int(found[2]) * 60 + Fraction(found[3].replace(",", "."))


def parse_time(text: str) -> Fraction:
    """A positive time as someone types it: 60, 0.75, 0,75, 200/3 or a clock time, which gives seconds."""
    text = text.strip()
    if "," in text and _GROUPED.fullmatch(text):
        raise InputError(
            f"{text} can be read two ways; write {text.replace(',', '')} or {text.replace(',', '.')}"
        )
    above, slash, below = text.replace(",", ".").partition("/")
    value = parse_clock(above) or parse_decimal(above)
    divisor = parse_decimal(below) if slash else Fraction(1)
    if value is None or divisor is None or value <= 0 or divisor <= 0:
        raise InputError(f"{quote(text)} is not a time above zero; write a number such as 60 or 0.75")
    return value / divisor


def plain_number(value: Fraction) -> int | float:
    """For JSON and spreadsheets. `parse_decimal` gets the exact value back from it."""
    return value.numerator if value.denominator == 1 else float(value)


def format_time(value: Fraction) -> str:
    """For people: exact where the decimals end, else to four places."""
    places = MAX_DIGITS if 10**MAX_DIGITS % value.denominator == 0 or abs(value) < 0.01 else 4
    whole, part = divmod(round(abs(value) * 10**places), 10**places)
    return f"{'-' if value < 0 else ''}{whole}.{part:0{places}}".rstrip("0").rstrip(".")
