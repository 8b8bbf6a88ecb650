"""Lets the search yield to whoever sits at the PC. Only its threads do, so that a busy peer still answers."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

if sys.platform == "win32":
    from salbpd.system import win32

IDLE_NICENESS = 10
"""From here on, Windows and macOS run a thread only when the PC has nothing else to do."""
_WINDOWS_BELOW_NORMAL, _WINDOWS_IDLE = -1, -15
_DARWIN_THREAD, _DARWIN_BACKGROUND = 3, 0x1000


def lower_thread_priority(niceness: int) -> None:
    """For the calling thread, and for good. `niceness` is from 0 to 19."""
    # Refused when the process is already nicer than this.
    with suppress(OSError):
        if sys.platform == "linux":
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), niceness)
        elif sys.platform == "win32":
            if niceness:
                win32.set_thread_priority(
                    _WINDOWS_IDLE if niceness >= IDLE_NICENESS else _WINDOWS_BELOW_NORMAL
                )
        elif sys.platform == "darwin" and niceness >= IDLE_NICENESS:
            os.setpriority(_DARWIN_THREAD, 0, _DARWIN_BACKGROUND)


def lower_local_priority() -> None:
    """For a thread of a search that its user waits for. Only Windows lets such a search slow the desktop."""
    if sys.platform == "win32":
        lower_thread_priority(IDLE_NICENESS)


@contextmanager
def local_priority() -> Iterator[None]:
    """The same for a thread that is only borrowed."""
    if sys.platform == "win32":
        before = win32.thread_priority()
        lower_local_priority()
        try:
            yield
        finally:
            win32.set_thread_priority(before)
    else:
        yield
