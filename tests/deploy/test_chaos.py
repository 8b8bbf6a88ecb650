import subprocess
import sys
from fractions import Fraction

import pytest

from deploy.rig.experiment import Reference, complaint
from deploy.rig.network import why_no_namespaces
from salbpd.model.line import Line, Task
from salbpd.model.question import Standing
from salbpd.v1.client_pb2 import Job
from salbpd.wire.lines import encode_standing
from tests.cluster import environment


def chaos(folder, arguments):
    command = [sys.executable, "-m", "deploy.rig.chaos", "--seed", "1", "--peers", "3", *arguments.split()]
    env = environment({"TMPDIR": str(folder)})
    done = subprocess.run(command, capture_output=True, text=True, env=env, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.usefixtures("kernel")
def test_kills_leave_the_optimum_proved(tmp_path):
    timeline = chaos(tmp_path, "--proof-seconds 1 --engine commission --fault kill-root --fault kill-all")
    assert "Right outcome after all 2 faults; 2 of them struck in mid-proof" in timeline
    assert not list(tmp_path.iterdir())


@pytest.mark.usefixtures("kernel")
def test_a_partition_heals_with_the_jobs_of_both_sides(tmp_path):
    if reason := why_no_namespaces():
        pytest.skip(f"network faults: {reason}")
    timeline = chaos(tmp_path, "--proof-seconds 1 --engine sweep --fault partition")
    assert timeline.count("accepted job") >= 3
    assert "Right outcome after all 1 faults; 1 of them struck in mid-proof" in timeline


LINE = Line("three", tuple(Task(id, Fraction(2)) for id in "abc"), ((0, 1),), Fraction(4))
BEST, WORSE = ((0, 1), (2,)), ((0,), (1,), (2,))


@pytest.mark.parametrize(
    ("standing", "state", "optimal", "optimum", "expected"),
    [
        (Standing(BEST, 2), Job.STATE_DONE, True, 2, None),
        (Standing(WORSE, 2), Job.STATE_RUNNING, False, 2, None),
        (Standing(WORSE, 3), Job.STATE_RUNNING, False, 2, "above the optimum"),
        (Standing(WORSE, 2), Job.STATE_DONE, True, 2, "calls 3 stations optimal"),
        (Standing(((1, 2), (0,)), 2), Job.STATE_DONE, True, 2, "invalid balance"),
        (Standing(BEST, 2), Job.STATE_DONE, True, 3, "was false"),
        (Standing(BEST, 1), Job.STATE_FAILED, False, 2, "without a proof"),
    ],
)
def test_each_wrong_outcome_is_noticed(standing, state, optimal, optimum, expected):
    job = Job(standing=encode_standing(standing), state=state, optimal=optimal)
    found = complaint(job, Reference(LINE, "auto", optimum, 1.0, 1))
    assert found is None if expected is None else expected in found
