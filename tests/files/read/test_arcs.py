"""Precedences that stand apart from the tasks: in a second file, on another sheet, or in a matrix."""

import json

import pytest

from salbpd import InputError, read_line
from tests.files.read.reading import (
    HEADED_MATRIX,
    MATRIX,
    NAMED,
    PAIRS,
    TABLE,
    TIMED,
    keywords_of,
    line,
    reading,
    refusal,
    unused,
)
from tests.model.kettle import NAMES, TIMES, assert_is_kettle, rows, text


def lines(pattern, pairs=PAIRS):
    return "".join(pattern.format(*pair) + "\n" for pair in pairs)


BARE_TIMES = "".join(f"{time}\n" for time in TIMES)
TURNED = [pair[::-1] for pair in PAIRS]
ARC_FILES = {
    "pairs": PAIRS,
    "pairs by spaces, counted": "11\n" + lines("{} {}"),
    "pairs with an end mark": [*PAIRS, [-1, -1]],
    "pairs under unknown words": [["i", "j"], *PAIRS],
    "pairs with remarks": [["From", "To", "Type"], *([*pair, "FS"] for pair in PAIRS)],
    "pairs in one cell": {"Sheet1": [["precedence"], *([f"{a};{b}"] for a, b in PAIRS)]},
    "pairs with exponents": lines("{:.18e} {:.18e}"),
    "arrows": lines("{} -> {}"),
    "tuples": str(list(map(tuple, PAIRS))),
    "task and predecessor": [["TASK", "IMMEDIATE_PREDECESSOR"], *TURNED],
    "lists": [["Task", "Predecessors"], *([row[0], row[3]] for row in rows())],
    "lists of successors": "".join(
        f"{k}: {' '.join(str(b) for a, b in PAIRS if a == k)}\n" for k in range(1, 12)
    ),
    "matrix": MATRIX,
    "matrix of decimals": "".join(" ".join(f"{mark:.18e}" for mark in row) + "\n" for row in MATRIX),
    "matrix with headers": HEADED_MATRIX,
    "matrix of crosses": [
        [cell if 0 in (j, k) else "x" * cell for k, cell in enumerate(row)]
        for j, row in enumerate(HEADED_MATRIX)
    ],
    "json": json.dumps({"edges": [{"source": a, "target": b} for a, b in PAIRS]}),
    "dot": 'digraph "kettle" {\n/* a -> b */ node [shape=box]\n' + lines('"{}" -> {} [color=red];') + "}",
    "dot with chains and groups": "strict digraph { 1 -> 2 -> 3; {3 4} -> 5 -> 6 -> {7, 8}\n"
    "8->9; 7->10; subgraph x {9 10} -> 11; 1 -> 4 [style=invis] }",
    "workbook": {"Notes": [["Read me"]], "Order": [["Kettle"], [], ["From", "To"], *PAIRS]},
}


@pytest.mark.parametrize("form", ARC_FILES)
@pytest.mark.parametrize(
    "tasks", [TIMED, TIMED[1:], NAMED, BARE_TIMES], ids=["ids", "unheaded", "names", "bare"]
)
def test_a_file_of_times_and_a_file_of_arcs(tasks, form):
    assert_is_kettle(line(tasks, ARC_FILES[form]))


PAIR_CELLS = [[*row, f"{a};{b}"] for row, (a, b) in zip(TIMED[1:], PAIRS, strict=True)]
ONE_FILE = {
    "matrix beside": [
        ["Task", "Time", *range(1, 12)],
        *(a + b for a, b in zip(TIMED[1:], MATRIX, strict=True)),
    ],
    "matrix under codes": [
        ["Task", "Time", *(f"T{k}" for k in range(1, 12))],
        *(a + b for a, b in zip(TIMED[1:], MATRIX, strict=True)),
    ],
    "matrix without headers": [a + b for a, b in zip(TIMED[1:], MATRIX, strict=True)],
    "matrix below": [*TIMED, [], *HEADED_MATRIX],
    "matrix on any sheet": {"Sheet1": TIMED, "Sheet2": HEADED_MATRIX},
    "a column of arcs": [["Task", "Time", "Precedence relations"], *PAIR_CELLS],
    "titled pairs below": [*TIMED, [], ["Precedence relations"], *PAIRS, [], ["Checked in May"]],
    "lists below": [*TIMED, [], ["Task", "Predecessor"], *TURNED],
    "pairs above": [["From", "To"], *PAIRS, [], *TIMED],
    "a titled sheet": {"Tasks": TIMED, "Precedences": PAIRS},
    "lists that count the rows": [["Task name", "Duration", "Predecessors"], *(row[1:] for row in rows())],
    "spaces and a semicolon": "".join(f"{row[0]} {row[2]} ; {row[3]}\n" for row in rows(" ")),
}


