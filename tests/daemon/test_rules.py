"""Rules, moves and unused columns, from a planner's file through two real daemons and back."""

import json

import pytest

from salbpd.v1 import client_pb2 as pb
from tests.cluster import Cluster, run_client

SHEET = """id,time,predecessors,Current station,Apart,Together,Supplier
1,4,,A,2,,Nord
2,5,1,B,,{label},Nord
3,5,2,C,,{label},Ost
4,1,3,D,,,Ost
"""


@pytest.fixture(scope="module")
def pair(kernel, tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("rules")) as cluster:
        yield cluster.start(2)


def sheet(folder, label=""):
    (path := folder / "lamp.csv").write_text(SHEET.format(label=label))
    return path


@pytest.mark.parametrize(
    ("options", "stations", "moves"),
    [(("--fewest-moves",), 3, 1), (("--max-moves", 0), 4, 0), (("--stations", 4, "--fewest-moves"), 4, 0)],
)
def test_the_answer_keeps_the_rules_and_counts_the_moves(pair, tmp_path, options, stations, moves):
    (submitted,) = pair[0].json("submit", sheet(tmp_path), "--cycle-time", 10, *options)
    (result,) = pair[1].json("result", submitted["job"], "--wait")
    assert (result["status"], result["station_count"], result["today"]["moves"]) == (
        "optimal",
        stations,
        moves,
    )
    assert result["rules"] == {"apart": 1}
    assert [entry["name"] for entry in result["unused"]] == ["Supplier"]


def test_a_job_without_a_balance_fails_with_its_conflict_also_after_a_restart(pair, tmp_path):
    asked = sheet(tmp_path, "pair"), "--cycle-time", 9, "--json"
    conflict = [{"rule": "together", "tasks": ["2", "3"], "rows": [3, 4], "column": "Together"}]
    waited = pair[0].client("submit", *asked, "--wait")
    shown = json.loads(waited.stdout)
    assert (waited.returncode, shown["status"], shown["state"]) == (2, "error", "failed")
    assert shown["conflict"] == json.loads(run_client("solve", *asked).stdout)["conflict"] == conflict

    for daemon in pair:
        assert daemon.stop() == 0
    pair[0].start()
    job = pair[0].job(shown["job"])
    assert (job.state, job.no_balance) == (pb.Job.STATE_FAILED, True)
    assert list(job.conflict) == [pb.ConflictingRule(**conflict[0])]
    assert pair[0].json("status", job.id)[0]["conflict"] == conflict
    again = pair[0].client("result", job.id)
    assert (again.returncode, "must share a station" in again.stderr) == (2, True)
