"""Users' text, made safe to print, short enough for a message, and put in order."""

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


def in_line_order(labels: Iterable[str]) -> list[str]:
    """Stations named alike (2, 10 or WS2, WS10 or A, B) go by their names, others by first mention."""
    distinct = list(dict.fromkeys(labels))
    parts = {label: re.split(r"(\d{1,18})", label.casefold().replace(" ", "")) for label in distinct}
    numbered = [label for label in distinct if len(parts[label]) > 1]
    if 2 * len(numbered) > len(distinct) and len({parts[label][0] for label in numbered}) == 1:
        numbered.sort(key=lambda label: [int(part) if k % 2 else part for k, part in enumerate(parts[label])])
        return numbered + [label for label in distinct if len(parts[label]) == 1]
    lettered = all(re.fullmatch(r"(.*\W)?[A-Za-z]", label) for label in distinct)
    if lettered and len({label[:-1].casefold() for label in distinct}) == 1:
        return sorted(distinct, key=str.casefold)
    return distinct
