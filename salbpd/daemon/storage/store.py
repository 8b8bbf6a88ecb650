"""What a peer keeps on disk: for each job a few named parts, as bytes, in SQLite.

A write is one transaction, and is on the disk when it returns. A store that cannot be trusted is refused
and left as it is. One thread at a time may use a store.
"""

import os
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from salbpd.system.files import sync_folder

FILE_NAME = "jobs.sqlite3"
_APPLICATION_ID = int.from_bytes(b"SALB")

MIGRATIONS = (
    """
    CREATE TABLE parts (
        job TEXT NOT NULL,
        name TEXT NOT NULL,
        checksum INTEGER NOT NULL,
        data BLOB NOT NULL,
        PRIMARY KEY (job, name)
    );
    """,
    # Jobs may have rules and moves. A reader of format 1 would drop them, and must refuse the store.
    "",
)
"""Entry n turns format n into format n + 1. Append only, and keep a sample of each format in the tests."""

Key = tuple[str, str]
"""A job's id and the part's name. The empty id holds what belongs to no job."""


class StoreError(Exception):
    """The message names the folder, the cause and the mend."""


class Store:
    def __init__(self, folder: Path) -> None:
        """Opens the store in `folder`, or makes one, and keeps other daemons out until `close`."""
        self._folder = folder
        self._path = folder / FILE_NAME
        with self._explained(), ExitStack() as undo:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            undo.enter_context(FileLock(folder / "lock", timeout=0, thread_local=False))
            if not self._path.exists():
                self._create()
            found_format = self._inspect()
            self._database = undo.enter_context(closing(sqlite3.connect(self._path, check_same_thread=False)))
            self._database.execute("PRAGMA journal_mode = WAL")
            self._database.execute("PRAGMA synchronous = FULL")
            self._database.execute("PRAGMA fullfsync = ON")
            self._database.execute(f"PRAGMA journal_size_limit = {16 * 2**20}")
            _migrate(self._database, found_format)
            self._resources = undo.pop_all()

    def close(self) -> None:
        self._resources.close()

    def read(self) -> dict[str, dict[str, bytes]]:
        """For each job, its parts by name."""
        jobs: dict[str, dict[str, bytes]] = {}
        with self._explained():
            for job, name, data in self._checked_parts(self._database):
                jobs.setdefault(job, {})[name] = data
        return jobs

    def write(self, parts: Mapping[Key, bytes | None], forget: Iterable[str] = ()) -> None:
        """Sets these parts, removes those given as None, then removes the jobs in `forget`: all or nothing.

        After a StoreError, such as a full disk, the store is as it was and may be written to again.
        """
        with self._explained(), self._database as database:
            for (job, name), data in parts.items():
                if data is None:
                    database.execute("DELETE FROM parts WHERE job = ? AND name = ?", (job, name))
                else:
                    row = (job, name, _checksum(job, name, data), data)
                    database.execute("REPLACE INTO parts VALUES (?, ?, ?, ?)", row)
            database.executemany("DELETE FROM parts WHERE job = ?", ((job,) for job in forget))

    def damaged(self, cause: str) -> StoreError:
        """The error for a store, or a part of it, that makes no sense."""
        return StoreError(
            f"the store {self._path} is damaged ({cause}) and was left as it is. Restore a backup, or move "
            "the folder away and start again: the other peers then send their jobs."
        )

    def _create(self) -> None:
        """Built aside and renamed, so that an empty or half-made file can only mean damage."""
        if self._path.with_name(FILE_NAME + "-wal").exists():
            raise self.damaged("its journal is there, but the file is missing")
        draft = self._path.with_suffix(".new")
        draft.unlink(missing_ok=True)
        with closing(sqlite3.connect(draft)) as database:
            database.execute("PRAGMA journal_mode = MEMORY")
            database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            _migrate(database, 0)
        draft.replace(self._path)
        for folder in (self._folder, self._folder.parent):
            sync_folder(folder)

    def _inspect(self) -> int:
        """Checks the store through a connection that cannot write, and returns its format."""
        if not os.access(self._path, os.R_OK | os.W_OK):
            raise PermissionError(0, f"no permission to write {FILE_NAME}")
        if self._path.stat().st_size == 0:
            raise self.damaged("it is empty")
        with closing(sqlite3.connect(self._path.absolute().as_uri() + "?mode=ro", uri=True)) as database:
            found_format: int = database.execute("PRAGMA user_version").fetchone()[0]
            if found_format > len(MIGRATIONS):
                raise StoreError(
                    f"the store {self._path} was written by a newer salbpd (format {found_format}; this one "
                    f"reads up to {len(MIGRATIONS)}) and was left as it is. Upgrade salbpd."
                )
            if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID or found_format < 1:
                raise self.damaged("it is not a store of salbpd")
            verdict = database.execute("PRAGMA integrity_check(1)").fetchone()[0]
            if verdict != "ok":
                raise self.damaged(verdict.splitlines()[-1])
            for _ in self._checked_parts(database):
                pass
        return found_format

    def _checked_parts(self, database: sqlite3.Connection) -> Iterator[tuple[str, str, bytes]]:
        """SQLite checks its structure but not its contents, and one flipped bit could make a false bound."""
        with closing(database.execute("SELECT job, name, checksum, data FROM parts")) as rows:
            for job, name, checksum, data in rows:
                if not isinstance(data, bytes) or checksum != _checksum(job, name, data):
                    raise self.damaged(f"a checksum of job {job!r} is wrong")
                yield job, name, data

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except Timeout:
            raise StoreError(
                f"another salbpd is using {self._folder}; stop it, or give this one another --state-dir"
            ) from None
        except OSError as error:
            raise self._unusable(error.strerror or str(error)) from None
        except UnicodeDecodeError:
            raise self.damaged("it holds broken text") from None
        except sqlite3.DatabaseError as error:
            code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR):
                raise self.damaged(str(error)) from None
            raise self._unusable(str(error)) from None

    def _unusable(self, cause: str) -> StoreError:
        return StoreError(
            f"cannot write to {self._folder}: {cause}. Nothing stored was changed. If the disk is full, free "
            "some space; or give a --state-dir that salbpd may write to."
        )


def _migrate(database: sqlite3.Connection, found_format: int) -> None:
    for number, script in enumerate(MIGRATIONS[found_format:], start=found_format + 1):
        database.executescript(f"BEGIN; {script} PRAGMA user_version = {number}; COMMIT;")


def _checksum(job: str, name: str, data: bytes) -> int:
    return zlib.crc32(data, zlib.crc32(f"{job}/{name}".encode()))
