"""Loads the search's kernel in a thread of its own, so that a search can stop during its compilation."""

import threading
from contextlib import suppress

from salbpd.search.compilation import ensure_compiled

_POLL_S = 0.02


class KernelLoader:
    def __init__(self) -> None:
        self._is_cold = False
        self._thread = threading.Thread(target=self._load, name="kernel", daemon=True)

    @property
    def is_compiling(self) -> bool:
        return self._is_cold and self._thread.is_alive()

    def wait(self, stop: threading.Event) -> bool:
        """Whether the loading ended before `stop` was set. It goes on regardless, for the next search."""
        if self._thread.ident is None:
            self._thread.start()
        while self._thread.is_alive() and not stop.is_set():
            self._thread.join(_POLL_S)
        return not self._thread.is_alive()

    def _load(self) -> None:
        def on_cold() -> None:
            self._is_cold = True

        # The search loads the kernel too, so it meets the same error, and reports it.
        with suppress(Exception):
            ensure_compiled(on_cold)
