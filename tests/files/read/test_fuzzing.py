"""Damaged files of every format give a valid line or a refusal. Anything else escapes from `examine`."""

import json
import random
import zipfile
from io import BytesIO
from pathlib import Path

import pytest

from tests.files.read.layouts import draw
from tests.files.read.reading import HEADED_MATRIX, PAIRS, TABLE, TIMED, as_bytes, findings, with_column
from tests.files.read.test_arcs import ARC_FILES, ONE_FILE
from tests.files.read.test_json import FORMS
from tests.files.read.test_rules import alb
from tests.files.read.writers import Formula, excel_xlsx, libreoffice_ods, rezipped, script_csv

ROUNDS = 300
PIECES = [
    *',;\t\n"0-.: <>[]{}=#\\é²',
    *[
        "->",
        "--",
        "1e9",
        "99999999999999999999",
        "null",
        "Total",
        "time",
        "From",
        "To",
        "Apart",
        "last",
        "\\ud800",
        "subgraph",
    ],
    "\n\n",
    "",
]
CELLS = ["", 0, 1, -1, 2.5, 99, "x", "1;2", "Total", "Time", "From", "apart", "Precedence", "#REF!", "²"]
OPTIONS = [
    *[{}] * 4,
    {"number_rows": True},
    {"rows": "3-9"},
    {"skip_hidden": True},
    {"precedence": "sequence"},
    {"arc_order": "after-before"},
    {"ignore_column": "A"},
    {"max_kinds": "B=1", "max_sum": "C=90"},
    {"model": ["B", "C"]},
]
RULED = with_column("Fixed station", {3: "2-4"}, with_column("Together", {1: "a", 2: "a"}))
BOOK = {
    "Line": [*RULED, ["Total", "", Formula("=1", 270)]],
    "Apart": [[1, 3]],
    "Arcs": [["From", "To"], *PAIRS],
}
SECTIONS = "<linked tasks>\n1,2\n<tasks excluded from station>\n3:1,3\n<task attribute values>\n1,1:2\n"


def damaged(rng, data):
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(data) + 1)
        data = data[:start] + rng.choice(PIECES).encode() + data[start + rng.choice([0, 1, 1, 5, 40]) :]
    return data


def damaged_table(rng, table):
    table = [[*row] for row in table]
    for _ in range(rng.randint(1, 6)):
        row = rng.choice(table)
        row[(start := rng.randint(0, len(row))) : start + rng.randint(0, 2)] = [rng.choice(CELLS)]
        table.insert(rng.randrange(len(table)), rng.choice([[], row])) if rng.random() < 0.2 else None
    return table[: rng.choice([None, None, None, 1, 2, 4])]


def arc_files(rng):
    form = rng.choice([form for form in ARC_FILES.values() if not isinstance(form, dict)])
    return TIMED, damaged(rng, as_bytes(form))


def texts(rng):
    forms = [RULED, alb(SECTIONS), *(form for form in ONE_FILE.values() if not isinstance(form, dict))]
    return damaged(rng, as_bytes(rng.choice(forms))), None


def json_texts(rng):
    return damaged(rng, json.dumps(rng.choice([*FORMS.values()])).encode()), None


def json_values(rng):
    def value(depth):
        parts = [value(depth - 1) for _ in range(rng.randint(0, 3) if depth else 0)]
        keys = rng.sample(
            ["id", "time", "times", "tasks", "preds", "edges", "apart", "c", "1", ""], len(parts)
        )
        return rng.choice([parts, dict(zip(keys, parts, strict=True)), rng.choice([*CELLS, None, True])])

    def changed(node):
        if rng.random() < 0.05:
            return value(3)
        if isinstance(node, dict):
            return {key: changed(part) for key, part in node.items()}
        return list(map(changed, node)) if isinstance(node, list) else node

    return json.dumps(changed(rng.choice([*FORMS.values()]))), None


def tables(rng):
    layout = draw(rng.randrange(1000))
    arcs = layout.arc_file if isinstance(layout.arc_file, list) else None
    return script_csv(damaged_table(rng, layout.sheets["Plan"])), arcs and damaged_table(rng, arcs)


def sheets(rng):
    book = BOOK | {"Matrix": HEADED_MATRIX, "Line": rng.choice([RULED, TIMED, TABLE])}
    return libreoffice_ods({name: damaged_table(rng, book[name]) for name in rng.sample([*book], 3)}), None


def workbooks(rng):
    if rng.random() < 0.3:
        data = bytearray(Path(__file__).with_name("hidden_and_broken.xls").read_bytes())
        for _ in range(rng.randint(1, 6)):
            data[rng.randrange(8, len(data))] = rng.choice([0, 1, 127, 255])
        return bytes(data), None
    data = rng.choice([excel_xlsx, libreoffice_ods])(BOOK, hidden={"Line": {4}})
    part = rng.choice([name for name in zipfile.ZipFile(BytesIO(data)).namelist() if "theme" not in name])
    return rezipped(data, part, lambda xml: damaged(rng, xml)), None


@pytest.mark.parametrize("make", [arc_files, texts, json_texts, json_values, tables, sheets, workbooks])
def test_a_damaged_file_gives_a_line_or_a_refusal(make):
    outcomes = set()
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        content, arcs = make(rng)
        options = rng.choice([own for own in OPTIONS if not (arcs and "precedence" in own)])
        found = findings(content, arcs, **options)
        assert (found.reading is None) != (found.refusal is None), f"seed {seed}"
        outcomes.add(found.reading is None)
    assert outcomes == {True, False}
