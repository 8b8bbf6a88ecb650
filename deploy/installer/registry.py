"""The little that the installers need of Windows' registry. Elsewhere it is empty."""

import ctypes
import sys
from contextlib import suppress

_BROADCAST, _SETTING_CHANGE, _SKIP_IF_HUNG = 0xFFFF, 0x1A, 2


def has_service(name: str) -> bool:
    if sys.platform == "win32":
        import winreg

        with suppress(FileNotFoundError):
            winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, rf"SYSTEM\CurrentControlSet\Services\{name}").Close()
            return True
    return False


def user_path() -> str:
    """With its variables unexpanded."""
    if sys.platform == "win32":
        import winreg

        with suppress(FileNotFoundError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
            return str(winreg.QueryValueEx(key, "Path")[0])
    return ""


def set_user_path(text: str) -> None:
    """Not by setx, which cuts the text at 1,024 characters."""
    if sys.platform == "win32":
        import winreg

        with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
            winreg.SetValueEx(key, "Path", 0, winreg.REG_EXPAND_SZ, text)
        # So that the next terminal has it, without signing out.
        send = ctypes.windll.user32.SendMessageTimeoutW
        send(_BROADCAST, _SETTING_CHANGE, None, "Environment", _SKIP_IF_HUNG, 1000, None)
