"""Real daemons and clients of the first release, beside today's."""

import json
import shutil

import pytest

from salbpd.daemon.storage.store import FILE_NAME
from salbpd.v1 import client_pb2 as pb
from tests.cluster import DEADLINE_S, Cluster, run_client, wait_for
from tests.daemon.harness import BICYCLE, BICYCLE_FILE, BICYCLE_STATIONS, ENDLESS, cancel, ended, submit
from tests.daemon.release import Release
from tests.daemon.storage.test_old_stores import SAMPLES

pytestmark = pytest.mark.usefixtures("kernel")

TODAY = "id,time,predecessors,Current station,Apart\n1,4,,A,2\n2,5,1,B,\n3,8,2,C,\n"


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    return Release(tmp_path_factory.mktemp("release"))


@pytest.fixture
def cluster(tmp_path):
    with Cluster(tmp_path) as cluster:
        yield cluster


def listed(daemon):
    request = pb.ListJobsRequest(omit_line=True)
    return {job.id: job for job in daemon.stub.ListJobs(request, timeout=DEADLINE_S).jobs}


def assert_takes_no_rules_and_no_moves(daemon, sheet):
    before = set(listed(daemon))
    sheet.write_text(TODAY)
    plain = ("--ignore-column", "Apart")
    for options in ((), (*plain, "--fewest-moves"), (*plain, "--max-moves", 0)):
        done = daemon.client("submit", sheet, "--cycle-time", 10, *options)
        assert (done.returncode, done.stdout) == (1, "")
        assert "too old for rules and moves; upgrade it" in done.stderr
    assert set(listed(daemon)) == before


def test_a_cluster_is_upgraded_pc_by_pc_and_loses_nothing(release, cluster, tmp_path):
    def upgrade(old):
        assert old.stop() == 0
        new = cluster.launch("--state-dir", old.state_dir, address=old.address)
        wait_for(new.sees, "the upgraded peer to start")
        return new

    # The upgraded peers get no --join, and must find each other by what their stores remember.
    old = cluster.start(3, env=release.env)
    finished = ended(old[0], submit(old[0], BICYCLE))
    running = submit(old[1], ENDLESS)
    stations = wait_for(lambda: len(old[2].glance(running).standing.balance.stations), "a balance")
    queued, cancelled_by_old, cancelled_by_new = (submit(old[2], one) for one in (BICYCLE, ENDLESS, ENDLESS))
    assert old[0].job(queued).state == pb.Job.STATE_QUEUED

    new = [upgrade(old[0])]
    assert ended(new[0], queued).optimal
    cancel(new[0], cancelled_by_new)
    cancel(old[1], cancelled_by_old)
    assert_takes_no_rules_and_no_moves(old[1], tmp_path / "today.csv")
    late = old[1].client("submit", BICYCLE_FILE, "--priority", "high")
    assert "keeps the job without its priority" in late.stderr
    assert (new[0].sees(), old[2].job(queued).state) == ({new[0].address}, pb.Job.STATE_QUEUED)

    new += map(upgrade, old[1:])
    cluster.wait_until_joined(*new)
    expected = dict.fromkeys((finished.id, queued, late.stdout.strip()), pb.Job.STATE_DONE)
    expected |= dict.fromkeys((cancelled_by_old, cancelled_by_new), pb.Job.STATE_CANCELLED)
    expected[running] = pb.Job.STATE_RUNNING
    for daemon in new:
        wait_for(
            lambda daemon=daemon: {key: job.state for key, job in listed(daemon).items()} == expected,
            "every job to be the same on every peer",
        )
        jobs = listed(daemon)
        assert jobs[finished.id].standing == finished.standing
        assert len(jobs[queued].standing.balance.stations) == BICYCLE_STATIONS
        assert 0 < len(jobs[running].standing.balance.stations) <= stations
    nodes = new[0].job(running).nodes
    wait_for(lambda: new[0].job(running).nodes > nodes, "the running job to go on")

    assert new[0].stop() == 0
    downgraded = cluster.launch("--state-dir", old[0].state_dir, env=release.env)
    assert downgraded.process.wait(DEADLINE_S) == 1
    assert "written by a newer salbpd" in downgraded.log()


def test_a_released_client_lists_jobs_with_rules_and_moves_but_is_not_shown_their_balances(
    release, cluster, tmp_path
):
    (tmp_path / "state").mkdir()
    shutil.copy(SAMPLES / "format-2.sqlite3", tmp_path / "state" / FILE_NAME)
    (daemon,) = cluster.start(1, "--state-dir", tmp_path / "state")
    peer = ("--peer", daemon.address)
    assert "--priority" in run_client("submit", "--help").stdout
    assert "--priority" not in release.client("submit", "--help").stdout

    done = release.client("status", "--json", *peer)
    assert done.returncode == 0, done.stderr
    bicycle, *_, oven, lamp, fan = map(json.loads, done.stdout.splitlines())
    assert bicycle["result"]["station_count"] == BICYCLE_STATIONS
    assert [(job["state"], job["result"]) for job in (oven, lamp)] == [("done", None)] * 2
    assert "upgrade" in oven["error"] and "no balance exists" in fan["error"]
    result = release.client("result", "lamp", *peer)
    assert (result.returncode, result.stdout) == (1, "")
