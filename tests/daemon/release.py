"""The first release, taken from the project's history, and run with the dependencies that are installed."""

import io
import os
import subprocess
import tarfile
from pathlib import Path

import pytest

from tests.cluster import DEADLINE_S, ROOT, client_command, environment

COMMIT = "0abdbc4"


class Release:
    def __init__(self, folder: Path) -> None:
        try:
            archive = subprocess.check_output(["git", "archive", COMMIT, "salbpd", "client"], cwd=ROOT)
        except (OSError, subprocess.CalledProcessError):
            pytest.skip(f"needs git, and the commit {COMMIT} in its history")
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        self.env = {"PYTHONPATH": f"{folder}{os.pathsep}{folder / 'client'}", "PYTHONSAFEPATH": "1"}
        """With this, `python -m` runs the release."""

    def client(self, *arguments: object) -> subprocess.CompletedProcess[str]:
        command, env = client_command(*arguments), environment(self.env)
        return subprocess.run(command, capture_output=True, text=True, env=env, timeout=DEADLINE_S)
