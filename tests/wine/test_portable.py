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
    "tests/driver",
    "tests/wire/test_codec.py",
    "tests/search/test_worker.py",
    "tests/daemon/storage",
    "tests/daemon/test_logs.py",
    "tests/daemon/test_settings.py",
    "tests/test_api.py",
)


def test_the_portable_tests_pass(folder):
    for name in ("tests", "deploy", "benchmarks", "examples", "docs"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", folder)
    print(run(PYTHON, "-m", "pytest", "-q", "--tb=short", "--durations=8", *PORTABLE, cwd=folder))
