"""Draws a line, and one of the many ways in which a planner may lay it out."""

import random
from dataclasses import dataclass, field
from fractions import Fraction

from tests.files.read.writers import Formula

VERBS = ["Fit", "Press", "Glue", "Wire", "Test", "Clip", "Mount"]
PARTS = ["base", "lid", "cable", "hinge", "motor", "cover"]
IDS = {
    "numbers": lambda k: k + 1,
    "tens": lambda k: 10 * k + 10,
    "letters": lambda k: chr(ord("A") + k),
    "codes": lambda k: f"OP{k + 1:02}",
}
HEADERS = [
    ("Task", "Description", "Time", "Predecessors", "Successors"),
    ("Nr.", "Bezeichnung", "Zeit (s)", "Vorgänger", "Nachfolger"),
    ("op_code", "name", "duration", "preds", "succs"),
]
ABOVE = [
    [],
    [["Line 4, spring plan"], []],
    [["Product", "Kettle"], ["Batch", 400], [], ["Sizes", 1, 2, 3], []],
    [["Team", "Skills"], ["Early", "press, glue"], []],
]
BELOW = [
    [],
    [[], ["Operators", 4], ["Pulse", 30, 45], ["Lot size", 10, 20]],
    [[], ["Trolley", "Team", "Pieces"], [1, "Early", 4], [2, "Late", 6]],
    [[], ["Checked in May"]],
    [[], ["Demand", 480, 480], ["Shifts", 2, 2], [], ["Note: provisional"]],
]
OWN_ARCS = "predecessors", "successors", "matrix", "sequence"
APART_ARCS = "from and to", "task and predecessor", "pairs", "pairs in a cell", "headed matrix", "dot"


@dataclass
class Layout:
    times: list[Fraction]
    arcs: set[tuple[int, int]]
    sheets: dict[str, list[list[object]]] = field(default_factory=dict)
    arc_file: list[list[object]] | str | None = None
    options: dict[str, object] = field(default_factory=dict)


def draw(seed: int) -> Layout:
    rng = random.Random(seed)
    count, halves = rng.randint(5, 16), rng.choice([1, 2])
    times = [Fraction(rng.randint(20, 80), halves) for _ in range(count)]
    arcs = {(rng.randrange(k), k) for k in range(1, count) for _ in range(rng.choice([0, 1, 1, 2]))}
    layout = Layout(times, arcs | {(0, 1), (1, 3), (2, 3)})
    names = rng.sample([f"{verb} {part}" for verb in VERBS for part in PARTS], count)
    style, form = rng.choice([*IDS, "names", "none"]), rng.choice(OWN_ARCS + APART_ARCS)
    ids = names if style == "names" else [IDS.get(style, IDS["numbers"])(k) for k in range(count)]
    headers = rng.choice(HEADERS)
    columns = {headers[0]: ids} if style != "none" else {}
    if style != "names" and rng.random() < 0.7:
        columns[headers[1]] = names
    columns[headers[2]] = [_number(time) for time in times]
    time_column = len(columns) - 1
    if rng.random() < 0.4:
        columns["Supplier"] = [rng.choice(["North", "South", ""]) for _ in ids]
    columns |= _own_arcs(layout, form, ids, headers, rng.choice(["; ", ", ", " "][: 2 + (style != "names")]))
    table = [list(columns), *map(list, zip(*columns.values(), strict=True))]
    if (label := rng.choice([None, "Total", "VT", ""])) is not None:
        total = Formula("=SUM(1)", _number(sum(times)))
        table.append([label, *[""] * (time_column - 1), total][-time_column - 1 :])
    margin = [""] * rng.choice([0, 0, 1])
    layout.sheets["Plan"] = [margin + row for row in rng.choice(ABOVE) + table + rng.choice(BELOW)]
    if form in APART_ARCS:
        apart = _arcs_apart(layout, form, ids)
        if form == "dot" or rng.random() < 0.6:
            layout.arc_file = apart
        else:
            layout.sheets["Precedence"] = apart
    return layout


def _number(time):
    return int(time) if time.denominator == 1 else float(time)


def _own_arcs(layout, form, ids, headers, joint):
    places = range(len(ids))
    if form == "sequence":
        layout.arcs, layout.options["precedence"] = {(k - 1, k) for k in places[1:]}, "sequence"
    if form == "matrix":
        return {ids[k]: [int((row, k) in layout.arcs) for row in places] for k in places}
    if form in ("predecessors", "successors"):
        step, header = (1, headers[3]) if form == "predecessors" else (-1, headers[4])
        lists = ([str(ids[k]) for k in places if (k, own)[::step] in layout.arcs] for own in places)
        return {header: list(map(joint.join, lists))}
    return {}


def _arcs_apart(layout, form, ids):
    pairs = [[ids[before], ids[after]] for before, after in sorted(layout.arcs)]
    marks = [[int((row, k) in layout.arcs) for k in range(len(ids))] for row in range(len(ids))]
    return {
        "from and to": [["From", "To"], *pairs],
        "task and predecessor": [["Task", "Predecessor"], *(pair[::-1] for pair in pairs)],
        "pairs": pairs,
        "pairs in a cell": [["Precedence"], *([f"{before};{after}"] for before, after in pairs)],
        "headed matrix": [["", *ids], *([own, *row] for own, row in zip(ids, marks, strict=True))],
        "dot": "digraph line {\n" + "".join(f'  "{one}" -> "{other}";\n' for one, other in pairs) + "}\n",
    }[form]
