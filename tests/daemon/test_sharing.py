"""Two real daemons that an office shares, one of which falls ill or fills its disk."""

import json

import pytest

from salbpd.v1 import client_pb2 as pb
from tests.cluster import DEADLINE_S, Cluster, environment, wait_for
from tests.daemon.harness import BICYCLE_FILE, BICYCLE_STATIONS, ENDLESS, cancel, logged, submit

AILMENTS = """
from pathlib import Path
from salbpd.daemon.storage.store import Store, StoreError
from salbpd.search.worker import SearchWorker

def ail(kind, method, flag, error):
    sound = getattr(kind, method)
    def ailing(*arguments):
        if Path(__file__).with_name(flag).exists():
            raise error
        return sound(*arguments)
    setattr(kind, method, ailing)

ail(SearchWorker, "begin", "sick", MemoryError("a bad chip"))
ail(Store, "write", "full", StoreError("no space left on device"))
"""
"""The second daemon's `sitecustomize`. A file beside it switches each ailment on."""


@pytest.fixture(scope="module")
def flags(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flags")
    (folder / "sitecustomize.py").write_text(AILMENTS)
    return folder


@pytest.fixture(scope="module")
def pair(kernel, flags, tmp_path_factory):
    path = f"{flags}:{environment()['PYTHONPATH']}"
    with Cluster(tmp_path_factory.mktemp("office")) as cluster:
        # A sick peer sits out for two of these timeouts.
        options = "--silence-timeout", 2
        yield *cluster.start(1, *options), *cluster.start(1, *options, env={"PYTHONPATH": path})


@pytest.fixture
def long_jobs(pair):
    job_ids = [
        submit(pair[0], ENDLESS, priority=priority) for priority in (pb.PRIORITY_LOW, pb.PRIORITY_HIGH)
    ]
    yield job_ids
    for job_id in job_ids:
        cancel(pair[0], job_id)


def job_count(daemon):
    return len(daemon.stub.ListJobs(pb.ListJobsRequest(omit_line=True), timeout=DEADLINE_S).jobs)


def test_a_short_job_passes_two_long_ones_which_take_turns(pair, long_jobs):
    wait_for(lambda: all(pair[1].glance(job_id).seconds > 0.6 for job_id in long_jobs), "both to have turns")
    (result,) = pair[1].json("submit", BICYCLE_FILE, "--wait", "--priority", "low")
    assert (result["status"], result["station_count"]) == ("optimal", BICYCLE_STATIONS)
    jobs = {job["job"]: job for job in pair[0].json("status")}
    low, high, short = (jobs[job_id] for job_id in (*long_jobs, result["job"]))
    assert [(job["state"], job["priority"]) for job in (low, high, short)] == [
        ("running", "low"),
        ("running", "high"),
        ("done", "low"),
    ]
    assert None in (low["engine"], high["engine"])


def test_a_full_disk_on_one_peer_is_a_warning_and_makes_one_job(pair, flags):
    before = job_count(pair[0])
    (flags / "full").touch()
    done = pair[1].client("submit", BICYCLE_FILE, "--wait", "--json")
    (flags / "full").unlink()
    assert (done.returncode, json.loads(done.stdout)["status"]) == (0, "optimal")
    assert done.stderr.startswith("warning: job") and "on only one disk" in done.stderr
    assert job_count(pair[0]) == before + 1
    wait_for(lambda: logged(pair[1], "the store works again"), "the store to catch up")


def test_a_sick_peer_is_named_sits_out_and_comes_back(pair, flags, long_jobs):
    def faults():
        return {peer.address: peer.fault for peer in pair[0].view().peers}

    def nodes_of_second():
        parts = pair[0].glance(long_jobs[1]).contributions
        return sum(part.nodes for part in parts if part.address == pair[1].address)

    (flags / "sick").touch()
    wait_for(
        lambda: faults() == {pair[0].address: "", pair[1].address: "MemoryError: a bad chip"}, "the fault"
    )
    assert f"{pair[1].address} is sick and sits out: MemoryError" in pair[0].client("peers").stdout
    assert pair[1].json("submit", BICYCLE_FILE, "--wait")[0]["status"] == "optimal"
    nodes = nodes_of_second()
    (flags / "sick").unlink()
    wait_for(lambda: nodes_of_second() > nodes, "it to search again")
    assert set(faults().values()) == {""}
    assert {pair[1].job(job_id).state for job_id in long_jobs} == {pb.Job.STATE_RUNNING}
