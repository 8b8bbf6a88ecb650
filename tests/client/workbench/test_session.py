import random
import shlex
import sys
from dataclasses import replace

import msgspec
import pytest

from salbp_client.workbench.store import Store
from salbp_client.workbench.views.chart import MAX_BOARD_TASKS
from salbp_client.workbench.work import changes
from salbp_client.workbench.work.arguments import READ_OPTIONS
from salbp_client.workbench.work.board import Board
from salbp_client.workbench.work.changes import (
    AddRule,
    Answer,
    Ask,
    EditCell,
    Move,
    SetOption,
    SetRole,
    Solve,
)
from salbp_client.workbench.work.roles import ROLES
from salbp_client.workbench.work.scenarios import read_project
from salbpd import read_line
from salbpd.api import Solver
from salbpd.files.project import Edit, Form, OwnRule, encode_project
from salbpd.model.line import InputError
from salbpd.model.question import Standing, measure
from tests.client.command import objects
from tests.client.workbench import sheets
from tests.client.workbench.desk import Desk
from tests.conftest import ROOT

pytestmark = pytest.mark.usefixtures("kernel")
AT_70 = Ask(Form(cycle_time="70"))


def arguments(command):
    """As this system's shell splits it. On Windows a backslash escapes nothing."""
    text = command["text"]
    return shlex.split(text.replace("\\", "\\\\") if sys.platform == "win32" else text)[1:]


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path, sheets.plain(tmp_path))


def test_the_verdict_says_how_far_a_balance_is_from_the_best(desk):
    desk.do(AT_70)
    assert desk.headline == "Valid, and at most 1 station above the best possible."
    desk.do(Solve(), Move("L", 5))
    assert desk.headline == "Valid, and 1 station above the best possible."
    desk.do(Move("L", 4))
    assert desk.headline == "5 stations, proved optimal."


def test_a_proof_is_dropped_when_the_line_gets_easier(desk):
    desk.do(AT_70, AddRule(OwnRule("allowed", ("L",), "8")), Solve())
    assert desk.headline == "8 stations, proved optimal."
    desk.do(changes.DropRule(0))
    assert desk.project.work.standing == Standing()


def test_a_proof_outlasts_a_rule_that_its_balance_keeps(desk):
    desk.do(Ask(Form(cycle_time="70", fewest_moves=True)), Solve())
    proved = desk.headline
    desk.do(changes.Pin("D", True))
    assert desk.headline == proved
    assert proved.endswith("moves, proved optimal.")


@pytest.mark.parametrize(
    "requests",
    [
        [Ask(Form(by_demand=True, demand="300", available="20000", smooth=True))],
        [Ask(Form(aim="cycle_time", stations="4"))],
        [Ask(Form(aim="moves", cycle_time="75", stations="5"))],
        [Ask(Form(cycle_time="75", max_moves="2"))],
        [AT_70, SetRole(4, "kinds", "1"), SetOption("--free-kind", ["Glue", "Rig"])],
        [AT_70, SetRole(2, "sum", "60"), SetRole(2, "time")],
        [AT_70, EditCell(Edit("", 1, 2, "69"))],
        [AT_70, AddRule(OwnRule("together", ("E", "K")))],
        [Ask(Form(cycle_time="30")), SetOption("--parallel", [""])],
    ],
)
def test_the_command_that_is_shown_repeats_the_search(desk, requests):
    desk.do(*requests, Solve())
    (result,) = objects(*arguments(desk.view["command"]))
    assert "proved optimal" in desk.headline
    assert result["verdict"].startswith(desk.headline)


@pytest.mark.parametrize("of_moves", [False, True])
def test_a_curve_has_its_command_and_its_points_can_be_worked_on(desk, of_moves):
    desk.do(AT_70, changes.TradeOff(4, 6, of_moves))
    curve = desk.comparison["curve"]
    points = objects(*arguments(curve["command"]))
    assert [point["usable"] for point in curve["points"]] == [not of_moves, True, True]
    desk.do(changes.UsePoint(1))
    assert points[1]["verdict"].startswith(desk.headline)


