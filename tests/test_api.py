import re
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import salbpd
from salbpd.driver import local
from salbpd.files.read.options import ReadKeywords, ReadOptions
from tests.model.kettle import LINE

pytestmark = pytest.mark.usefixtures("kernel")

ROOT = Path(__file__).parents[1]


def test_the_manual_runs_and_names_all_that_is_public(tmp_path, monkeypatch):
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), {})
    assert (tmp_path / "chair.html").exists()
    assert all(f"`{name}" in manual and getattr(salbpd, name) for name in salbpd.__all__)


def test_a_float_cycle_time_means_the_decimal_that_was_typed():
    line = salbpd.Line("tenths", (salbpd.Task("a", Fraction("0.1")), salbpd.Task("b", Fraction("0.2"))))
    result = salbpd.solve(line, cycle_time=0.3)
    assert (result.status, result.station_count) == ("optimal", 1)
    assert "1 station, proved optimal" in result._repr_html_()


@pytest.mark.parametrize(
    "keywords", [{}, {"cycle_time": 5}, {"stations": 3, "workers": 0}, {"stations": 3, "memory": "x"}]
)
def test_bad_arguments(keywords):
    with pytest.raises(salbpd.InputError):
        salbpd.solve(LINE, **keywords)


def test_memory_may_be_a_number_of_bytes():
    assert salbpd.solve(LINE, stations=3, memory=2**26).station_count == 3
    with pytest.raises(salbpd.InputError, match="too little"):
        salbpd.solve(LINE, stations=3, memory=4)


def test_a_tradeoff_starts_each_count_from_its_neighbours(monkeypatch):
    starts = {}
    solve_job = local.solve_job

    def recording(line, question, method, **keywords):
        starts[question.stations] = keywords["start"]
        return solve_job(line, question, method, **keywords)

    monkeypatch.setattr(local, "solve_job", recording)
    two, _, four = salbpd.tradeoff(LINE, 2, 4)
    assert (starts[3].balance, starts[3].peak_bound) == (two.balance, four.cycle_time)


def test_read_line_takes_every_reading_option():
    assert set(ReadKeywords.__annotations__) == set(ReadOptions.__annotations__)
