"""Compiling the kernel once for each machine. Importing this module does not import numba."""

from collections.abc import Callable

from salbpd.search.version import kernel_version

__all__ = ["ensure_compiled", "kernel_version"]

_is_loaded = False


def ensure_compiled(on_cold: Callable[[], None] | None = None) -> None:
    """Load the kernel. If it has to be compiled first, here or by another process, call `on_cold`."""
    global _is_loaded
    if _is_loaded:
        return
    from salbpd.search.kernel.jit import cache_folder
    from salbpd.search.rehearsal import rehearse

    complete = cache_folder() / "complete"
    if complete.exists():
        rehearse()
    else:
        from filelock import FileLock

        if on_cold is not None:
            on_cold()
        with FileLock(cache_folder() / "lock"):
            rehearse()
            complete.touch()
    _is_loaded = True
