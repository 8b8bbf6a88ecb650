"""The kernel's cache."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.usefixtures("kernel")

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


def test_a_warm_process_compiles_nothing_whatever_it_solves():
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(
        [sys.executable, "-c", SOLVE_IN_EVERY_WAY], env=environment, capture_output=True, text=True
    )
    assert done.stdout == "0\n", done.stderr
