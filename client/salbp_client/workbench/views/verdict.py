"""How good a balance is: what it breaks, or how far it is from the best possible."""

from fractions import Fraction

from salbp_client.workbench.views import Json
from salbp_client.workbench.views.words import sentence
from salbp_client.workbench.work.board import MAX_FAULTS, Board
from salbpd.model.figures import Figures, load_ticks, station_loads
from salbpd.model.question import Aim, Question, is_proved, measure
from salbpd.model.text import counted
from salbpd.report.drawing import short_time
from salbpd.report.sentences import meaning


def verdict(board: Board) -> Json:
    def said(tone: str, headline: str, detail: str) -> Json:
        return {"tone": tone, "headline": headline, "detail": detail}

    if not board.balance:
        return said("empty", "No balance yet.", "Solve, or drag the tasks to stations yourself.")
    if board.faults:
        count = len(board.faults)
        broken = f"{'At least ' if count == MAX_FAULTS else ''}{counted(count, 'rule')} broken."
        return said("broken", broken, sentence(board.faults[0].text))
    if board.unplaced:
        headline = f"{counted(len(board.unplaced), 'task')} on no station."
        return said("empty", headline, "Drag them to stations, or solve.")
    if board.question is None:
        return said("empty", f"{counted(len(board.balance), 'station')}.", "No question is asked yet.")
    result = board.result()
    if result.status == "optimal":
        evenness = f" {result.evenness_verdict}" if result.question.smooth else ""
        return said("optimal", result.headline, meaning(result) + evenness)
    aim = next(
        x for x in board.question.main_aims if not is_proved(board.line, board.question, result.standing, x)
    )
    return said("valid", *distance(board, board.question, aim))


def distance(board: Board, question: Question, aim: Aim) -> tuple[str, str]:
    """For the first aim in which a valid balance is not proved."""
    line, known = board.line, board.known
    own, bound = measure(line, question, board.balance, aim), known.bound(aim)
    earlier = question.aims[: question.aims.index(aim)]
    is_comparable = known.balance is not None and all(is_proved(line, question, known, x) for x in earlier)
    best = measure(line, question, known.balance, aim) if known.balance and is_comparable else None
    gap = short_time((own - bound) * line.tick) if aim == "peak" else _amount(board, aim, own - bound)
    have, limit = _amount(board, aim, own), _amount(board, aim, bound)
    if best == bound:
        return (
            f"Valid, and {gap} above the best possible.",
            f"This has {have}. The proved optimum is {limit}.",
        )
    headline = f"Valid, and at most {gap} above the best possible."
    found = f" The search found {_amount(board, aim, best)}." if best is not None and best < own else ""
    advice = (
        "Solve to find the best."
        if known.balance is None
        else "Not proved: a longer search may close the gap."
    )
    return headline, f"This has {have}, and no balance can go below {limit}.{found} {advice}"


def _amount(board: Board, aim: Aim, value: int) -> str:
    if aim == "peak":
        return f"cycle time {short_time(value * board.line.tick)}"
    return counted(value, "move" if aim == "moves" else "operator" if board.line.is_parallel else "station")


def pace(board: Board) -> Fraction:
    """The cycle time that was asked for, or else the shortest that the balance could keep."""
    asked = board.question.cycle_time if board.question else None
    return asked or max(load_ticks(board.line, board.balance), default=0) * board.line.tick


def figures(board: Board, in_full: bool = False) -> list[tuple[str, str]]:
    line, balance = board.line, board.balance
    if not balance:
        return [("Tasks", f"{len(line.tasks):,}"), ("Total time", short_time(sum(line.ticks) * line.tick))]
    cycle_time, loads = pace(board), station_loads(line, balance)
    operators = [line.operators(station, cycle_time) for station in balance]
    heaviest = max(load / count for load, count in zip(loads, operators, strict=True))
    # An overloaded line runs at its heaviest load, and is no more efficient for a cycle time that it misses.
    shares = Figures.of(loads, max(cycle_time, heaviest), operators)
    found = [("Stations", f"{len(balance):,}")]
    if line.is_parallel:
        found.append(("Operators", f"{sum(operators):,}"))
    found += [("Cycle time", short_time(cycle_time)), ("Efficiency", f"{shares.efficiency:.1%}")]
    if line.todays_stations:
        found.append(("Moves", f"{len(board.matching.moved):,}"))
    if in_full:
        found += [
            ("Heaviest load", short_time(heaviest)),
            ("Smoothness index", f"{shares.smoothness_index:.2f}"),
            ("Rules", f"{len(line.rules):,}"),
        ]
    return found
