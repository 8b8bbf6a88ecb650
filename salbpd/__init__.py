"""Exact assembly line balancing.

    line = salbpd.read_line("line.xlsx")
    result = salbpd.solve(line, cycle_time=60)

The names in `__all__` and the module `salbpd.dask` are public. Everything else may change.
May import nothing of the client; ARCHITECTURE.md has the directions between its packages.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from salbpd.api import read_line, solve, tradeoff
    from salbpd.model.line import InputError, Line, Task
    from salbpd.model.solution import Station
    from salbpd.result import Result

__all__ = ["InputError", "Line", "Result", "Station", "Task", "read_line", "solve", "tradeoff"]

# Loaded on first use, because every command and every daemon imports this package.
_HOMES = {
    "InputError": "salbpd.model.line",
    "Line": "salbpd.model.line",
    "Task": "salbpd.model.line",
    "Result": "salbpd.result",
    "Station": "salbpd.model.solution",
    "read_line": "salbpd.api",
    "solve": "salbpd.api",
    "tradeoff": "salbpd.api",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'salbpd' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__():
        return sorted({*globals(), *__all__})