def test_two_products_share_a_line(tmp_path):
    desk = Desk(tmp_path, sheets.two_time_columns(tmp_path))
    desk.do(
        SetRole(2, "model", "1"), SetRole(3, "model", "3"), SetOption("--overload", ["10"]), AT_70, Solve()
    )
    products = [station["products"] for station in desk.view["board"]["stations"]]
    assert [sum(int(own[k]["load"]) for own in products) for k in range(2)] == [331, 322]
    assert "'Time 2024 (s)' 75%" in desk.view["board"]["fileRules"][0]


def test_a_task_can_be_added_in_the_blank_row(desk):
    blank = desk.data["rows"][-1]
    cells = {0: "M", 2: "5", 3: "L", 5: "new"}
    desk.do(AT_70, *(EditCell(Edit("", blank["row"], column, text)) for column, text in cells.items()))
    assert (blank["kind"], desk.headline) == ("blank", "1 task on no station.")


@pytest.mark.parametrize("has_arc_file", [False, True])
def test_a_file_without_cells_lets_its_times_be_changed(has_arc_file, tmp_path):
    file = tmp_path / "line.alb"
    file.write_text("<number of tasks>\n2\n<task times>\n1 4\n2 5\n<precedence relations>\n<end>\n")
    desk = Desk(tmp_path, file)
    if has_arc_file:
        (tmp_path / "arcs.csv").write_text("From,To\n1,2\n")
        desk.upload_arcs(tmp_path / "arcs.csv")
    desk.do(EditCell(Edit("", 2, 1, "7.5")))
    assert [row["cells"][1] for row in desk.data["rows"]] == ["Time", "4", "7.5"]
    with pytest.raises(InputError, match="only the tasks' times"):
        desk.do(EditCell(Edit("", 2, 2, "1")))


def test_every_option_of_the_reader_has_a_control(desk):
    controls = {setting["option"] for setting in desk.data["settings"]} | {x.option for x in ROLES.values()}
    assert READ_OPTIONS.keys() - controls == {"--parallel"}


def test_a_message_names_the_control_and_not_the_option(desk):
    desk.do(Ask(Form(cycle_time="30")))
    assert desk.view["formProblem"]["detail"].endswith("or give “Several operators for a long task”.")
    desk.do(Ask(Form(cycle_time="soon")))
    assert desk.view["formProblem"]["detail"].startswith("“Cycle time”: 'soon' is not a time")


def test_each_shared_sheet_reads_as_for_the_commands_or_shows_why_not(shared, tmp_path):
    files = [path for path in sorted((shared / "inputs").rglob("*")) if path.is_file()]
    settled = 0
    for file in files:
        desk = Desk(tmp_path, file)
        try:
            line = read_line(file)
        except InputError:
            problem = desk.data["problem"]
            assert desk.view["fileProblem"] == problem["text"], file
            for choice in problem["choices"][:1]:
                desk.do(Answer(choice["option"], choice["value"]))
                assert desk.data["problem"] != problem, file
                settled += desk.view["board"] is not None
        else:
            assert (desk.project.work.line, desk.data["problem"]) == (line, None), file
            assert len(desk.view["board"]["tasks"]) == len(line.tasks)
    assert settled > 3


def test_a_newer_copy_of_the_sheet_keeps_the_question_and_the_rules(desk, tmp_path):
    desk.do(AT_70, AddRule(OwnRule("apart", ("A", "B"))), EditCell(Edit("", 1, 2, "1")))
    earlier, sheet = desk.project.work, tmp_path / "pump.csv"
    sheet.write_text(sheet.read_text() + "M,Pack,5,L,,S6\n")
    desk.upload(sheet)
    work = desk.project.work
    assert (len(work.line.tasks), work.question, work.rules) == (13, earlier.question, earlier.rules)
    assert [scenario.work for scenario in desk.project.scenarios] == [earlier]


def test_a_change_that_cannot_be_saved_is_not_made(desk):
    before = desk.project
    desk.store.path.write_bytes(b"a colleague's work")
    with pytest.raises(InputError, match="another program has changed"):
        desk.do(AT_70)
    assert (desk.project, desk.store.path.read_bytes()) == (before, b"a colleague's work")