@pytest.mark.parametrize("form", ONE_FILE)
def test_arcs_in_the_tasks_own_file(form):
    assert_is_kettle(line(ONE_FILE[form]))


def test_a_graph_may_show_the_tasks_as_labels():
    nodes = "".join(f'n{k} [label="{name}"];' for k, name in enumerate(reversed(NAMES)))
    assert_is_kettle(
        line(NAMED, f"digraph {{{nodes}{lines('n{} -> n{}', [(11 - a, 11 - b) for a, b in PAIRS])}}}")
    )


def test_arcs_that_count_from_zero_number_the_tasks_so():
    kettle = line(BARE_TIMES, [[a - 1, b - 1] for a, b in PAIRS])
    assert_is_kettle(kettle)
    assert kettle.tasks[0].id == "0"
    assert "from 0" in refusal(TIMED, [[a - 1, b - 1] for a, b in PAIRS]).cause


@pytest.mark.parametrize("arcs", [TURNED, list(zip(*MATRIX, strict=True))], ids=["pairs", "matrix"])
def test_arcs_that_all_point_up_need_their_order(arcs):
    open_point = refusal(TIMED, arcs)
    assert [choice.value for choice in open_point.choices] == ["after-before", "before-after"]
    assert_is_kettle(line(TIMED, arcs, arc_order="after-before"))
    assert (1, 0) in line(TIMED, arcs, arc_order="before-after").arcs


def test_the_summary_says_which_way_a_matrix_was_read():
    assert "the row's task before the column's" in reading(TIMED, MATRIX).summary


def test_headers_decide_the_direction_whatever_the_option():
    assert_is_kettle(line(TIMED, [["From", "To"], *PAIRS], arc_order="after-before"))


def test_arcs_that_count_the_rows_of_coded_tasks_need_the_option():
    coded = [TIMED[0], *([f"OP{k}0", time] for k, time in TIMED[1:])]
    (choice,) = refusal(coded, PAIRS).choices
    assert choice.option == "--number-rows"
    assert_is_kettle(line(coded, PAIRS, **keywords_of(choice)))


def test_a_new_numbering_is_not_advised_where_lists_name_the_old():
    repeated = refusal([*TABLE, [11, "Label", 5, 11]])
    assert "twice" in repeated.cause
    assert "--number-rows" not in repeated.cause


@pytest.mark.parametrize(
    ("arcs", "words"),
    [
        ([*PAIRS, [3, 44]], "row 12, cell B12: there is no task '44'"),
        ([["From", "To"], *PAIRS, [3]], "only one end"),
        ([["", 2], *PAIRS[1:]], "only one end"),
        ([[*pair, 1] for pair in PAIRS], "columns are unclear"),
        ([[row[3] or 0] for row in rows(" ")], "do not say whose"),
        ([row[:10] for row in MATRIX[:10]], "a side of 10 for 11 tasks"),
        ([*HEADED_MATRIX[:-1], [11, 2, *[0] * 10]], "no mark of a matrix"),
        ("graph { 1 -- 2 }", "no direction"),
        ("digraph { 1 -> 2 [dir=back] }", "direction in doubt"),
        ("digraph { 1 -> 2;\n2 -> 3", "cut off"),
        ("digraph {" + "{" * 100_000, "nested deeper than the limit of 32"),
        ("Some words\n", "nothing here names the tasks"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_faults_are_placed_in_the_file_of_arcs(arcs, words):
    fault = refusal(TIMED, arcs, arc_file="order.txt")
    assert words in str(fault)
    assert fault.place.file == "order.txt"


def test_advice_for_text_parted_two_ways_leads_to_the_line():
    content = "".join(f"{row[0]} {row[2]} {row[2] + 1} 8 ; {row[3]}\n" for row in rows(" "))
    kettle = line(content, **keywords_of(refusal(content).choices[0]))
    assert_is_kettle(kettle)
    assert unused(kettle) == [("column", "C"), ("column", "D")]


def test_the_keyword_takes_a_path_and_names_a_missing_file(tmp_path):
    (tmp_path / "times.txt").write_text(BARE_TIMES)
    with pytest.raises(InputError, match=r"arcs\.csv: cannot be opened"):
        read_line(tmp_path / "times.txt", arc_file=tmp_path / "arcs.csv")
    (tmp_path / "arcs.csv").write_text(text(PAIRS))
    assert_is_kettle(read_line(tmp_path / "times.txt", arc_file=tmp_path / "arcs.csv"))
