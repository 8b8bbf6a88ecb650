import json

import pytest

from salbpd import Apart
from salbpd.files.read.cells.nested import MAX_LISTS, MAX_VALUES
from tests.files.read.reading import MATRIX, PAIRS, TABLE, json_line, line, refusal, unused
from tests.model.kettle import PREDECESSORS, TIMES, assert_is_kettle

TIMED = [{"id": k + 1, "duration": time} for k, time in enumerate(TIMES)]
RECORDS = [task | {"preds": own} for task, own in zip(TIMED, PREDECESSORS, strict=True)]
FORMS = {
    "records": RECORDS,
    "nested": {"instance": {"line": {"operations": RECORDS}}},
    "by id": {"tasks": {task["id"]: {"time": task["duration"], "preds": task["preds"]} for task in RECORDS}},
    "pairs": {"tasks": TIMED, "precedence_relations": PAIRS},
    "node-link": {"directed": True, "nodes": TIMED, "links": [{"source": a, "target": b} for a, b in PAIRS]},
    "times and pairs": {"n": 11, "task_times": TIMES, "precedences": PAIRS},
    "times and a matrix": {"times": TIMES, "precedence_matrix": MATRIX},
    "columns": {"durations": TIMES, "predecessors": PREDECESSORS},
    "maps": {"times": dict(enumerate(TIMES, 1)), "predecessors": dict(enumerate(PREDECESSORS, 1))},
    "rows": TABLE,
    "references": [task | {"preds": [{"id": other} for other in task["preds"]]} for task in RECORDS],
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(form):
    assert_is_kettle(json_line(FORMS[form]))


def test_a_record_on_each_line():
    assert_is_kettle(line("".join(json.dumps(task) + "\n" for task in RECORDS)))


@pytest.mark.parametrize(
    "setting", [{"cycleTime": 60}, {"c": 60}, {"setup": {"TAKT_TIME": 60}}, {"cycle_time": {"value": 60}}]
)
def test_the_cycle_time(setting):
    kettle = json_line({"tasks": RECORDS} | setting)
    assert (kettle.cycle_time, kettle.unused) == (60, ())


def test_other_keys_are_rules_or_listed_as_unused():
    stations = [{"id": 1, "cycle_time": 60}, {"id": 2, "cycle_time": 70}]
    kettle = json_line(
        {"tasks": RECORDS, "incompatible": [[1, 3]], "stations": stations, "meta": {"by": "QA"}}
    )
    assert kettle.rules == (Apart(0, 2),)
    assert unused(kettle) == [("key", "stations"), ("key", "meta.by")]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"tasks": [{"id": 1,\n"time": }]}', "line 2: not valid JSON"),
        ('{"tasks": [{"id": 1, "time": 4, "time": 5}]}', "'time' twice"),
        ('[{"id": 1, "time": 4, "preds": []}, {"id": 2, "time": NaN, "preds": [1]}]', "entry 2, 'time'"),
        ('// the kettle\n{"tasks": []}', "line 1: not valid JSON"),
        ("[" * 33 + "]" * 33, "deeper than the limit of 32"),
        ("[" * 500_000, "deeper than the limit of 32"),
        ("[[" + "1," * MAX_VALUES + "1]]", "limit of 2,000,000 values"),
        (json.dumps({f"k{k}": [{"a": [[k]]}] for k in range(MAX_LISTS + 1)}), "limit of 1,000 lists"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_and_limits(content, words):
    assert words in str(refusal(content))
