"""The calls into Windows that neither Python nor our libraries offer. Import it on Windows only."""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import wintypes as w
from pathlib import Path
from typing import Any

assert sys.platform == "win32"

import msvcrt  # noqa: E402

GENERIC_READ, GENERIC_WRITE, DELETE = 0x80000000, 0x40000000, 0x10000
SHARING_VIOLATION = 32
_SHARE_ALL = 7
_CREATE_NEW, _OPEN_EXISTING = 1, 3
_TOKEN_QUERY, _TOKEN_USER = 8, 1
_CTRL_CLOSE_EVENT = 2
_THIS_PROCESS, _THIS_THREAD = w.HANDLE(-1), w.HANDLE(-2)

# Copies of our own, so that the types declared here disturb no other user of ctypes.
kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)
advapi32 = ctypes.WinDLL("advapi32", use_last_error=True)
kernel32.CreateFileW.argtypes = w.LPCWSTR, w.DWORD, w.DWORD, w.LPVOID, w.DWORD, w.DWORD, w.HANDLE
kernel32.CreateFileW.restype = w.HANDLE

_console_handlers: list[object] = []


class _SecurityAttributes(ctypes.Structure):
    _fields_ = (("length", w.DWORD), ("descriptor", w.LPVOID), ("inherited", w.BOOL))


def checked(outcome: Any) -> Any:
    """For the calls that fail by returning 0."""
    if not outcome:
        raise ctypes.WinError(ctypes.get_last_error())
    return outcome


def thread_priority() -> int:
    return int(kernel32.GetThreadPriority(_THIS_THREAD))


def set_thread_priority(priority: int) -> None:
    checked(kernel32.SetThreadPriority(_THIS_THREAD, priority))


def on_console_close(act: Callable[[], None]) -> None:
    """`act` gets a thread of its own. Windows ends the process when it returns, or after five seconds."""

    def handle(event: int) -> bool:
        if event == _CTRL_CLOSE_EVENT:
            act()
        return event == _CTRL_CLOSE_EVENT

    _console_handlers.append(ctypes.WINFUNCTYPE(w.BOOL, w.DWORD)(handle))
    checked(kernel32.SetConsoleCtrlHandler(_console_handlers[-1], True))


def open_shared(path: Path, access: int) -> int:
    """A descriptor that, unlike Python's own, leaves other programs free even to rename the file."""
    return _create_file(path, access, None, _OPEN_EXISTING)


def create_private(path: Path) -> int:
    """A descriptor of a new file that is closed to all but this user, the system and administrators."""
    with _security(f"D:P(A;;FA;;;{user_sid()})(A;;FA;;;SY)(A;;FA;;;BA)") as attributes:
        return _create_file(path, GENERIC_WRITE, ctypes.byref(attributes), _CREATE_NEW)


def user_sid() -> str:
    token, text, size = w.HANDLE(), w.LPWSTR(), w.DWORD()
    user = (w.LPVOID * 32)()  # A pointer to the SID, and room for the longest SID.
    checked(advapi32.OpenProcessToken(_THIS_PROCESS, _TOKEN_QUERY, ctypes.byref(token)))
    try:
        checked(
            advapi32.GetTokenInformation(token, _TOKEN_USER, user, ctypes.sizeof(user), ctypes.byref(size))
        )
        checked(advapi32.ConvertSidToStringSidW(w.LPVOID(user[0]), ctypes.byref(text)))
        return str(text.value)
    finally:
        kernel32.LocalFree(text)
        kernel32.CloseHandle(token)


@contextmanager
def _security(sddl: str) -> Iterator[_SecurityAttributes]:
    descriptor = w.LPVOID()
    convert = advapi32.ConvertStringSecurityDescriptorToSecurityDescriptorW
    checked(convert(sddl, 1, ctypes.byref(descriptor), None))
    try:
        yield _SecurityAttributes(ctypes.sizeof(_SecurityAttributes), descriptor, False)
    finally:
        kernel32.LocalFree(descriptor)


def _create_file(path: Path, access: int, security: object, disposition: int) -> int:
    handle = kernel32.CreateFileW(str(path), access, _SHARE_ALL, security, disposition, 0, None)
    if handle == w.HANDLE(-1).value:
        code = ctypes.get_last_error()
        raise OSError(0, ctypes.FormatError(code).rstrip(". \r\n"), str(path), code)
    return msvcrt.open_osfhandle(handle, os.O_NOINHERIT)
