"""Reading, replacing and guarding files, also while other programs hold them open."""

import errno
import os
import re
import shutil
import sys
import time
from itertools import count
from pathlib import Path
from typing import BinaryIO

if sys.platform == "win32":
    from salbpd.system import win32

_HELD_OPEN = "another program, such as Excel, holds it open"
_PAUSES_S = (0.02, 0.1, 0.4)
"""A virus scanner or the search index holds a file for a moment after it was written."""


class HeldOpenError(PermissionError):
    """Only Windows lets one program keep a file from all others."""


def open_to_read(path: Path) -> BinaryIO:
    """Like `path.open("rb")`, but also opens a workbook that Excel is saving to a shared folder."""
    if sys.platform == "win32":
        if path.is_dir():
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
        return os.fdopen(_open_shared(path, win32.GENERIC_READ), "rb")
    return path.open("rb")


def replace_file(path: Path, content: bytes) -> None:
    """Writes the whole file, or leaves the earlier one as it is.

    If that one is held open, `content` is kept beside it, and the HeldOpenError says where.
    """
    path = path.resolve()
    draft = _draft_in(path.parent)
    try:
        with draft.open("xb") as file:
            if path.exists():
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        _rename_over(draft, path)
    except HeldOpenError:
        names = (path.with_stem(f"{path.stem} ({number})") for number in count(2))
        aside = draft.rename(next(name for name in names if not name.exists()))
        raise HeldOpenError(errno.EACCES, f"{_HELD_OPEN}; saved as {aside.name} instead", str(path)) from None
    finally:
        if draft.exists():
            draft.chmod(0o600)  # Windows removes no read-only file.
            draft.unlink()


def write_private(path: Path, content: bytes) -> None:
    """Makes the file anew, so that it is never readable by other users, even for a moment."""
    path.unlink(missing_ok=True)
    if sys.platform == "win32":
        descriptor = win32.create_private(path)
    else:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    with os.fdopen(descriptor, "wb") as file:
        file.write(content)


def sync_folder(folder: Path) -> None:
    """Puts the folder's entries on the disk, where the system has a way to."""
    if sys.platform == "win32" or not os.access(folder, os.R_OK):
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def is_writable(folder: Path) -> bool:
    """Found by trying, because `os.access` knows nothing of Windows' permissions."""
    probe = _draft_in(folder)
    try:
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True


def file_name(text: str) -> str:
    """`text` as far as this system allows it in a file's name: Windows refuses an IPv6 address."""
    return re.sub(r'[<>:"/\\|?*]|[. ]$', "_", text) if sys.platform == "win32" else text


def _draft_in(folder: Path) -> Path:
    return folder / f".salbp-{os.urandom(6).hex()}.tmp"


def _rename_over(draft: Path, path: Path) -> None:
    for pause_s in _PAUSES_S if sys.platform == "win32" else ():
        try:
            return _try_to_rename(draft, path)
        except PermissionError:
            time.sleep(pause_s)
    return _try_to_rename(draft, path)


def _try_to_rename(draft: Path, path: Path) -> None:
    # Renaming asks only the folder's leave, and would replace a file that its owner made read-only.
    if path.exists():
        if not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, "it is read-only", str(path))
        if sys.platform == "win32":
            os.close(_open_shared(path, win32.GENERIC_WRITE | win32.DELETE))
    draft.replace(path)


if sys.platform == "win32":

    def _open_shared(path: Path, access: int) -> int:
        try:
            return win32.open_shared(path, access)
        except OSError as error:
            if error.winerror == win32.SHARING_VIOLATION:
                raise HeldOpenError(errno.EACCES, _HELD_OPEN, str(path)) from None
            raise
