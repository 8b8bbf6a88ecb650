"""However a line is laid out and saved, it is read as that line or refused, and never as another."""

from salbpd.files.read import ReadOptions, examine
from tests.files.read.layouts import draw
from tests.files.read.writers import TEXT_WRITERS, WORKBOOK_WRITERS, script_csv

SEEDS = range(100)


def outcomes(layout):
    """For each writer, the times and arcs that were read, or None for a refusal."""
    files = [write(layout.sheets) for write in WORKBOOK_WRITERS]
    files += [write(layout.sheets["Plan"]) for write in TEXT_WRITERS if len(layout.sheets) == 1]
    arcs = layout.arc_file
    arc_data = arcs and (arcs.encode() if isinstance(arcs, str) else script_csv(arcs))
    for data in files:
        reading = examine("line", data, ReadOptions(**layout.options), arc_data).reading
        yield reading and ([task.time for task in reading.line.tasks], set(reading.line.arcs))


def test_a_drawn_layout_gives_its_line_or_a_refusal_whoever_saved_it():
    refused = []
    for seed in SEEDS:
        layout = draw(seed)
        first, *others = outcomes(layout)
        assert first in (None, (layout.times, layout.arcs)), f"seed {seed}"
        assert all(other == first for other in others), f"seed {seed}"
        refused += [seed] if first is None else []
    assert len(refused) <= len(SEEDS) // 20, refused
