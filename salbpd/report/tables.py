"""The tables that the terminal, the workbook and the report share, as columns of exact values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from salbpd.model.numbers import format_time
from salbpd.model.question import is_proved
from salbpd.model.rules.conflict import NoBalanceError
from salbpd.model.rules.definitions import Kinds, Model, Sum
from salbpd.model.solution import Miss, Solution

Cell = str | int | float | Fraction


@dataclass(frozen=True)
class Column:
    header: str
    cells: Sequence[Cell]
    is_words: bool = False

    @property
    def texts(self) -> list[str]:
        return [format_time(cell) if isinstance(cell, Fraction) else str(cell) for cell in self.cells]

    @property
    def width(self) -> int:
        """In characters."""
        return max(map(len, [self.header, *self.texts]))


def rule_columns(result: Solution) -> list[Column]:
    """What the rules watch on each station: operators, each product's load, sums and kinds."""
    line, stations = result.line, result.stations
    columns = [Column("Operators", [station.operators for station in stations])] if line.is_parallel else []
    for model in line.rules_of(Model):
        columns.append(Column(model.column, [station.model_loads[model.column] for station in stations]))
    for total in line.rules_of(Sum):
        columns.append(Column(total.column, [station.sums[total.column] for station in stations]))
    for kinds in line.rules_of(Kinds):
        found = [", ".join(station.kinds[kinds.column]) for station in stations]
        columns.append(Column(kinds.column, found, is_words=True))
    return columns


def side_by_side(columns: Sequence[Column], room: int) -> list[list[Column]]:
    """The columns in groups that each fit `room` characters, or are a single column."""
    groups: list[list[Column]] = []
    used = room
    for column in columns:
        width = column.width + 2
        if used + width > room:
            groups.append([])
            used = 0
        groups[-1].append(column)
        used += width
    return groups


def tradeoff_columns(points: Sequence[Solution | Miss]) -> list[Column]:
    """The last column says what is proved."""

    def column(header: str, value: Callable[[Solution], Cell]) -> Column:
        return Column(header, [value(point) if isinstance(point, Solution) else "-" for point in points])

    moves = column("Moves", lambda result: result.today.moves if result.today else 0)
    return [
        Column("Stations", [point.question.stations or 0 for point in points]),
        column("Used", lambda result: result.station_count),
        *([moves] if points[0].question.counts_moves else []),
        column("Cycle time", lambda result: result.cycle_time),
        column("Efficiency", lambda result: f"{result.efficiency:.1%}"),
        Column("Proof", [_proof(point) for point in points]),
    ]


def _proof(point: Solution | Miss) -> str:
    if isinstance(point, Miss):
        return "no balance exists" if isinstance(point.error, NoBalanceError) else "no balance found in time"
    if point.status == "optimal":
        return "proved optimal"
    if point.objective == "cycle_time" and not is_proved(point.line, point.question, point.standing, "peak"):
        return f"at least {format_time(point.lower_bound)}"
    proved = "cycle time proved; " if point.objective == "cycle_time" else ""
    return f"{proved}moves not proved: at least {point.moves_lower_bound}"


def obstacle(points: Sequence[Solution | Miss]) -> str:
    """Why the most stations that are too few do not suffice, which holds for all smaller numbers too."""
    errors = [point.error for point in points if isinstance(point, Miss)]
    proofs = [str(error) for error in errors if isinstance(error, NoBalanceError)]
    return f"{proofs[-1][:1].upper()}{proofs[-1][1:]}." if proofs else ""
