"""The board as the report's Yamazumi chart, whose heights the page paints as tasks that can be dragged."""

from collections.abc import Collection, Sequence

from salbp_client.workbench.views import Json
from salbp_client.workbench.views.verdict import pace
from salbp_client.workbench.work.board import Board
from salbpd.model.rules.definitions import Kinds, Sum
from salbpd.model.text import listing
from salbpd.report.drawing import short_time
from salbpd.report.yamazumi import yamazumi

MAX_BOARD_TASKS = 5000
"""A larger line is solved, judged and exported, but not drawn."""


def chart(board: Board, pinned: Collection[str | None]) -> Json:
    """Each `size` is a share of the cycle time's height, so a drop changes only those of two stations."""
    line, balance, cycle_time = board.line, board.balance, pace(board)
    if len(line.tasks) > MAX_BOARD_TASKS:
        empty: Json = {key: [] for key in ("tasks", "arcs", "stations", "unplaced", "axis")}
        note = (
            f"A line of more than {MAX_BOARD_TASKS:,} tasks is not drawn. Solve it, and download the result."
        )
        return empty | {"cycleTime": "", "undrawn": note}
    drawn = yamazumi(line, balance, cycle_time, cycle_time, has_text=False)
    bars = [bar for strip in drawn.strips for bar in strip][: len(balance)]
    heights = {block.task.id: block.height for bar in bars for block in bar.blocks}
    moved, has_today = set(board.matching.moved), bool(line.todays_stations)

    limits: list[Kinds | Sum] = [*line.rules_of(Kinds), *line.rules_of(Sum)]

    def size(height: float) -> float:
        return round(height / (drawn.floor - drawn.cycle_y or 1), 4)

    tasks = [
        {
            "id": task.id,
            "name": task.name,
            "time": short_time(task.time),
            "size": size(heights.get(task.id, 0)),
            "today": task.station,
            "change": "moved" if k in moved else "new" if has_today and not task.station else "",
            "pinned": task.id in pinned,
        }
        for k, task in enumerate(line.tasks)
    ]
    stations = [
        {
            "tasks": station,
            "load": bar.load,
            "operators": bar.operators,
            "continues": None if home is None else line.todays_stations[home],
            "products": [
                {"name": x.name, "load": short_time(x.load), "size": size(drawn.floor - x.y)}
                for x in bar.products
            ],
            "notes": _watched(limits, station),
        }
        for station, bar, home in zip(balance, bars, board.matching.continues, strict=True)
    ]
    return {
        "tasks": tasks,
        "arcs": line.arcs,
        "stations": stations,
        "unplaced": board.unplaced,
        "axis": [[size(drawn.floor - y), label] for y, label in drawn.axis],
        "cycleTime": drawn.cycle_time if cycle_time else "",
        "undrawn": "",
    }


def _watched(limits: Sequence[Kinds | Sum], station: Sequence[int]) -> list[str]:
    """What the rules count on a station."""
    return [
        f"{rule.column}: {listing(rule.on(station)) or 'none'}"
        if isinstance(rule, Kinds)
        else f"{rule.column}: {short_time(rule.on(station))}"
        for rule in limits
    ]
