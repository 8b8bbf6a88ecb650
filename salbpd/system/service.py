"""A process's side of Windows' service manager. Import it on Windows only."""

import ctypes
import os
import sys
import threading
from concurrent.futures import Future
from ctypes import wintypes as w
from typing import NoReturn

from salbpd.system.signals import stop_this_process

assert sys.platform == "win32"

from salbpd.system.win32 import advapi32, checked  # noqa: E402

_OWN_PROCESS = 0x10
_STOPPED, _STOP_PENDING, _RUNNING = 1, 3, 4
_CONTROL_STOP, _CONTROL_SHUTDOWN = 1, 5
_ACCEPTS_STOP_AND_SHUTDOWN = 0x1 | 0x4
_SERVICE_SPECIFIC_ERROR = 1066
_STOP_HINT_MS = 30_000

_Main = ctypes.WINFUNCTYPE(None, w.DWORD, w.LPVOID)
_Handler = ctypes.WINFUNCTYPE(None, w.DWORD)
advapi32.RegisterServiceCtrlHandlerW.restype = w.HANDLE


class _TableEntry(ctypes.Structure):
    _fields_ = (("name", w.LPCWSTR), ("main", _Main))


class Service:
    """Tells the manager that the service runs. Its stop, and the PC's shutdown, then arrive as SIGTERM."""

    def __init__(self, name: str) -> None:
        """Raises OSError if the manager did not start this process."""
        self._name = name
        self._handler = _Handler(self._on_control)
        self._handle: Future[int] = Future()
        # The dispatcher keeps its thread to the end, and Python's signals need the main one.
        threading.Thread(target=self._dispatch, daemon=True).start()
        self._report(_RUNNING)

    def end(self, status: int) -> NoReturn:
        """Ends the process so that it is not restarted. Any other end counts as a crash."""
        self._report(_STOPPED, status)
        os._exit(status)

    def _dispatch(self) -> None:
        table = (_TableEntry * 2)(_TableEntry(self._name, _Main(self._register)))
        if not advapi32.StartServiceCtrlDispatcherW(table):
            self._handle.set_exception(ctypes.WinError(ctypes.get_last_error()))

    def _register(self, _count: int, _arguments: object) -> None:
        self._handle.set_result(advapi32.RegisterServiceCtrlHandlerW(self._name, self._handler))

    def _on_control(self, control: int) -> None:
        if control in (_CONTROL_STOP, _CONTROL_SHUTDOWN):
            self._report(_STOP_PENDING)
            stop_this_process()

    def _report(self, state: int, status: int = 0) -> None:
        accepted = _ACCEPTS_STOP_AND_SHUTDOWN if state == _RUNNING else 0
        checkpoint, hint_ms = (1, _STOP_HINT_MS) if state == _STOP_PENDING else (0, 0)
        error = _SERVICE_SPECIFIC_ERROR if status else 0
        report = (w.DWORD * 7)(_OWN_PROCESS, state, accepted, error, status, checkpoint, hint_ms)
        checked(advapi32.SetServiceStatus(w.HANDLE(self._handle.result()), report))
