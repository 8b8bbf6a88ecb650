"""Three real daemons, through the command."""

import json
import signal
import subprocess

import pytest

from tests.cluster import DEADLINE_S, Cluster, client_command, environment, wait_for
from tests.daemon.harness import (
    BICYCLE,
    BICYCLE_FILE,
    BICYCLE_STATIONS,
    ENDLESS,
    cancel,
    ended,
    logged,
    submit,
)


@pytest.fixture(scope="module")
def cluster(kernel, tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        cluster.start(3)
        yield cluster


@pytest.fixture
def trio(cluster):
    """Three joined peers with an empty queue, whatever the test before did to them."""
    for daemon in cluster.daemons:
        if not daemon.running:
            daemon.start()
        daemon.wake()
    cluster.wait_until_joined(*cluster.daemons)
    yield cluster.daemons
    assert [logged(daemon, "internal fault") for daemon in cluster.daemons] == [[], [], []]


@pytest.fixture
def endless(trio):
    job_id = submit(trio[0], ENDLESS)
    wait_for(lambda: all(daemon.glance(job_id).standing.HasField("balance") for daemon in trio), "a balance")
    yield job_id
    cancel(trio[2], job_id)


@pytest.fixture
def follower():
    """Starts a command that follows a job."""
    started = []

    def start(daemon, *arguments):
        command = client_command(*arguments, "--json", "--peer", daemon.address)
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(subprocess.Popen(command, text=True, env=environment(), **pipes))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def test_peers_shows_the_tree(trio):
    (view,) = trio[1].json("peers")
    root, *others = view["peers"]
    assert {peer["address"] for peer in view["peers"]} == {daemon.address for daemon in trio}
    assert [peer["parent"] for peer in view["peers"]] == [None, root["address"], root["address"]]
    assert all(peer["workers"] == 1 and peer["version"] == root["version"] != "" for peer in others)
    assert f"+- {others[0]['address']}" in trio[1].client("peers").stdout


def test_a_line_goes_in_at_one_peer_and_its_result_comes_out_at_another(trio, tmp_path):
    submitted = trio[0].client("submit", BICYCLE_FILE)
    (job_id,) = submitted.stdout.split()
    (result,) = trio[1].json("result", job_id, "--wait", "--output", tmp_path / "balance.csv")
    assert (result["name"], result["status"], result["station_count"]) == (
        "bicycle",
        "optimal",
        BICYCLE_STATIONS,
    )
    assert (tmp_path / "balance.csv").read_text(encoding="utf-8-sig").count("\n") > len(BICYCLE.tasks)
    ended(trio[2], job_id)
    assert f"{job_id}   done" in trio[2].client("status").stdout


def test_submit_waits_for_the_shortest_cycle_time(trio):
    (result,) = trio[0].json("submit", BICYCLE_FILE, "--stations", 5, "--wait")
    assert (result["objective"], result["status"], result["state"]) == ("cycle_time", "optimal", "done")
    assert result["cycle_time"] == result["lower_bound"] == max(one["load"] for one in result["stations"])


def test_all_three_search_a_job_that_is_read_at_a_second_and_cancelled_at_a_third(trio, endless):
    def nodes():
        return [part.nodes for part in trio[1].glance(endless).contributions if part.nodes]

    wait_for(lambda: len(nodes()) == 3, "every peer to search")
    wait_for(lambda: trio[1].glance(endless).engine, "an engine at work")
    (running,) = trio[1].json("status", endless)
    addresses = {daemon.address for daemon in trio}
    assert (running["state"], running["peers"]) == ("running", 3)
    assert {address for address, count in running["nodes_by_peer"].items() if count} == addresses
    assert set(running["steps_per_s_by_peer"]) == addresses
    assert sum(running["share_by_peer"].values()) == pytest.approx(1, abs=0.01)

    (cancelled,) = trio[2].json("cancel", endless)
    assert (cancelled["state"], cancelled["result"]["status"]) == ("cancelled", "feasible")
    assert cancelled["result"]["station_count"] <= running["result"]["station_count"]
    assert trio[0].json("result", endless)[0]["state"] == "cancelled"


def test_a_job_ends_at_its_time_limit_with_a_balance(trio):
    job = ended(trio[1], submit(trio[0], ENDLESS, time_limit_s=0.3))
    assert (job.state, job.optimal) == (job.STATE_DONE, False)
    assert sum(len(station.tasks) for station in job.standing.balance.stations) == len(ENDLESS.tasks)


def test_a_repeated_submission_makes_one_job_at_any_peer(trio):
    assert len({submit(daemon, BICYCLE, request_id="once") for daemon in trio}) == 1


def test_ctrl_c_ends_the_watch_and_not_the_job(trio, endless, follower):
    watcher = follower(trio[0], "status", endless, "--watch")
    assert json.loads(watcher.stdout.readline())["state"] == "running"
    watcher.send_signal(signal.SIGINT)
    _, errors = watcher.communicate(timeout=DEADLINE_S)
    assert (watcher.returncode, "The job goes on" in errors) == (0, True)
    assert trio[0].job(endless).state == trio[0].job(endless).STATE_RUNNING


@pytest.mark.parametrize("fault", ["kill", "freeze", "stop"])
def test_a_watch_goes_on_through_a_peer_that_it_was_not_given(trio, endless, follower, fault):
    watcher = follower(trio[0], "status", endless, "--watch")
    watcher.stdout.readline()
    assert getattr(trio[0], fault)() in (None, 0)
    cancel(trio[1], endless)
    output, errors = watcher.communicate(timeout=DEADLINE_S)
    assert (watcher.returncode, errors) == (0, "")
    assert json.loads(output.splitlines()[-1])["state"] == "cancelled"


def test_accepted_jobs_outlive_every_peer(trio, endless):
    accepted = submit(trio[0], BICYCLE)
    stations = len(trio[1].job(endless).standing.balance.stations)
    for daemon in trio:
        daemon.kill()
    for daemon in trio[1:]:
        daemon.start()
    assert 0 < len(trio[1].job(endless).standing.balance.stations) <= stations
    cancel(trio[1], endless)
    assert ended(trio[2], accepted).optimal
