"""Users' text, made safe to print and short enough for a message."""

import re
from collections.abc import Iterable
from itertools import islice

# Control codes, marks that reorder the text around them, and the halves of characters that no encoding takes.
_ACTIVE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text on one line, with whatever a terminal would obey spelled out."""
    return _ACTIVE.sub(lambda found: " " if found[0] in "\t\r\n" else ascii(found[0])[1:-1], text)


def shorten(text: str, limit: int = 60) -> str:
    return printable(text if len(text) <= limit else text[: limit - 1] + "…")


def quote(text: str) -> str:
    return f"'{shorten(text)}'"


def listing(items: Iterable[str], limit: int = 12) -> str:
    first = list(islice(items, limit + 1))
    return ", ".join(first[:limit]) + (", …" if len(first) > limit else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
