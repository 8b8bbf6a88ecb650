"""Gets a file's bytes, within a limit."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path

from salbpd.model.line import InputError
from salbpd.system.files import HeldOpenError, open_to_read

MAX_FILE_BYTES = 32 * 2**20
_PIECE_BYTES = 2**16
ZIP_MARK = b"PK\x03\x04"
_XLS_MARK = b"\xd0\xcf\x11\xe0"


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Puts the file's name before any refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_bytes(path: Path) -> bytes:
    try:
        with open_to_read(path) as file:
            # In pieces, because a pipe has no size, and one read would allocate the whole limit.
            pieces = iter(partial(file.read, _PIECE_BYTES), b"")
            data = b"".join(islice(pieces, MAX_FILE_BYTES // _PIECE_BYTES + 1))
    except IsADirectoryError:
        raise InputError("this is a folder; name a file in it") from None
    except HeldOpenError as error:
        raise InputError(f"cannot be opened, because {error.strerror}; close it there") from None
    except OSError as error:
        raise InputError(f"cannot be opened ({error.strerror}); check its name and permissions") from None
    refuse_oversize(data)
    return data


def refuse_oversize(data: bytes) -> None:
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB; save the tasks alone"
        )


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP_MARK, _XLS_MARK))
