"""What a column's header says it holds."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Literal

from salbpd.files.read.tables.vocabulary import UNITS, WORDS

Role = Literal[
    "id",
    "task",
    "name",
    "time",
    "unit",
    "cycle",
    "predecessor",
    "successor",
    "from",
    "to",
    "station",
    "allowed",
    "excluded",
    "together",
    "apart",
    "other",
]
"""`task` holds ids or names. `unit` (headed like "sec") and `cycle` hold the times if no `time` does."""

RULE_ROLES: tuple[Role, ...] = ("allowed", "excluded", "together", "apart")
TASK_HEADER = ("station", "id", "name", "time", "predecessors", "cycle time")
"""The first columns of an export."""

_LONGEST_HEADER = 100
_PLAIN_LETTERS = str.maketrans({"ı": "i", "ł": "l", "đ": "d", "°": "", "º": "", "№": "no "})


def fold(text: str) -> str:
    """Without case or accents."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN_LETTERS))
    return unicodedata.normalize("NFC", "".join(part for part in parts if not "\u0300" <= part <= "\u036f"))


def _words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)", " ", text)
    return " ".join(re.findall(r"(?:[^\W_]|[\u0e00-\u0e7f])+|#", fold(spaced)))


@cache
def _pattern(*kinds: str) -> re.Pattern[str]:
    words = sorted(fold(" ".join(WORDS[kind] for kind in kinds)).split(), key=len, reverse=True)
    spaced = [word.replace("_", " ").replace("*", r"\w*") for word in words if word[0] < "\u0e00"]
    unspaced = [word.replace("_", " ?") for word in words if word[0] >= "\u0e00"]
    edge = "[a-z0-9\u0400-\u04ff]"
    return re.compile("|".join([f"(?<!{edge})(?:{'|'.join(spaced)})(?!{edge})", *unspaced]))


def _has(words: str, kind: str) -> bool:
    return _pattern(kind).search(words) is not None


def _only(words: str, kind: str, *others: str) -> bool:
    """Whether a word of the kind is there, and beside it nothing but words of the others."""
    if not _has(words, kind):
        return False
    for known in (kind, *others, "filler"):
        words = _pattern(known).sub(" ", words)
    return not words.strip()


@lru_cache(maxsize=4096)
def is_word(text: str, kind: str) -> bool:
    return len(text) <= _LONGEST_HEADER and _only(_words(text), kind)


def has_word(text: str, kind: str) -> bool:
    return len(text) <= _LONGEST_HEADER and _has(_words(text), kind)


def is_new(cell: str) -> bool:
    return len(cell) <= _LONGEST_HEADER and _only(_words(cell), "new", "task")


def names_arcs(text: str) -> bool:
    """Whether this is a title for precedences that does not say which way they point."""
    return has_word(text, "arcs") and _only(_label(text), "arcs", "task", "with")


def without(text: str, kind: str) -> str:
    return _pattern(kind).sub("", _words(text)).strip()


def split_header(header: str) -> tuple[str, str]:
    """A header's own words, and the options in brackets after them."""
    words, mark, tag = header.partition("[--")
    return (words.strip(), "--" + tag[:-1].strip()) if mark and tag.endswith("]") else (header, "")


@lru_cache(maxsize=4096)
def role_of(header: str) -> Role | None:
    if split_header(header)[1]:
        return "other"
    if len(header) > _LONGEST_HEADER or not re.search(r"[^\W\d]|[#№]", header):
        return None
    # Brackets mostly hold a unit or a remark, but in "Work (sec)" they decide.
    role = _role(_words(re.sub(r"[(\[（].*?[)\]）]", " ", header)))
    if role in (None, "task") and unit_of(header):
        return "unit"
    whole = _role(_words(header))
    return whole if role is None or (role == "station" and whole in RULE_ROLES) else role


def _role(words: str) -> Role | None:
    timed = _has(words, "time")
    if _has(words, "statistic") or _has(words, "schedule"):
        return "other"
    if _only(words, "id", "task"):
        return "id"
    if not timed and (rule := _rule_role(re.sub(r"\d+", "", words))):
        return rule
    if _has(words, "station") and any(_has(words, kind) for kind in ("bound", "type", "together", "apart")):
        return "other"  # It says something about stations, and not where a task is today.
    # Successors first, because "precedes" starts like "precedence".
    whole_roles: tuple[Role, ...] = ("successor", "predecessor", "station")
    for role in whole_roles:
        if _has(words, role):
            return "other" if timed or (role != "station" and _has(words, "station")) else role
    if _has(words, "cycle") and not re.search(r"\d", words):
        return "cycle"
    if timed:
        return "time"
    narrow_roles: tuple[Role, ...] = ("name", "task", "from", "to", "unit")
    for role in narrow_roles:
        if _only(words, role, "task", "id"):
            return role
    return "unit" if _only(words, "average", "unit") else None


def _rule_role(words: str) -> Role | None:
    beside = "with", "station", "task", "id"
    if _only(words, "apart", *beside):
        return "apart"
    if _only(words, "together", *beside):
        return "together"
    if _only(words, "together", "not", *beside):
        return "apart"
    if not _has(words, "station"):
        return None
    if _has(words, "excluded"):
        return "excluded" if _only(words, "excluded", *beside) else "other"
    if not _has(words, "allowed"):
        return None
    if _only(words, "allowed", *beside):
        return "allowed"
    # Such as "Tools required at the station": neither a rule for sure, nor today's stations.
    return "excluded" if _only(words, "allowed", "not", *beside) else "other"


def header_strength(cells: Sequence[str]) -> int:
    """How much a row looks like a header; 0 unless it names two kinds of column."""
    roles = {role_of(cell) for cell in cells[:200]} - {None, "other"}
    if len(roles) < 2:
        return 0
    return 2 * len(roles) - any(re.fullmatch(r"[\d.,:]+", cell) for cell in cells)


def known_words(text: str) -> int:
    """The letters of a text that belong to known words, if the whole of it is a header."""
    if role_of(text.strip('" ')) is None:
        return 0
    accented = " ".join(word for word in re.findall(r"[^\x00-\x40\x5b-\x60]+", text) if not word.isascii())
    return sum(len(word) for kind in WORDS for word in _pattern(kind).findall(_words(accented)) if word[1:])


def unit_of(text: str) -> str | None:
    """The unit that a header or a cell ends in."""
    last = re.search(r"([^\W\d_]+)\W*$", _words(text[-_LONGEST_HEADER:]))
    return _units().get(last[1]) if last else None


@cache
def _units() -> dict[str, str]:
    return {fold(word): unit for unit, words in UNITS.items() for word in words.split()}


def _label(text: str) -> str:
    return re.sub(r"\d+", " ", _words(text)) if len(text) <= _LONGEST_HEADER and not text.isdecimal() else ""


def is_total(text: str) -> bool:
    return _only(_label(text), "total", "time", "task", "station", "unit")


def is_cycle_label(text: str) -> bool:
    return _only(_label(text), "cycle", "time", "unit", "wanted")


def is_setting_label(text: str) -> bool:
    """Whether this may label a setting, such as the demand. It may also be a task's name."""
    return _only(_label(text), "setting", "time", "unit", "id", "total") or is_figure_label(text)


def is_figure_label(text: str) -> bool:
    """Whether this labels a figure that planners put under their tasks, such as an average or the takt."""
    kinds = "average", "statistic", "cycle"
    return any(_only(_label(text), kind, *kinds, "time", "task", "station", "unit") for kind in kinds)
