"""The ways in which a process is asked to stop."""

import signal
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from asyncio import AbstractEventLoop

if sys.platform == "win32":
    from salbpd.system import win32

    INTERRUPTS: tuple[signal.Signals, ...] = (signal.SIGINT, signal.SIGBREAK)
else:
    INTERRUPTS: tuple[signal.Signals, ...] = (signal.SIGINT,)
    """What the keyboard sends: Ctrl-C, and on Windows Ctrl-Break."""

STOPS = (signal.SIGTERM, *INTERRUPTS)
_CLOSING_GRACE_S = 5


def stop_this_process() -> None:
    """From any thread. On Windows, `os.kill` would end the process without calling a handler."""
    signal.raise_signal(signal.SIGTERM)


def on_stop(loop: "AbstractEventLoop", stop: Callable[[], None]) -> None:
    """Has `loop` call `stop` at each request to stop. On Windows, closing the console's window is one."""
    for number in STOPS:
        if sys.platform == "win32":
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop))
        else:
            loop.add_signal_handler(number, stop)
    if sys.platform == "win32":

        def stop_and_linger() -> None:
            stop_this_process()
            time.sleep(_CLOSING_GRACE_S)

        win32.on_console_close(stop_and_linger)
