import json
from fractions import Fraction

import pytest
from msgspec.structs import replace

from salbpd.files.project import (
    MAX_SCENARIOS,
    Edit,
    Form,
    OwnRule,
    Point,
    Project,
    Scenario,
    Source,
    StoredLine,
    Work,
    decode_project,
    encode_project,
    is_project,
    project_line,
)
from salbpd.model.line import InputError, Line, Task, Unused
from salbpd.model.question import Question, Standing
from salbpd.model.rules.definitions import Allowed, Apart, Kinds, Model, Parallel, Sum, Together

TIMES = (Fraction(1, 3), Fraction(2), Fraction(5, 2))
LINE = Line(
    "kettle",
    tuple(Task(f"t{k}", time, "Löten 溶接", "A") for k, time in enumerate(TIMES)),
    ((0, 1),),
    Fraction(9),
    (
        Allowed(0, ((1, 2), (4, None)), last=True, column="Fixed"),
        Together((0, 1)),
        Apart(1, 2),
        Kinds("Machine", ("a", "", "b"), 1, ("hand",)),
        Sum("Area", TIMES, Fraction(7, 2)),
        Model("Small", TIMES, Fraction(2), None),
    ),
    (Unused("column", "Notes"),),
    (2, 3, 5),
)
QUESTION = Question(Fraction(10, 3), smooth=True, max_moves=2)
STANDING = Standing(((0, 1), (2,)), 2)
WORK = Work(
    Source("kettle.csv", "d1"),
    options=(("--time-column", "C"),),
    edits=(Edit("", 1, 2, "7"),),
    rules=(OwnRule("apart", ("t1", "t2")),),
    form=Form(cycle_time="10/3"),
    stored=StoredLine(LINE),
    question=QUESTION,
    board=(("t2",), ("t0", "t1")),
    standing=STANDING,
    curve=(Point(Question(stations=2), STANDING),),
)
PROJECT = Project(WORK, (Scenario("Plan B", WORK),), {"d1": b"\x00\xffcells"})


def test_a_project_comes_back_whole():
    data = encode_project(PROJECT)
    back = decode_project(data)
    assert is_project(data)
    assert back == PROJECT
    assert (back.work.line.unused, back.work.line.rows) == (LINE.unused, LINE.rows)
    assert back.work.line.rules[0].column == "Fixed"


def test_parallel_stations_come_back():
    line = Line("long", LINE.tasks, rules=(Parallel(),))
    project = replace(PROJECT, work=replace(WORK, stored=StoredLine(line)))
    assert decode_project(encode_project(project)).work.line.is_parallel


def test_commands_get_the_line_with_the_questions_cycle_time():
    line, question = project_line(encode_project(PROJECT))
    assert (line.rules, line.cycle_time, question) == (LINE.rules, Fraction(10, 3), QUESTION)


def test_commands_refuse_a_project_whose_sheet_is_not_settled():
    with pytest.raises(InputError, match="not settled"):
        project_line(encode_project(Project(Work(WORK.source), files=PROJECT.files)))


def test_files_that_nothing_names_are_left_out():
    project = replace(PROJECT, files=PROJECT.files | {"old": b"x"})
    assert decode_project(encode_project(project)).files == PROJECT.files


def test_too_many_scenarios_are_refused():
    with pytest.raises(InputError, match="at most 50 scenarios"):
        encode_project(replace(PROJECT, scenarios=PROJECT.scenarios * (MAX_SCENARIOS + 1)))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b'"version":1', b'"version":2', "format 2.*update salbpd"),
        (b'"1/3"', b'"1e999999999"', "no exact number"),
        (b'"1/3"', b'"1/0"', "no exact number"),
        (b'"together"', b'"nearby"', "no kind of rule"),
        (b'"board":', b'"bored":', "unknown field"),
        (b'"arcs":[[0,1]]', b'"arcs":[[0,1],[1,0]]', "loop"),
        (b"[[0,1],[2]]", b"[[0,1],[7]]", "does not fit"),
        (b'"files":{"d1"', b'"files":{"d2"', "missing"),
        (b"}}}\n", b"", "damaged"),
    ],
)
def test_a_damaged_or_later_project_is_refused_with_the_cause(old, new, cause):
    data = encode_project(PROJECT)
    assert old in data
    with pytest.raises(InputError, match=cause):
        decode_project(data.replace(old, new))


def test_other_json_is_no_project():
    assert not is_project(json.dumps({"name": "salbp-project", "stations": []}).encode())
