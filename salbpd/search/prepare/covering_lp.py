"""The LP of covering tasks with the fewest sets. It is all that salbpd asks of HiGHS."""

import warnings
from typing import Any

import numpy as np

from salbpd.search.kernel.jit import Floats, Ints


class CoveringLp:
    def __init__(self, tasks: int) -> None:
        import highspy

        self._highs = highspy.Highs()  # type: ignore[no-untyped-call,unused-ignore]
        self._error, self._tasks = highspy.HighsStatus.kError, tasks
        for option, value in {"output_flag": False, "threads": 1, "presolve": "off"}.items():
            self._call("setOptionValue", option, value)
        self._call("addRows", tasks, np.zeros(tasks), np.full(tasks, np.inf), 0, [], [], [])

    def set_demand(self, demand: Floats) -> None:
        rows = np.arange(self._tasks, dtype=np.int32)
        self._call("changeRowsBounds", self._tasks, rows, demand, np.full(self._tasks, np.inf))

    def add_sets(self, tasks: Ints) -> None:
        """A row for each set, padded with -1."""
        count, entries = len(tasks), tasks[tasks >= 0]
        starts = np.append(0, np.cumsum((tasks >= 0).sum(axis=1)))[:-1].astype(np.int32)
        bounds = np.zeros(count), np.full(count, np.inf)
        self._call(
            "addCols", count, np.ones(count), *bounds, len(entries), starts, entries, np.ones(len(entries))
        )

    def prices(self) -> Floats:
        """The duals. They only suggest weights, so a failure costs no more than time."""
        # HiGHS fixes the size of its pool for each thread that calls it, and the caller may want another.
        self._highs.resetGlobalScheduler(True)
        status = self._highs.run()
        self._highs.resetGlobalScheduler(True)
        if status == self._error:
            warnings.warn("HiGHS could not solve an LP, so this proof may take longer", RuntimeWarning, 1)
            return np.zeros(self._tasks)
        return np.asarray(np.clip(np.nan_to_num(self._highs.getSolution().row_dual), 0, 1))

    def _call(self, name: str, *arguments: Any) -> None:
        if getattr(self._highs, name)(*arguments) == self._error:
            raise RuntimeError(f"HiGHS refused {name}")
