"""What is exported and handed out holds for random lines with rules and today's stations."""

import pytest

from salbp_client.output.tables import result_lines
from salbpd import Result, read_line
from salbpd.model.question import Question
from salbpd.report import render_page
from salbpd.report.changes import handouts
from tests.client.command import objects
from tests.report.results import with_tasks
from tests.ruled import best_aims, random_case, search

SEEDS = 24


@pytest.fixture(scope="module")
def results(kernel):
    cases = ((*case, search(*case)) for case in map(random_case, range(SEEDS)))
    found = [Result(*case) for case in cases if case[2].balance]
    assert len(found) > SEEDS / 2
    return found


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_an_export_passes_check_and_asks_the_same_of_a_search(results, tmp_path, suffix):
    path = tmp_path / f"out.{suffix}"
    for result in (result for result in results if result.cycle_time):
        result.save(path)
        (verdict,) = objects("check", path, path)
        assert (verdict["station_count"], verdict["moves"]) == (result.station_count, 0), result.line
        assert verdict["today"]["broken_rules"] == [], result.line
        places = {task.id: str(station.number) for station in result.stations for task in station.tasks}
        installed = with_tasks(result.line, station=[places[task.id] for task in result.line.tasks])
        asked = Question(result.cycle_time)
        assert best_aims(read_line(path), asked) == best_aims(installed, asked), result.line


def test_following_the_handouts_makes_the_new_line(results):
    for result in results:
        today, tasks = result.today, result.line.tasks
        floor = {label: {task for task in tasks if task.station == label} for label in today.labels}
        for handout in handouts(today):
            station = floor.setdefault(handout.today or handout.number, set())
            for handover in handout.handovers:
                (station.add if handover.action == "takes on" else station.remove)(handover.task)
            if handout.event == "closes":
                assert floor.pop(handout.today) == set()
        assert floor == {x.continues or x.number: set(x.tasks) for x in result.stations}
        assert result.headline in result_lines(result)
        assert result.headline in render_page(result)
