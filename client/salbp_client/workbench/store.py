"""Where a project is kept. It is written after every change, whole or not at all."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs
from filelock import FileLock, Timeout

from salbp_client.errors import Failure
from salbp_client.workbench.work.scenarios import read_project
from salbpd.files.project import SUFFIX, Project, encode_project
from salbpd.files.read.source import naming, read_bytes
from salbpd.model.line import InputError
from salbpd.system.files import replace_file

MAX_WORKBENCHES = 20
"""That are open on one sheet at a time. Each has a project of its own."""


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._stamp = self._present_stamp()

    def load(self) -> Project | None:
        if self._stamp is None:
            return None
        with naming(self.path):
            return read_project(read_bytes(self.path))

    def save(self, project: Project) -> None:
        # A lock does not reach a colleague who has the same project open on a shared drive.
        if self._present_stamp() not in (self._stamp, None):
            raise InputError(
                f"another program has changed {self.path}; download this project to keep it, "
                "then start the workbench again"
            )
        try:
            replace_file(self.path, encode_project(project))
        except OSError as error:
            raise InputError(
                f"{self.path} cannot be saved ({error.strerror}), so the change is not made"
            ) from None
        self._stamp = self._present_stamp()

    def _present_stamp(self) -> tuple[int, int] | None:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size


@contextmanager
def locked_store(file: Path | None, in_place: bool) -> Iterator[Store]:
    """A project file is worked on `in_place`. Any other project lies in the user's data folder."""
    folder = Path(os.environ.get("SALBP_DATA_DIR") or platformdirs.user_data_path("salbpd")) / "projects"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise Failure(f"{folder} cannot be made ({error.strerror}); set SALBP_DATA_DIR to another") from None
    if file is not None and file.resolve().parent == folder.resolve():
        stem = file.stem
    elif file is not None:
        stem = f"{file.stem[:40]}-{hashlib.sha256(os.fsencode(file.resolve())).hexdigest()[:10]}"
    else:
        stem = "workbench"
    for name in [stem, *(f"{stem}-{number}" for number in range(2, MAX_WORKBENCHES + 1) if not in_place)]:
        lock = FileLock(folder / f"{name}.lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            continue
        try:
            yield Store(file if file and in_place else folder / f"{name}{SUFFIX}")
        finally:
            lock.release()
        return
    raise Failure(f"{file or 'the project'} is open in another workbench; use that one, or end it first")
