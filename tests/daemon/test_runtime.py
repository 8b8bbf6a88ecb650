"""A daemon whose own code, or whose disk, lets it down, or that is stopped in mid-sweep."""

import shutil

import grpc
import pytest

from salbpd.daemon.storage.share_files import FOLDER_NAME, LEFT_FREE_BYTES
from salbpd.wire.lines import encode_method
from salbpd.work.orders import Method
from tests.cluster import Cluster, environment, wait_for
from tests.daemon.harness import BICYCLE, ENDLESS, assert_solves_a_line, cancel, logged, refused, submit

pytestmark = pytest.mark.usefixtures("kernel")

FAULTS = """
import os, pathlib
from salbpd.daemon.storage.store import Store, StoreError
from salbpd.protocol.peer import Peer

here, handle, write = pathlib.Path(__file__).parent, Peer.handle, Store.write

def faulty_handle(*arguments):
    if (here / "fault").exists():
        (here / "fault").unlink()
        raise RuntimeError("planted")
    return handle(*arguments)

def faulty_write(*arguments):
    if (here / "full").exists():
        raise StoreError("the disk is full")
    return write(*arguments)

Peer.handle, Store.write = faulty_handle, faulty_write
"""

COPYING_OFTEN = """
from dataclasses import dataclass
from salbpd.protocol import tuning

@dataclass(frozen=True)
class Tuning(tuning.Tuning):
    checkpoint_s: float = 0.02

tuning.Tuning = Tuning
"""


@pytest.fixture
def daemon(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(FAULTS)
    with Cluster(tmp_path) as cluster:
        yield cluster.start(1, env={"PYTHONPATH": f"{environment()['PYTHONPATH']}:{tmp_path}"})[0]


def test_after_a_fault_in_the_protocol_the_peer_starts_again_from_its_store(daemon, tmp_path):
    job_id = submit(daemon, ENDLESS)
    wait_for(lambda: daemon.job(job_id).standing.HasField("balance"), "a balance")
    (tmp_path / "fault").touch()
    wait_for(lambda: len(logged(daemon, "ready")) == 2, "a second start")
    assert "planted" in logged(daemon, "internal fault")[0]["exception"]
    assert cancel(daemon, job_id).standing.HasField("balance")
    assert_solves_a_line(daemon)
    assert daemon.stop() == 0


def test_a_job_that_is_on_no_disk_is_not_accepted(daemon, tmp_path):
    (tmp_path / "full").touch()
    with refused(grpc.StatusCode.RESOURCE_EXHAUSTED, "disk"):
        submit(daemon, BICYCLE)
    (tmp_path / "full").unlink()
    assert_solves_a_line(daemon)


def test_a_restarted_daemon_loads_the_copy_of_its_sweep_which_goes_with_the_job(tmp_path):
    if shutil.disk_usage(tmp_path).free < 3 * LEFT_FREE_BYTES:
        pytest.skip("the disk is too full for copies")
    (tmp_path / "sitecustomize.py").write_text(COPYING_OFTEN)
    env = {"PYTHONPATH": f"{environment()['PYTHONPATH']}:{tmp_path}"}
    with Cluster(tmp_path) as cluster:
        (daemon,) = cluster.start(1, "--memory", "2G", "--log-level", "debug", env=env)
        job_id = submit(daemon, ENDLESS, method=encode_method(Method("sweep", "forward")))
        wait_for(lambda: logged(daemon, "sweep copied"), "a copy")
        assert daemon.stop() == 0
        last = logged(daemon, "sweep copied")[-1]
        daemon.start()
        loaded = wait_for(lambda: logged(daemon, "copy loaded"), "the copy to be loaded")
        assert loaded[0]["nodes"] == last["nodes"] > 0
        cancel(daemon, job_id)
        wait_for(lambda: not list((daemon.state_dir / FOLDER_NAME).iterdir()), "the copy to go")
