"""How the kernel is compiled, and where its machine code is kept.

Kernel code allocates nothing, so it is compiled without reference counting: Python makes the arrays, and
passes them in a few named tuples. Arrays must be C-contiguous and writable, or numba compiles once more.
"""

import sys
import tempfile
from collections.abc import Callable
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any, Self, TypeVar, cast

import numba
import numpy as np
from llvmlite import binding
from numpy.typing import NDArray

from salbpd.system.files import is_writable
from salbpd.system.machine import cache_root

Words = NDArray[np.int64]
"""Task sets, 64 tasks to a word. Signed, because numba makes a float of unsigned mixed with signed."""
Longs = NDArray[np.int64]
Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Records = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def cache_folder() -> Path:
    """A writable folder that is named after all that the machine code depends on.

    Numba's own key covers only a function's own file, and would keep stale copies of its callees.
    """
    key = blake2b(digest_size=10)
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        key.update(source.read_bytes())
    processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    versions = sys.version_info[:2], numba.__version__, np.__version__
    key.update(repr((versions, numba.config.BOUNDSCHECK, processor)).encode())
    folder = cache_root() / f"kernel-{key.hexdigest()}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return _throwaway_folder()
    return folder if is_writable(folder) else _throwaway_folder()


@cache
def _throwaway() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="salbpd-kernel-")


def _throwaway_folder() -> Path:
    return Path(_throwaway().name)


class Locator:
    """Sends numba to `cache_folder`, wherever the package is installed."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file
        self._line = function.__code__.co_firstlineno

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> Self:
        return cls(function, file)

    def ensure_cache_path(self) -> None:
        cache_folder().mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> str:
        return cache_folder().name

    def get_disambiguator(self) -> str:
        return str(self._line)


def entry(function: Function) -> Function:
    """Compile and cache a function that Python calls."""
    others = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.Locator"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = others


def inner(function: Function) -> Function:
    """Compile a function that only the kernel calls. It is inlined, so passing tuples of arrays is free."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def spliced(function: Function) -> Function:
    """For a large function with one caller. Numba pastes it in, where `inner` would compile it twice."""
    return cast(Function, numba.njit(inline="always", no_cpython_wrapper=True, **_OPTIONS)(function))
