"""Builds a release beside the one in use, so that an upgrade that fails changes nothing."""

import os
import secrets
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
COMMANDS = ("salbpd", "salbp-client")
_REMOVAL_TRIES = 5
_COMPILE = "from salbpd.search.compilation import ensure_compiled; ensure_compiled(None)"


class InstallError(Exception):
    pass


def run(failure: str | None, *command: object, **environment: str) -> None:
    """Without a `failure`, the command may find nothing to do, and is silent."""
    # With the caller's PYTHONPATH, pip would leave out packages that the service then cannot see.
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    words = [str(part) for part in command]
    if subprocess.run(words, env=inherited | environment, capture_output=not failure).returncode and failure:
        raise InstallError(failure)


def remove(*paths: Path) -> None:
    for path in paths:
        # Windows keeps the files of a process that has just ended, or that a virus scanner is reading.
        for _ in range(_REMOVAL_TRIES if sys.platform == "win32" else 0):
            try:
                _remove(path)
                break
            except OSError:
                time.sleep(1)
        _remove(path)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


@contextmanager
def new_release(program: Path, python: str) -> Iterator[Path]:
    """A virtual environment with salbpd, in a new folder of `program`. It is removed if the block fails."""
    # Not mkdtemp, whose folders are closed to the service.
    release = program / f"release-{secrets.token_hex(4)}"
    release.mkdir(parents=True)
    try:
        print(f"Installing into {release}", flush=True)
        failure = "cannot make a virtual environment; on Debian, install python3-venv"
        run(failure, python, "-m", "venv", release)
        run("pip could not install salbpd", *python_of(release), "-m", "pip", "install", "--quiet", SOURCE)
        yield release
    except BaseException:
        remove(release)
        raise


def python_of(release: Path) -> tuple[Path, str]:
    return release / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python"), "-I"


def require_visual_cpp(release: Path) -> None:
    """For Windows. Numba needs msvcp140.dll, which comes with neither Python nor Windows itself."""
    failure = (
        "the search cannot be loaded. If a DLL is missing, install Microsoft's Visual C++ Redistributable "
        "(winget install Microsoft.VCRedist.2015+.x64), and try again"
    )
    run(failure, *python_of(release), "-c", "import numba")


def compile_kernel(release: Path, **environment: str) -> None:
    print("Compiling the search, in about a minute", flush=True)
    run("cannot compile the search", *python_of(release), "-c", _COMPILE, **environment)


def remove_other_releases(release: Path) -> None:
    remove(*(old for old in release.parent.glob("release-*") if old != release))
