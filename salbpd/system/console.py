"""The command line and the terminal."""

import glob
import sys
from collections.abc import Sequence
from pathlib import PurePath

SHOWS_COLOURS = sys.platform != "win32"
"""A legacy console prints the codes for colours as they are."""


def command_line() -> list[str]:
    """The arguments, with the wildcards expanded that a Windows shell leaves to the program."""
    return expand_wildcards(sys.argv[1:]) if sys.platform == "win32" else sys.argv[1:]


def expand_wildcards(words: Sequence[str]) -> list[str]:
    """Only `*` and `?`, which no file there has in its name: click would read line1.csv for line[1].csv."""
    expanded = []
    for word in words:
        is_pattern = "*" in word or "?" in word
        matches = glob.glob(word.replace("[", "[[]")) if is_pattern else []  # noqa: PTH207
        # Beside a workbook that is open, Excel keeps a hidden file of the same kind.
        expanded += sorted(name for name in matches if not PurePath(name).name.startswith("~$")) or [word]
    return expanded
