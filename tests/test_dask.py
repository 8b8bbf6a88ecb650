import json
import os

import psutil
import pytest

from deploy.rig.peers import wait_for
from tests.cluster import environment, run_client
from tests.conftest import ROOT
from tests.deploy.test_quickstart import is_alive

distributed = pytest.importorskip("distributed")

from salbpd.dask import peers  # noqa: E402

pytestmark = pytest.mark.usefixtures("kernel")


@pytest.fixture(scope="module")
def dask_client(tmp_path_factory):
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        local_directory=str(tmp_path_factory.mktemp("dask")),
        env={"PYTHONPATH": environment()["PYTHONPATH"]},
    )
    with cluster, distributed.Client(cluster) as client:
        yield client


def children_of_workers(client):
    """For each Dask worker's process, the processes that it started."""
    workers = map(psutil.Process, client.run(os.getpid).values())
    return {worker: worker.children() for worker in workers}


def test_a_line_is_proved_on_dask_workers_and_the_peers_stop_afterwards(dask_client):
    with peers(dask_client) as addresses:
        view = json.loads(run_client("peers", "--json", "--peer", addresses[1]).stdout)
        assert sorted(peer["address"] for peer in view["peers"]) == sorted(addresses)
        done = run_client("submit", ROOT / "examples/bicycle.alb", "--wait", "--json", "--peer", addresses[0])
        assert json.loads(done.stdout)["status"] == "optimal"
        assert [len(found) for found in children_of_workers(dask_client).values()] == [1, 1]
    assert list(children_of_workers(dask_client).values()) == [[], []]


def test_a_peer_that_cannot_start_says_why(dask_client):
    with pytest.raises(RuntimeError, match="--tls-cert"), peers(dask_client, ["--tls-ca", "only-this"]):
        pass


def test_a_peer_follows_its_killed_worker_and_the_replacement_joins(dask_client):
    with peers(dask_client) as addresses:
        worker, (peer,) = next(iter(children_of_workers(dask_client).items()))
        worker.kill()
        wait_for(lambda: not is_alive(peer), "the peer to end")
        wait_for(lambda: all(members(one) == set(addresses) for one in addresses), "the new peer to join")


def test_workers_find_each_other_when_none_of_the_first_is_left(dask_client):
    with peers(dask_client) as addresses:
        cluster, first = dask_client.cluster, list(dask_client.cluster.workers)
        cluster.sync(cluster.scale_down, first)
        cluster.worker_spec.update(dict.fromkeys(("third", "fourth"), cluster.new_spec))
        cluster.scale(2)
        dask_client.wait_for_workers(2)
        wait_for(lambda: all(children_of_workers(dask_client).values()), "the new peers to start")
        later = {listen_address(peer) for (peer,) in children_of_workers(dask_client).values()}
        assert len(later - set(addresses)) == 2
        wait_for(lambda: members(min(later)) == later, "the new peers to join each other")


def members(address):
    done = run_client("peers", "--json", "--peer", address)
    return {peer["address"] for peer in json.loads(done.stdout)["peers"]} if done.returncode == 0 else set()


def listen_address(process):
    words = process.cmdline()
    return words[words.index("--listen") + 1]
