"""The kernel's cache."""

import os
import subprocess
import sys

import pytest

from salbpd.search import compilation, rehearsal, version
from salbpd.search.kernel import jit

SOLVE_IN_EVERY_WAY = """
from numba.core import event
from deploy.rig.lines import generated_line
from salbpd.model.question import Question
from salbpd.driver.local import solve_job
from salbpd.search.compilation import ensure_compiled
from salbpd.work.orders import Method

with event.install_recorder("numba:compile") as compiled:
    ensure_compiled(lambda: print("cold"))
    line = generated_line(150, 1)
    for method in Method(), Method("sweep"), Method("commission", "dynamic"):
        question = Question(line.cycle_time, smooth=True)
        solve_job(line, question, method, time_limit_s=1, workers=2, memory_bytes=2**27)
print(len(compiled.buffer))
"""


@pytest.mark.usefixtures("kernel")
def test_a_warm_process_compiles_nothing_whatever_it_solves():
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(
        [sys.executable, "-c", SOLVE_IN_EVERY_WAY], env=environment, capture_output=True, text=True
    )
    assert done.stdout == "0\n", done.stderr


def double(number):
    return 2 * number


def negate(number):
    return -number


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Starts like a new process with a kernel of two functions. Says if it was cold, and what it compiled."""
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)

    def start():
        kernel, answers, cold = [jit.entry(double), jit.entry(negate)], {}, []
        monkeypatch.setattr(compilation, "_is_loaded", False)
        monkeypatch.setattr(rehearsal, "rehearse", lambda: answers.update({f.__name__: f(3) for f in kernel}))
        compilation.ensure_compiled(lambda: cold.append(True))
        assert answers == {"double": 6, "negate": -3}
        return bool(cold), [function.__name__ for function in kernel if function.stats.cache_misses]

    return start


DAMAGES = {
    "empty": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "one byte short": lambda content: content[:-1],
    "zeros": lambda content: bytes(len(content)),
}


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
@pytest.mark.parametrize("was_complete", [True, False])
def test_what_a_power_cut_damaged_is_compiled_again_once(start, tmp_path, damage, suffix, was_complete):
    assert start() == (True, ["double", "negate"])
    (file,) = tmp_path.glob(f"*negate*{suffix}")
    file.write_bytes(DAMAGES[damage](file.read_bytes()))
    if not was_complete:
        (tmp_path / "complete").unlink()
    assert start() == (True, ["negate"])
    assert start() == (False, [])


def test_machine_code_with_a_block_that_never_reached_the_disk_is_not_run(start, tmp_path):
    start()
    (file,) = tmp_path.glob("*negate*.nbc")
    content = file.read_bytes()
    hole = content.index(b"BC\xc0\xde")  # LLVM's bitcode, which pickle does not look into.
    file.write_bytes(content[:hole] + bytes(4096) + content[hole + 4096 :])
    (tmp_path / "complete").unlink()
    assert start() == (True, ["negate"])


def test_a_cache_that_only_seems_writable_is_passed_over(tmp_path, monkeypatch):
    def refuse(path):
        raise PermissionError(path)

    monkeypatch.setenv("SALBP_CACHE_DIR", str(tmp_path))
    assert jit.cache_folder.__wrapped__().parent == tmp_path
    monkeypatch.setattr(type(tmp_path), "touch", refuse)
    assert jit.cache_folder.__wrapped__().parent != tmp_path


def test_the_version_follows_the_sources_but_not_their_line_ends(tmp_path, monkeypatch):
    def version_of(source):
        (tmp_path / "loads.py").write_bytes(source)
        return version.kernel_version.__wrapped__()

    monkeypatch.setattr(version, "__file__", str(tmp_path / "version.py"))
    assert version_of(b"a = 1\r\n") == version_of(b"a = 1\n") != version_of(b"a = 2\n")
