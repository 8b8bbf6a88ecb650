"""The shares of copied sweeps on disk: one SQLite file each, served by a thread of its own.

They are apart from the store because they are large and only save time. One that is damaged is dropped.
"""

import asyncio
import shutil
import sqlite3
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

from salbpd.protocol.events import Discard, DiskEvent, Fetch, Fetched, FetchFailed, PieceSaved, SavePiece
from salbpd.protocol.records import Piece, Share, ShareKey

FOLDER_NAME = "sweeps"
LEFT_FREE_BYTES = 2**30
_SUFFIX = ".share"
_TABLE = "CREATE TABLE pieces (number INTEGER PRIMARY KEY, mark INTEGER, checksum INTEGER, states BLOB)"


class ShareFiles:
    def __init__(self, state_dir: Path, limit_bytes: int) -> None:
        self._folder, self._limit_bytes = state_dir / FOLDER_NAME, limit_bytes
        self._thread = ThreadPoolExecutor(1, "shares")
        self._growing: dict[ShareKey, tuple[sqlite3.Connection, int]] = {}
        """A mark is one transaction. With each connection, the number of the last piece written."""
        self._sizes: dict[ShareKey, int] = {}

    async def load(self) -> tuple[Share, ...]:
        return await asyncio.wrap_future(self._thread.submit(self._load))

    def perform(self, action: SavePiece | Fetch | Discard) -> asyncio.Future[DiskEvent | None]:
        """Actions are carried out in the order given."""
        return asyncio.wrap_future(self._thread.submit(self._perform, action))

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)
        for key in list(self._growing):
            self._stop_growing(key)

    def _perform(self, action: SavePiece | Fetch | Discard) -> DiskEvent | None:
        if isinstance(action, Discard):
            self._discard(action.key)
            return None
        try:
            return self._append(action.piece) if isinstance(action, SavePiece) else self._read(action)
        except (OSError, sqlite3.Error) as error:
            if isinstance(action, Fetch):
                return FetchFailed(action.key, str(error))
            self._stop_growing(action.piece.key)
            return PieceSaved(action.piece, str(error))

    def _load(self) -> tuple[Share, ...]:
        for key in list(self._growing):
            self._stop_growing(key)
        shares = []
        for path in self._folder.glob(f"*{_SUFFIX}"):
            with suppress(ValueError):
                job_id, name, number = path.stem.split(".")
                shares.append(self._measure(ShareKey(job_id, int(name), int(number))))
        return tuple(shares)

    def _measure(self, key: ShareKey) -> Share:
        """A share that cannot be read counts as empty, so that it is discarded with its job."""
        with suppress(OSError, sqlite3.Error), self._opened(key) as database:
            self._sizes[key] = self._path(key).stat().st_size
            (last,) = database.execute("SELECT max(number) FROM pieces").fetchone()
            if piece := self._checked(database, key, last):
                return Share(key, piece.mark, piece.number)
        return Share(key)

    def _append(self, piece: Piece) -> PieceSaved:
        key = piece.key
        self._folder.mkdir(exist_ok=True)
        if sum(self._sizes.values()) + len(piece.states) > self._limit_bytes:
            raise OSError(f"the copies have reached their limit of {self._limit_bytes >> 20:,} MiB")
        if shutil.disk_usage(self._folder).free < LEFT_FREE_BYTES:
            raise OSError(f"less than {LEFT_FREE_BYTES >> 20:,} MiB of the disk is free")
        if piece.number == 1:
            self._discard(key)
            self._growing[key] = sqlite3.connect(self._path(key), check_same_thread=False), 0
            self._growing[key][0].execute(_TABLE)
        database, written = self._growing.get(key, (None, 0))
        if database is None or piece.number != written + 1:
            raise OSError("an earlier piece is missing")
        row = piece.number, piece.mark, _checksum(piece), piece.states
        database.execute("INSERT INTO pieces VALUES (?, ?, ?, ?)", row)
        if piece.last:
            database.commit()
        self._growing[key] = database, piece.number
        self._sizes[key] = self._sizes.get(key, 0) + len(piece.states)
        return PieceSaved(piece)

    def _read(self, fetch: Fetch) -> Fetched | FetchFailed:
        # Only the sweep of an earlier epoch is read, and its last mark will never be whole.
        self._stop_growing(fetch.key)
        with self._opened(fetch.key) as database:
            piece = self._checked(database, fetch.key, fetch.number)
        return Fetched(piece) if piece else FetchFailed(fetch.key, f"piece {fetch.number} is damaged")

    def _checked(self, database: sqlite3.Connection, key: ShareKey, number: int) -> Piece | None:
        query = "SELECT mark, checksum, states FROM pieces WHERE number = ?"
        for mark, checksum, states in database.execute(query, (number,)).fetchall():
            piece = Piece(key, number, mark, states)
            if isinstance(states, bytes) and checksum == _checksum(piece):
                return piece
        return None

    def _discard(self, key: ShareKey) -> None:
        self._stop_growing(key)
        self._sizes.pop(key, None)
        for suffix in (_SUFFIX, f"{_SUFFIX}-journal"):
            with suppress(OSError):
                self._path(key).with_suffix(suffix).unlink()

    def _stop_growing(self, key: ShareKey) -> None:
        """The pieces of a mark that is not whole are rolled back."""
        if key in self._growing:
            self._growing.pop(key)[0].close()

    def _opened(self, key: ShareKey) -> closing[sqlite3.Connection]:
        """Not created if it is missing, but writable, so that SQLite can roll back after a power cut."""
        return closing(sqlite3.connect(self._path(key).absolute().as_uri() + "?mode=rw", uri=True))

    def _path(self, key: ShareKey) -> Path:
        return self._folder / f"{key.job_id}.{key.name}.{key.share}{_SUFFIX}"


def _checksum(piece: Piece) -> int:
    key = piece.key
    place = f"{key.job_id} {key.name} {key.share} {piece.number} {piece.mark}"
    return zlib.crc32(piece.states, zlib.crc32(place.encode()))
