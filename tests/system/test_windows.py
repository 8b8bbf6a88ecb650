"""What only Windows does. ./tests/windows runs these under Wine."""

import ctypes
import stat
import threading
from contextlib import contextmanager
from ctypes import wintypes
from pathlib import Path

import openpyxl
import pytest

import salbpd
from salbpd.driver import pool
from salbpd.system import files, priority, win32
from salbpd.wire.authority import Authority, Holder
from tests.client.command import objects, run
from tests.conftest import ROOT

SHARE_NOTHING, SHARE_READING = 0, 1
IDLE = -15


@contextmanager
def held_open(path, access=win32.GENERIC_READ | win32.GENERIC_WRITE, share=SHARE_READING):
    """By default as Excel holds a workbook."""
    handle = wintypes.HANDLE(win32.kernel32.CreateFileW(str(path), access, share, None, 3, 0, None))
    try:
        yield
    finally:
        win32.checked(win32.kernel32.CloseHandle(handle))


@pytest.fixture
def workbook(kernel, tmp_path):
    path = tmp_path / "Chaîne de montage.xlsx"
    path.write_bytes((ROOT / "examples/espresso_machine.xlsx").read_bytes())
    return path


@pytest.mark.parametrize("more", [0, win32.DELETE], ids=["editing", "saving"])
def test_a_workbook_that_excel_holds_is_solved(workbook, more):
    with held_open(workbook, win32.GENERIC_READ | win32.GENERIC_WRITE | more):
        assert objects("solve", workbook)[0]["status"] == "optimal"


def test_a_workbook_that_is_shared_with_nobody_is_refused_with_the_cause(workbook):
    with held_open(workbook, share=SHARE_NOTHING):
        outcome = run("solve", workbook)
    assert (outcome.exit_code, "holds it open" in outcome.stderr) == (2, True)


def test_an_output_that_excel_holds_is_kept_and_so_is_the_result(workbook, tmp_path):
    output = tmp_path / "balance.xlsx"
    output.write_bytes(b"earlier")
    with held_open(output):
        outcome = run("solve", workbook, "--output", output)
    assert (outcome.exit_code, "balance (2).xlsx" in outcome.stderr) == (1, True)
    assert output.read_bytes() == b"earlier"
    assert openpyxl.load_workbook(tmp_path / "balance (2).xlsx").sheetnames


def test_a_file_that_is_held_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    path = tmp_path / "line.csv"
    path.write_bytes(b"old")
    scanner = held_open(path, win32.GENERIC_READ)
    scanner.__enter__()
    monkeypatch.setattr(files.time, "sleep", lambda _: scanner.__exit__(None, None, None))
    files.replace_file(path, b"new")
    assert path.read_bytes() == b"new"


def test_a_read_only_file_is_kept_and_no_draft_stays(tmp_path):
    path = tmp_path / "line.csv"
    path.write_bytes(b"old")
    path.chmod(stat.S_IREAD)
    with pytest.raises(PermissionError):
        files.replace_file(path, b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def allowed_users(path):
    """As Windows writes them: WD is everyone, SY the system and BA the administrators."""
    descriptor, size, text = ctypes.create_string_buffer(4096), wintypes.DWORD(), wintypes.LPWSTR()
    win32.checked(win32.advapi32.GetFileSecurityW(str(path), 4, descriptor, 4096, ctypes.byref(size)))
    convert = win32.advapi32.ConvertSecurityDescriptorToStringSecurityDescriptorW
    win32.checked(convert(descriptor, 1, 4, ctypes.byref(text), None))
    return {entry.rpartition(";")[2].rstrip(")") for entry in text.value.split("(")[1:]}


def test_a_key_is_closed_to_other_users_and_its_folder_may_be_named_by_an_ipv6_address(tmp_path):
    issued = Authority.open_or_create(tmp_path).issue(Holder.peer(["::1"]), 1)
    assert issued.key.relative_to(tmp_path) == Path("peers/__1/key.pem")
    for key in (issued.key, tmp_path / "ca.key"):
        assert allowed_users(key) - {"SY", "BA"} == {win32.user_sid()}


@pytest.mark.parametrize(("niceness", "expected"), [(0, 0), (5, -1), (10, IDLE), (19, IDLE)])
def test_niceness_lowers_the_calling_thread_alone(niceness, expected):
    seen = []
    thread = threading.Thread(
        target=lambda: (priority.lower_thread_priority(niceness), seen.append(win32.thread_priority()))
    )
    thread.start()
    thread.join()
    assert (seen, win32.thread_priority()) == ([expected], 0)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_local_search_is_idle_and_its_caller_is_not_left_so(workbook, monkeypatch, workers):
    seen, run_slice = set(), pool.run_slice
    monkeypatch.setattr(
        pool, "run_slice", lambda *args: seen.add(win32.thread_priority()) or run_slice(*args)
    )
    salbpd.solve(salbpd.read_line(ROOT / "examples/bicycle.alb"), workers=workers)
    assert (seen, win32.thread_priority()) == ({IDLE}, 0)
