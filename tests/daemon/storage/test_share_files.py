import asyncio
from contextlib import closing
from types import SimpleNamespace

import pytest

from salbpd.daemon.storage import share_files
from salbpd.daemon.storage.share_files import FOLDER_NAME, ShareFiles
from salbpd.protocol.events import Discard, Fetch, FetchFailed, SavePiece
from salbpd.protocol.records import Piece, Share, ShareKey

KEY = ShareKey("job-1", 2**55, 3)
PIECES = [
    Piece(KEY, 1, 1, b"first" * 100),
    Piece(KEY, 2, 1, b"", last=True),
    Piece(KEY, 3, 2, b"second" * 10**6),
    Piece(KEY, 4, 2, b"", last=True),
]


@pytest.fixture(autouse=True)
def free_disk(monkeypatch):
    disk = SimpleNamespace(free=2**40)
    monkeypatch.setattr(share_files.shutil, "disk_usage", lambda _: disk)
    return disk


def one_life(folder, *actions, limit_bytes=2**30):
    """The shares that a daemon finds, and the answers to its actions."""

    async def live():
        with closing(ShareFiles(folder, limit_bytes)) as files:
            return await files.load(), [await files.perform(action) for action in actions]

    return asyncio.run(live())


def errors(folder, pieces, **options):
    return [answer.error for answer in one_life(folder, *map(SavePiece, pieces), **options)[1]]


def test_a_share_is_kept_until_it_is_discarded(tmp_path):
    assert not any(errors(tmp_path, PIECES))
    found, (third, first, _) = one_life(tmp_path, Fetch(KEY, 3), Fetch(KEY, 1), Discard(KEY))
    assert found == (Share(KEY, 2, 4),)
    assert (first.piece, third.piece) == (PIECES[0], PIECES[2])
    found, (answer,) = one_life(tmp_path, Fetch(KEY, 1))
    assert found == () and isinstance(answer, FetchFailed)
    assert not list((tmp_path / FOLDER_NAME).iterdir())


def test_a_mark_that_is_not_whole_is_not_kept(tmp_path):
    errors(tmp_path, PIECES[:3])
    assert one_life(tmp_path)[0] == (Share(KEY, 1, 2),)


def test_a_share_gets_no_hole(tmp_path):
    assert errors(tmp_path, [*PIECES[:2], PIECES[3]]) == ["", "", "an earlier piece is missing"]
    assert one_life(tmp_path)[0] == (Share(KEY, 1, 2),)


def test_the_copies_keep_to_their_limit_and_leave_room_on_the_disk(tmp_path, free_disk):
    _, _, too_large, after = errors(tmp_path, PIECES, limit_bytes=2**20)
    assert "limit of 1 MiB" in too_large and after
    free_disk.free = 2**29
    assert "of the disk is free" in errors(tmp_path, PIECES)[0]


def test_a_flipped_bit_is_noticed(tmp_path):
    errors(tmp_path, PIECES)
    (path,) = (tmp_path / FOLDER_NAME).iterdir()
    path.write_bytes(path.read_bytes().replace(b"first", b"firsu", 1))
    _, (first, third) = one_life(tmp_path, Fetch(KEY, 1), Fetch(KEY, 3))
    assert first == FetchFailed(KEY, "piece 1 is damaged") and third.piece == PIECES[2]


@pytest.mark.parametrize("spoil", [lambda data: b"", lambda data: data[:5000], lambda data: data[::-1]])
def test_a_broken_file_counts_as_empty_and_a_strangers_is_left_alone(tmp_path, spoil):
    errors(tmp_path, PIECES)
    (path,) = (tmp_path / FOLDER_NAME).iterdir()
    path.write_bytes(spoil(path.read_bytes()))
    path.with_name("notes.share").touch()
    assert one_life(tmp_path, Discard(KEY))[0] == (Share(KEY),)
    assert [path.name for path in path.parent.iterdir()] == ["notes.share"]
