"""A file that is wrong, or could be read two ways, is refused with the place, the cause and the mend."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from salbpd import InputError, read_line
from salbpd.files.read.source import MAX_FILE_BYTES
from salbpd.model.line import MAX_TASKS
from tests.model.kettle import HEADER, assert_is_kettle, rows, text

PLAIN = text([HEADER, *rows()])
ALB = (
    "<number of tasks>\n3\n<cycle time>\n9\n<task times>\n1 4\n2 5\n3 6\n<precedence relations>\n3,1\n<end>\n"
)
IN2 = "3\n4\n5\n6\n3,1\n-1,-1\n"

CASES = {
    "empty": ("\n \n", ["empty"]),
    "only separators": (",,,\n,,,\n", ["empty"]),
    "only a header": ("id,time,predecessors\n", ["row 1", "no tasks"]),
    "binary": (bytes(range(256)) * 9, ["neither text"]),
    "stray byte": (PLAIN.replace("Body", "Gehäuse füllen").encode() + b"\xe9", ["line 13", "--encoding"]),
    "json": ('{"tasks": []}', ["JSON"]),
    "half a workbook": (b"PK\x03\x04abc", ["damaged"]),
    "loop": (PLAIN.replace("33,1", "33,5"), ["row 3", "2 -> 3 -> 5 -> 2"]),
    "own predecessor": (PLAIN.replace("33,1", "33,2"), ["2 -> 2"]),
    "unknown id": (PLAIN.replace("3;4", "3;44"), ["D6", "'44'"]),
    "range": (PLAIN.replace("3;4", "2-4"), ["D6", "range"]),
    "doubt": (PLAIN.replace("3;4", "?"), ["D6", "'?'"]),
    "repeated id": (PLAIN.replace("\n4,", "\n3,"), ["row 5", "row 4", "twice"]),
    "no id": (PLAIN.replace("\n11,", "\n,"), ["A12", "id is missing"]),
    "no time": (PLAIN.replace("19", ""), ["C5", "no time"]),
    "no time and no arcs": (PLAIN + "12,Label,,\n", ["C13", "no time"]),
    "negative": (PLAIN.replace("19", "−19"), ["row 5", "-19"]),
    "words for a time": (PLAIN.replace("19", "about 19"), ["C5", "not a number"]),
    "infinite": (PLAIN.replace("19", "inf"), ["C5", "not a number"]),
    "huge": (PLAIN.replace("19", "1e999"), ["row 5", "digits"]),
    "endless": (PLAIN.replace("19", "9" * 5000), ["C5"]),
    "too fine": (PLAIN.replace("19", "0.12345678901234567891"), ["row 5", "--decimals"]),
    "mixed units": (PLAIN.replace("19", "0.3 min"), ["C5", "unit"]),
    "thousands or decimals": ("id;time;pred\n1;1.250;\n2;900;1\n", ["B2", "--decimal-mark"]),
    "mixed marks": ("id;time;pred\n1;1.250;\n2;0,5;1\n", ["B2", "--decimal-mark"]),
    "lost zero": (text([HEADER, *rows(",")], ";").replace("9,10", "9,1"), ["D12", "9,10"]),
    "open quote": (PLAIN.replace("Body", '"Body'), ["row 7", "quotation mark"]),
    "cut off": (PLAIN[: PLAIN.rindex(",") - 1], ["row 12", "cut off"]),
    "shifted cells": ("id,pred,time\n1,,5\n2,,5\n3,1,2,5\n", ["row 4", "quotes"]),
    "decimal commas unquoted": ("id,time,pred\n1,4,2,\n2,5,3,\n3,6,0,\n", ["row 2", "quotes"]),
    "one decimal comma unquoted": ("id,time,pred\n1,4,\n2,5,1,\n3,6,2\n", ["row 3", "quotes"]),
    "two times": ("id,Time A,Time B,pred\n1,4,5,\n", ["'Time A', 'Time B'", "--time-column"]),
    "two unheaded times": ("1,40,50,\n2,41,51,1\n3,42,52,2\n", ["--time-column"]),
    "two ids": ("No,Task,time,pred\n1,2,5,\n2,1,5,\n3,3,5,1\n", ["'No', 'Task'", "--id-column"]),
    "either direction": ("1,40,3\n2,41,1\n3,42,\n", ["--predecessor-column", "--successor-column"]),
    "a count is no precedence": ("id,time,team\n1,5,\n2,6,1\n3,7,1\n4,4,2\n5,3,1\n", ["--precedence"]),
    "no precedences": ("Task,Time\nA,1\nB,2\n", ["--precedence"]),
    "too many tasks": ("id,time,pred\n" + "".join(f"{k},1,\n" for k in range(2 * MAX_TASKS)), ["50,000"]),
    "alb cut in the times": (ALB[: ALB.index("3 6")], ["3 tasks", "cut off"]),
    "alb cut in the arcs": (ALB.removesuffix("<end>\n"), ["<end>", "cut off"]),
    "alb with setups": (
        ALB.replace("<end>", "<setups>\n1,2\n<end>"),
        ["--ignore-section", "setups"],
    ),
    "alb twice": (ALB + ALB, ["line 12", "second"]),
    "alb with two times": (ALB.replace("2 5", "2 5 7"), ["line 7", "'5 7'"]),
    "alb with an unknown id": (ALB.replace("3,1", "3,8"), ["line 10", "no task 8"]),
    "in2 short of times": (IN2.replace("6\n", ""), ["3 tasks", "2 times"]),
    "in2 with half an arc": ("3\n4\n5\n6\n3,", ["line 5", "not an arc"]),
}


@pytest.mark.parametrize("case", CASES)
def test_refusals(tmp_path, case):
    content, mentions = CASES[case]
    path = tmp_path / "line.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(InputError) as refusal:
        read_line(path)
    for words in ["line.csv", *mentions]:
        assert words in str(refusal.value)


@pytest.mark.parametrize("content", [ALB, "# note\n" + ALB.upper(), IN2, IN2 + "gone:\n1,3\n", IN2[:-6]])
def test_the_sound_benchmark_files_behind_those_cases(tmp_path, content):
    (tmp_path / "line.txt").write_text(content)
    line = read_line(tmp_path / "line.txt")
    assert ([task.time for task in line.tasks], line.arcs) == ([4, 5, 6], ((2, 0),))


def test_a_space_settles_a_list_that_may_have_lost_a_zero(tmp_path):
    (tmp_path / "line.csv").write_text(CASES["lost zero"][0].replace("9,1", "9, 10"))
    assert_is_kettle(read_line(tmp_path / "line.csv"))


def test_files_that_cannot_be_read(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    for name, cause in [("large.csv", "32 MiB"), ("absent.csv", "cannot be opened"), (".", "folder")]:
        with pytest.raises(InputError, match=cause):
            read_line(tmp_path / name)


PIECES = [*b',;\t\n"0-.: <>\xe9\x00\xff', b"Total", b"time", b"From,To\n", b"\n\n", b"1e9", "²".encode()]


@settings(max_examples=400)
@given(
    st.sampled_from([PLAIN, text(rows()), ALB, IN2]),
    st.lists(st.tuples(st.integers(0, 230), st.integers(0, 40), st.sampled_from(PIECES)), max_size=5),
)
def test_a_damaged_file_gives_a_line_or_a_refusal_and_nothing_else(tmp_path_factory, content, edits):
    data = content.encode()
    for start, length, piece in edits:
        start %= len(data)
        data = data[:start] + (bytes([piece]) if isinstance(piece, int) else piece) + data[start + length :]
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(data)
    with contextlib.suppress(InputError):
        assert read_line(path).tasks
