"""What the charts share: the page's width, colours, axes, and labels that fit."""

import math
import unicodedata
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from salbpd.model.numbers import format_time
from salbpd.model.text import printable

WIDTH = 700
"""The printable width of A4, in CSS pixels. Charts are laid out at this size, so no text is scaled down."""
FONT_PX = 10
LINE_PX = 14

# Tints of Okabe and Ito's colours for colour-blind readers, light enough for black text. A colour is never
# the only sign of a station: its number always stands beside it.
_COLOURS = ("#9ad2f2", "#f0c566", "#66c5ab", "#e0afca", "#f6ef8e", "#7fb0d6", "#e69e66", "#cfcfcf")
_SHADES = ("#12355b", "#c9c9c9", "#b3541e", "#ffffff", "#4f8fc0", "#000000")


def colour(station: int) -> str:
    """For a station counted from 1."""
    return _COLOURS[(station - 1) % len(_COLOURS)]


def shade(product: int) -> str:
    """For a product counted from 0. Neighbours differ in lightness, so that they part in print too."""
    return _SHADES[product % len(_SHADES)]


def text_width(text: str) -> float:
    """An estimate on the wide side, because the reader's fonts are unknown."""
    return FONT_PX * sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if unicodedata.combining(letter):
        return 0
    if letter in "iljtfI .,:;'|!()·":
        return 0.42
    if letter in "mwMW@%…" or letter > "\u036f":
        return 1.3 if letter > "\uffff" else 1.05
    return 0.66 if letter.islower() or letter.isdigit() else 0.84


def fit(text: str, room: float, keep_end: bool = False) -> str:
    """The text, shortened to the room. Long ids often differ only in their ends, which `keep_end` spares."""
    text = printable(text)
    if text_width(text) <= room:
        return text
    end = "…" + (text[-3:] if keep_end and text_width("…" + text[-4:]) <= room else "")
    used, length = text_width(end), 0
    while (used := used + text_width(text[length])) <= room:
        length += 1
    return text[:length].rstrip() + end


def task_label(task_id: str, name: str, room: float) -> str:
    if name and text_width(f"{task_id} {name[:4]}…") <= room:
        return fit(f"{task_id} {name}", room)
    return fit(task_id, room, keep_end=True)


def task_lines(task_id: str, name: str, room: float, most: int) -> list[str]:
    """The id, then as much of the name as `most` lines hold. Only CJK text breaks without a space."""
    if most < 2 or not name:
        return [task_label(task_id, name, room)][:most]
    lines, rest = [fit(task_id, room, keep_end=True)], printable(name).strip()
    while rest and len(lines) < most:
        part = fit(rest, room)
        if part != rest and len(lines) < most - 1:
            whole = sum(used <= room for used in accumulate(map(text_width, rest[:100])))
            if (space := rest.rfind(" ", 1, whole + 1)) > 0:
                part = rest[:space]
            elif unicodedata.east_asian_width(rest[0]) == "W" and whole:
                part = rest[:whole]
            else:
                return [*lines, part]
        lines.append(part)
        rest = rest[len(part) :].lstrip()
    return lines


@lru_cache(2**13)
def short_time(time: Fraction) -> str:
    """Exact, unless that takes more room than a chart has."""
    text = format_time(time)
    return text if len(text) <= 8 else f"{float(time):.5g}"


def axis_values(top: Fraction) -> list[Fraction]:
    """Round values from zero up to `top`, at most seven."""
    if top <= 0:
        return [Fraction(0)]
    power = Fraction(10) ** math.floor(math.log10(top / 6))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor * 6 >= top)
    return [step * count for count in range(int(top / step) + 1)]
