import stat
import sys

import pytest

from salbpd.system import files


def test_a_file_is_replaced_whole_and_no_draft_stays(tmp_path):
    path = tmp_path / "Chaîne n° 2.csv"
    for content in (b"first\r\n\x1a", b"second\n"):
        files.replace_file(path, content)
        with files.open_to_read(path) as file:
            assert file.read() == content
    assert list(tmp_path.iterdir()) == [path]


def test_beside_a_file_that_is_held_open_each_new_one_is_kept(tmp_path, monkeypatch):
    def held_open(draft, path):
        raise files.HeldOpenError

    path = tmp_path / "line.xlsx"
    path.write_bytes(b"old")
    monkeypatch.setattr(files, "_try_to_rename", held_open)
    for number in (2, 3):
        with pytest.raises(PermissionError, match=rf"saved as line \({number}\)\.xlsx"):
            files.replace_file(path, b"%d" % number)
    kept = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert kept == {"line.xlsx": b"old", "line (2).xlsx": b"2", "line (3).xlsx": b"3"}


def test_a_folder_and_a_missing_file_are_told_apart(tmp_path):
    with pytest.raises(IsADirectoryError):
        files.open_to_read(tmp_path)
    with pytest.raises(FileNotFoundError):
        files.open_to_read(tmp_path / "none")


@pytest.mark.skipif(sys.platform == "win32", reason="test_windows.py reads the file's list of users")
def test_a_private_file_does_not_inherit_the_mode_of_the_one_before(tmp_path):
    path = tmp_path / "key.pem"
    path.touch(0o644)
    files.write_private(path, b"secret")
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"secret", 0o600)


def test_trying_a_folder_leaves_nothing_in_it(tmp_path):
    assert (files.is_writable(tmp_path), files.is_writable(tmp_path / "none")) == (True, False)
    assert not list(tmp_path.iterdir())
