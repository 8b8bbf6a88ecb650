import pytest

from salbp_client.workbench.work.board import Board
from salbp_client.workbench.work.changes import AddRule, Ask, Move, Pin, SetOption, SetRole
from salbpd.files.project import Form, OwnRule
from tests.client.workbench import sheets
from tests.client.workbench.desk import Desk


@pytest.mark.parametrize(
    "requests",
    [
        [Ask(Form(cycle_time="85"))],
        [Ask(Form(aim="cycle_time", stations="6"))],
        [Ask(Form(cycle_time="120", max_moves="1")), Move("E", 0)],
        [Ask(Form(cycle_time="100")), SetRole(4, "kinds", "2"), Pin("I", True)],
        [
            Ask(Form(cycle_time="100")),
            AddRule(OwnRule("apart", ("E", "B"))),
            AddRule(OwnRule("together", ("K", "L"))),
        ],
        [Ask(Form(cycle_time="100")), AddRule(OwnRule("allowed", ("K",), "last"))],
        [Ask(Form(cycle_time="65")), SetOption("--parallel", [""])],
    ],
)
def test_a_station_lights_up_exactly_where_the_checker_accepts_the_drop(requests, tmp_path):
    desk = Desk(tmp_path, sheets.plain(tmp_path))
    desk.do(*requests)
    board = Board.of(desk.project.work)
    assert board.is_valid
    for task in range(len(board.line.tasks)):
        places = board.places(task)
        assert [not rule for rule in places] == [board.moved(task, k).is_valid for k in range(len(places))]


def test_a_station_that_is_emptied_closes_unless_a_pin_counts_the_stations(tmp_path):
    desk = Desk(tmp_path, sheets.plain(tmp_path))
    desk.do(Pin("K", True), Move("C", 0), Move("D", 0))
    assert Board.of(desk.project.work).ids[:2] == (("A", "B", "C", "D"), ())
    desk.do(Pin("K", False))
    assert len(Board.of(desk.project.work).ids) == 5