def test_a_saved_answer_is_checked_again(desk):
    desk.do(AT_70, Solve())

    def saved(**claims):
        work = msgspec.structs.replace(
            desk.project.work, standing=replace(desk.project.work.standing, **claims)
        )
        return read_project(encode_project(msgspec.structs.replace(desk.project, work=work)))

    for claims in {"stations_bound": 6}, {"balance": (tuple(range(12)),)}:
        with pytest.raises(InputError, match="damaged"):
            saved(**claims)
    assert Board.of(saved(balance=None, stations_bound=6).work).result().lower_bound == 5


def test_the_first_saved_format_opens_whole(tmp_path):
    desk = Desk(tmp_path, ROOT / "tests/client/workbench/format-1.salbp")
    assert desk.view["ownRules"] == ["Task K is kept apart from J"]
    assert [side["name"] for side in desk.comparison["sides"]] == ["Today", "5 stations", "Present balance"]
    assert (desk.headline, len(desk.project.work.curve)) == ("6 stations, proved optimal.", 2)


def test_a_line_too_large_to_draw_is_still_judged(tmp_path):
    sheet = tmp_path / "huge.csv"
    rows = "".join(f"T{k},1,{f'T{k - 1}' * (k > 0)},S{k // 100}\n" for k in range(MAX_BOARD_TASKS + 1))
    sheet.write_text("Task,Time,Predecessors,Current station\n" + rows)
    desk = Desk(tmp_path, sheet)
    desk.do(Ask(Form(cycle_time="100")))
    board = desk.view["board"]
    assert (board["tasks"], board["verdict"]["headline"]) == ([], "51 stations, proved optimal.")


def random_request(rng):
    task, other = rng.sample("ABCDEFGHIJKL", 2)
    cycle_time, index = rng.choice(["30", "60", "70", "75", "200/3", "110", ""]), rng.randrange(3)
    aim = rng.choice(["stations", "stations", "cycle_time", "moves"])
    form = Form(aim, cycle_time=cycle_time, stations=str(rng.randint(4, 7)), fewest_moves=rng.random() < 0.3)
    kind = rng.choice(["allowed", "together", "apart"])
    common = [Move(task, rng.randrange(8), rng.random() < 0.2), Solve(), changes.Undo(), Ask(form)]
    rare = [
        AddRule(OwnRule(kind, (task, other), rng.choice(["2", "3-", "last", "stay"]))),
        changes.Pin(task, rng.random() < 0.7),
        changes.DropRule(0),
        SetRole(4, rng.choice(["kinds", "ignored", ""]), "2"),
        SetOption("--parallel", rng.choice([[], [], [""]])),
        EditCell(Edit("", rng.randint(1, 12), 2, rng.choice(["0", "7.5", "40"]))),
        changes.TradeOff(5, 6, rng.random() < 0.5),
        changes.UsePoint(index),
        changes.Keep(),
        changes.Restore(index),
        changes.Forget(index),
        changes.Reset(),
        changes.Redo(),
    ]
    return rng.choice(common * 3 + rare)


@pytest.mark.parametrize("seed", range(5))
def test_whatever_a_planner_does_all_is_saved_and_no_bound_is_false(desk, seed):
    rng, optima = random.Random(seed), {}
    desk.do(AT_70)
    for _ in range(50):
        before = desk.project
        try:
            desk.do(random_request(rng))
        except InputError:
            assert desk.project == before
        view, work = desk.view, desk.project.work
        assert msgspec.json.encode([view, desk.data, desk.comparison], enc_hook=str.__str__)
        assert Store(desk.store.path).load() == desk.project
        assert view["notice"] is None or view["notice"]["text"].startswith("No balance exists")
        if view["board"] and view["board"]["isValid"]:
            board, asked = Board.of(work), (work.line, work.question)
            optima[asked] = best = optima.get(asked) or Solver(workers=1).solve(*asked).balance
            first, aims = work.question.aims[0], work.question.main_aims
            assert board.known.bound(first) <= measure(*asked, best, first)
            if view["board"]["verdict"]["tone"] == "optimal":
                assert all(measure(*asked, board.balance, aim) == measure(*asked, best, aim) for aim in aims)
