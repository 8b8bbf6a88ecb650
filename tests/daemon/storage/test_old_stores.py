"""Stores that earlier releases wrote must keep opening. Add a sample for each format, and change none."""

import shutil
from pathlib import Path

import pytest

from salbpd.daemon.storage.store import FILE_NAME, MIGRATIONS
from tests.cluster import Cluster

SAMPLES = Path(__file__).parent / "stores"


@pytest.mark.usefixtures("kernel")
@pytest.mark.parametrize("number", range(1, len(MIGRATIONS) + 1))
def test_a_daemon_shows_the_ended_jobs_and_finishes_the_others(number, tmp_path):
    """A sample holds a proved job, a cancelled one, one stopped in mid-proof, and a queued one.

    From format 2 on, jobs with a rule, with moves and with no balance follow.
    """
    (tmp_path / "old").mkdir()
    shutil.copy(SAMPLES / f"format-{number}.sqlite3", tmp_path / "old" / FILE_NAME)
    with Cluster(tmp_path) as cluster:
        (daemon,) = cluster.start(1, "--state-dir", tmp_path / "old")
        daemon.json("status", "--watch")
        everything = daemon.json("status")
    jobs, later = everything[:4], everything[4:]
    assert [(job["name"], job["state"], job["result"]["status"]) for job in jobs] == [
        ("bicycle", "done", "optimal"),
        ("generated-400-1", "cancelled", "feasible"),
        ("generated-52-15", "done", "optimal"),
        ("generated-12-1", "done", "optimal"),
    ]
    assert [job["result"]["station_count"] for job in jobs[::2]] == [11, 25]
    assert len(later) == 3 * (number > 1)
    if later:
        oven, lamp, fan = later
        assert (oven["priority"], oven["result"]["operator_count"]) == ("high", 3)
        assert oven["result"]["unused"] == [{"what": "sheet", "name": "Costs"}]
        assert (lamp["result"]["objective"], lamp["result"]["today"]["moves"]) == ("moves", 1)
        assert [(one["rule"], one["rows"]) for one in fan["conflict"]] == [
            ("together", [2, 3]),
            ("apart", [2, 3]),
        ]
