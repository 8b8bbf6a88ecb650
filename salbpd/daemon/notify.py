"""The daemon's side of systemd's notify socket. Without systemd, nothing is sent."""

import asyncio
import contextlib
import os
import socket
import sys
from collections.abc import Mapping

_STARTING_PERIOD_S = 5
_STARTING_GRACE_S = 60


class Notifier:
    def __init__(self, environment: Mapping[str, str] = os.environ) -> None:
        path = environment.get("NOTIFY_SOCKET", "")
        self._path = "\0" + path[1:] if path.startswith("@") else path
        watched = environment.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        limit = environment.get("WATCHDOG_USEC", "")
        self._watchdog_s = int(limit) / 1e6 if watched and limit.isdecimal() else 0.0
        self._ready = asyncio.Event()

    async def run(self) -> None:
        """Asks for time until `ready`, since the first start compiles; then feeds the watchdog.

        It is a task of the event loop so that a loop that hangs is restarted.
        """
        while self._path and not self._ready.is_set():
            self._send(f"EXTEND_TIMEOUT_USEC={_STARTING_GRACE_S * 10**6}")
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._ready.wait(), _STARTING_PERIOD_S)
        while self._path and self._watchdog_s:
            self._send("WATCHDOG=1")
            await asyncio.sleep(self._watchdog_s / 3)

    def ready(self) -> None:
        self._send("READY=1")
        self._ready.set()

    def status(self, text: str) -> None:
        """The line that `systemctl status` shows."""
        self._send("STATUS=" + " ".join(text.split()))

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def _send(self, message: str) -> None:
        if sys.platform == "win32" or not self._path:
            return
        # A supervisor that is gone or not reading is no reason to stop searching.
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender, contextlib.suppress(OSError):
            sender.setblocking(False)
            sender.sendto(message.encode(), self._path)
