"""The suite's own tests, run by Windows' Python against the installed wheel."""

import shutil

from tests.conftest import ROOT
from tests.wine.windows_pc import PYTHON, run

PORTABLE = (
    "tests/system",
    "tests/model",
    "tests/files",
    "tests/report",
    "tests/client",
    "tests/released",
    "tests/driver",
    "tests/wire/test_codec.py",
    "tests/search/test_compilation.py",
    "tests/search/test_worker.py",
    "tests/daemon/storage",
    "tests/daemon/test_logs.py",
    "tests/daemon/test_settings.py",
    "tests/test_api.py",
)
NEED_SYMBOLIC_LINKS = ("tests/client/test_exports.py::test_the_input_is_never_overwritten",)
"""Wine says that it has made one, and has not."""
NEED_THE_LINUX_RIG = (
    "tests/released/test_released.py::test_a_released_program_runs_and_finds_every_option_and_key",
)
NEED_PLAYWRIGHT = ("tests/client/workbench/test_page.py", "tests/client/workbench/test_server.py")


def test_the_portable_tests_pass(folder):
    for name in ("tests", "deploy", "benchmarks", "examples", "docs"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", folder)
    options = ["-q", "--tb=short", "--continue-on-collection-errors"]
    options += [f"--deselect={test}" for test in NEED_SYMBOLIC_LINKS + NEED_THE_LINUX_RIG]
    options += [f"--ignore={file}" for file in NEED_PLAYWRIGHT]
    print(run(PYTHON, "-m", "pytest", *options, *PORTABLE, cwd=folder))
