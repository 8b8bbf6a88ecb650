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
    from salbpd.model.line import InputError, Line, Task, Unused
    from salbpd.model.rules.conflict import NoBalanceError, UndecidedError
    from salbpd.model.rules.definitions import (
        Allowed,
        Apart,
        Kinds,
        Model,
        Parallel,
        Sum,
        Together,
        mean_times,
    )
    from salbpd.model.solution import Station
    from salbpd.result import Result

__all__ = [
    "Allowed",
    "Apart",
    "InputError",
    "Kinds",
    "Line",
    "Model",
    "NoBalanceError",
    "Parallel",
    "Result",
    "Station",
    "Sum",
    "Task",
    "Together",
    "UndecidedError",
    "Unused",
    "mean_times",
    "read_line",
    "solve",
    "tradeoff",
]

# Loaded on first use, because every command and every daemon imports this package.
_EXPORTS = {
    "salbpd.model.line": "InputError Line Task Unused",
    "salbpd.model.rules.definitions": "Allowed Apart Kinds Model Parallel Sum Together mean_times",
    "salbpd.model.rules.conflict": "NoBalanceError UndecidedError",
    "salbpd.model.solution": "Station",
    "salbpd.result": "Result",
    "salbpd.api": "read_line solve tradeoff",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'salbpd' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__():
        return sorted({*globals(), *__all__})
