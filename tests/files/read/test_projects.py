"""A saved project is a FILE: it brings its line, rules and question."""

import pytest

from salbpd import Apart, InputError, read_line
from salbpd.files.project import Project, Source, StoredLine, Work, encode_project
from salbpd.model.question import Question
from tests.client.command import objects
from tests.files.read.reading import line, with_column

LINE = line(with_column("Notes", {1: "new jig"}, with_column("Apart", {1: 2})))


@pytest.fixture
def project(tmp_path):
    work = Work(Source("kettle.csv", "digest"), stored=StoredLine(LINE), question=Question(stations=4))
    (path := tmp_path / "saved").write_bytes(encode_project(Project(work, files={"digest": b""})))
    return path


def test_its_line_is_not_read_again(project):
    saved = read_line(project)
    assert (saved, saved.rules, saved.unused) == (LINE, (Apart(0, 1),), LINE.unused)
    with pytest.raises(InputError, match="--time-column has no meaning for a saved project"):
        read_line(project, time_column="C")


@pytest.mark.usefixtures("kernel")
def test_commands_ask_its_question_unless_they_are_given_another(project):
    (own,), (other,) = objects("solve", project), objects("solve", project, "--cycle-time", 270)
    assert (own["objective"], own["station_count"], own["rules"]) == ("cycle_time", 4, {"apart": 1})
    assert (other["objective"], other["station_count"]) == ("stations", 2)
    assert objects("tradeoff", project, "--stations", "3-4")[-1]["cycle_time"] == own["cycle_time"]
