"""Fixtures for the whole suite."""

import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent

# ./tests/windows runs these: the first from outside Wine, and the second inside it.
collect_ignore = [] if "SALBP_WINE_DIR" in os.environ else ["wine"]
collect_ignore += [] if sys.platform == "win32" else ["system/test_windows.py"]

# The same examples on every run, and no verdict that depends on how busy the machine is.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def screen_width(monkeypatch):
    """Tables wrap alike, whatever the terminal that runs the tests."""
    monkeypatch.setenv("COLUMNS", "110")


@pytest.fixture(scope="session")
def shared() -> Path:
    """The folder of public benchmark lines and sample sheets, which is not part of the project."""
    folder = ROOT.parent / "shared"
    if not (folder / "benchmarks").is_dir():
        pytest.skip("needs the public data in ../shared")
    return folder


@pytest.fixture(scope="session")
def kernel() -> None:
    """Compiles the kernel into the cache, so that no deadline of a test has to allow for it."""
    from salbpd.search.compilation import ensure_compiled

    ensure_compiled(None)
