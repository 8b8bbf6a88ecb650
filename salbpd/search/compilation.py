"""Compiling the kernel once for each machine. Importing this module does not import numba."""

import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from salbpd.search.version import kernel_version

__all__ = ["ensure_compiled", "kernel_version"]

_PICKLES = {".nbi": 2, ".nbc": 1}
"""How many each of numba's files holds: a function's index, and its machine code."""
_LOST_BLOCK = bytes(4096)

_is_loaded = False


def ensure_compiled(on_cold: Callable[[], None] | None = None) -> None:
    """Load the kernel. If it has to be compiled first, here or by another process, call `on_cold`."""
    global _is_loaded
    if _is_loaded:
        return
    from salbpd.search.kernel.jit import cache_folder
    from salbpd.search.rehearsal import rehearse

    folder = cache_folder()
    if (folder / "complete").exists():
        # A damaged file can raise anything. A fault of another kind is raised again below.
        with suppress(Exception):
            rehearse()
            _is_loaded = True
            return
    if on_cold is not None:
        on_cold()
    _compile_what_is_missing(folder, rehearse)
    _is_loaded = True


def _compile_what_is_missing(folder: Path, rehearse: Callable[[], None]) -> None:
    """The folder is called complete only while all its files are on the disk."""
    from filelock import FileLock

    with FileLock(folder / "lock"):
        for file in _cached_files(folder):
            if not _is_whole(file):
                (folder / "complete").unlink(missing_ok=True)
                file.unlink()
        rehearse()
        for file in _cached_files(folder):
            with suppress(PermissionError), file.open("r+b") as opened:
                os.fsync(opened.fileno())
        (folder / "complete").touch()


def _cached_files(folder: Path) -> list[Path]:
    return [file for file in folder.iterdir() if file.suffix in _PICKLES]


def _is_whole(file: Path) -> bool:
    """Numba syncs nothing, so a power cut can leave a file empty, cut short, or with a block of zeros."""
    try:
        with file.open("rb") as opened:
            for _ in range(_PICKLES[file.suffix]):
                pickle.load(opened)
        return _LOST_BLOCK not in file.read_bytes()
    except Exception:
        return False
