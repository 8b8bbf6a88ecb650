import os
import random
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest

from salbpd.daemon.storage import store as store_module
from salbpd.daemon.storage.store import FILE_NAME, MIGRATIONS, Store, StoreError
from salbpd.system.files import file_name
from tests.conftest import ROOT

JOBS = {"a": {"job": b"line a" * 900, "checkpoint": b"\0\1"}, "b": {"job": b"line b"}, "": {"epoch": b"7"}}


@pytest.fixture
def folder(tmp_path):
    """A closed store that holds JOBS, under a name that would trip a careless URI."""
    folder = tmp_path / file_name("state? #1 %20")
    with closing(Store(folder)) as store:
        store.write({(job, name): data for job, parts in JOBS.items() for name, data in parts.items()})
    return folder


def contents(folder):
    with closing(Store(folder)) as store:
        return store.read()


def execute(folder, statement):
    with closing(sqlite3.connect(folder / FILE_NAME)) as database, database:
        database.execute(statement)


def assert_refused_untouched(folder, cause):
    before = (folder / FILE_NAME).read_bytes()
    with pytest.raises(StoreError, match=cause):
        Store(folder)
    assert (folder / FILE_NAME).read_bytes() == before


def test_parts_are_set_removed_and_forgotten(folder):
    assert contents(folder) == JOBS
    with closing(Store(folder)) as store:
        store.write({("a", "checkpoint"): None, ("a", "job"): b"new", ("c", "job"): b""}, forget=["b"])
    assert contents(folder) == {"a": {"job": b"new"}, "c": {"job": b""}, "": JOBS[""]}


def test_a_second_daemon_is_kept_out_until_the_first_closes(folder):
    with closing(Store(folder)), pytest.raises(StoreError, match="another salbpd is using"):
        Store(folder)
    assert contents(folder) == JOBS


def test_a_kill_keeps_every_write_that_returned_and_no_half_of_one(tmp_path):
    writer = (
        "import pathlib, sys; from salbpd.daemon.storage.store import Store\n"
        "store = Store(pathlib.Path(sys.argv[1]))\n"
        "for n in range(10000): store.write({('j', part): b'%d' % n for part in 'xy'}); print(n, flush=True)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", writer, tmp_path], stdout=subprocess.PIPE, cwd=ROOT
    ) as child:
        written = [int(child.stdout.readline()) for _ in range(30)]
        child.kill()
    parts = contents(tmp_path)["j"]
    assert parts["x"] == parts["y"]
    assert int(parts["x"]) >= written[-1]


def test_a_newer_store_is_refused(folder):
    execute(folder, f"PRAGMA user_version = {len(MIGRATIONS) + 1}")
    assert_refused_untouched(folder, "newer salbpd")


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: b"not a database " * 500,
        lambda data: data.replace(b"line b", b"line c"),
        lambda data: data[:4096] + bytes(len(data) - 4096),
    ],
    ids=["empty", "cut off", "other content", "one letter changed", "zeroed"],
)
def test_a_damaged_store_is_refused(folder, damage):
    path = folder / FILE_NAME
    path.write_bytes(damage(path.read_bytes()))
    assert_refused_untouched(folder, "is damaged")


def test_a_flipped_bit_is_refused_or_harmless(folder, tmp_path):
    intact = (folder / FILE_NAME).read_bytes()
    used = [position for position, byte in enumerate(intact) if byte and byte not in b"line a"]
    chance, refused = random.Random(1), 0
    for trial in range(120):
        copy = tmp_path / str(trial)
        copy.mkdir()
        data = bytearray(intact)
        data[chance.choice(used)] ^= 1 << chance.randrange(8)
        (copy / FILE_NAME).write_bytes(data)
        try:
            assert contents(copy) == JOBS
        except StoreError:
            refused += 1
    assert refused > 30


def test_another_programs_database_is_refused(tmp_path):
    execute(tmp_path, "CREATE TABLE notes (text)")
    assert_refused_untouched(tmp_path, "not a store of salbpd")


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(StoreError, match="--state-dir"):
        Store(tmp_path / "taken")


@contextmanager
def files_limited_to(size_bytes):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def test_a_write_that_finds_no_room_changes_nothing_and_can_be_repeated(folder):
    change = {("a", "job"): b"changed", ("big", "job"): os.urandom(2**23)}
    with closing(Store(folder)) as store:
        with files_limited_to(2**22), pytest.raises(StoreError, match="disk is full"):
            store.write(change)
        assert store.read() == JOBS
        store.write(change)
    assert contents(folder)["big"]["job"] == change["big", "job"]


def test_an_older_format_is_migrated_once_and_a_failed_migration_changes_nothing(
    folder, tmp_path, monkeypatch
):
    spare = shutil.copytree(folder, tmp_path / "spare")
    monkeypatch.setattr(store_module, "MIGRATIONS", (*MIGRATIONS, "CREATE TABLE later (x);"))
    assert contents(folder) == contents(folder) == JOBS
    execute(folder, "SELECT x FROM later")

    monkeypatch.setattr(store_module, "MIGRATIONS", (*MIGRATIONS, "DELETE FROM parts; SELECT missing;"))
    with pytest.raises(StoreError):
        Store(spare)
    monkeypatch.undo()
    assert contents(spare) == JOBS
