"""When a sweep is copied, and which copy it resumes from after a fault. Every peer derives the same.

A copy grows from mark to mark, by what has changed in between. The checkpoint only names it, so it is never
used without its plan and the incumbent that it was pruned by.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace

from salbpd.protocol.course.attempt import Attempt, Kind
from salbpd.protocol.messages import Effort, Holding, Resumption
from salbpd.protocol.records import SweepCopy


def advance_copy(attempt: Attempt, kind: Kind, effort: Effort, mark_every_s: float) -> bool:
    """After a round of a sweep that goes on: set a mark if it is time. Returns whether one was saved."""
    sweep = attempt.sweeps[kind]
    if sweep.copying is not None:
        if effort.copied:
            attempt.copies = _with(sweep.copying, attempt.copies)
            attempt.resumptions.pop(kind, None)
            if not effort.copy_refused:
                sweep.saved, sweep.saved_at_s = sweep.copying, sweep.marked_at_s
            sweep.copying = None
            return sweep.saved is attempt.copies[0]
    elif (sweep.wants_mark or sweep.seconds >= sweep.marked_at_s + mark_every_s) and not attempt.trail:
        sweep.marks, sweep.marked_at_s, sweep.wants_mark = sweep.marks + 1, sweep.seconds, False
        progress = sweep.marks, sweep.nodes, sweep.open_states
        sweep.copying = SweepCopy(sweep.serial, kind is Kind.BACKWARD, len(sweep.peers), *progress)
    return False


def unload(attempt: Attempt, kind: Kind) -> float:
    """Ends a sweep, so that it begins again from its last copy, if any. Returns the seconds that are lost."""
    sweep = attempt.sweeps.pop(kind)
    if sweep.saved is not None:
        attempt.resumptions[kind] = Resumption(sweep.saved, sweep.peers)
    return sweep.seconds - sweep.saved_at_s


def drop_copies(attempt: Attempt, kind: Kind) -> None:
    attempt.copies = tuple(copy for copy in attempt.copies if copy.backward != (kind is Kind.BACKWARD))
    attempt.resumptions.pop(kind, None)


def _with(newest: SweepCopy, copies: Collection[SweepCopy]) -> tuple[SweepCopy, ...]:
    """An earlier sweep's copy stays until this one has been further for a whole mark.

    The newest mark may not have reached its second holders. And a peer that is back before the others must
    not replace their long search with its own short one.
    """
    same_way = [copy for copy in copies if copy.backward == newest.backward]
    safe_nodes = max((copy.nodes for copy in same_way if copy.name == newest.name), default=0)
    further = sorted((copy for copy in same_way if copy.nodes > safe_nodes), key=lambda copy: -copy.nodes)
    return newest, *further[:1], *(copy for copy in copies if copy not in same_way)


def resumptions(copies: Iterable[SweepCopy], holdings: Collection[Holding]) -> tuple[Resumption, ...]:
    """For each direction, the furthest copy that has lost no share."""
    whole = filter(None, (_resumption(copy, holdings) for copy in copies))
    return tuple({one.copy.backward: one for one in sorted(whole, key=lambda one: one.copy.nodes)}.values())


def _resumption(copy: SweepCopy, holdings: Collection[Holding]) -> Resumption | None:
    by_share: list[list[Holding]] = [[] for _ in range(copy.shares)]
    for holding in holdings:
        if holding.name == copy.name and holding.share < copy.shares:
            by_share[holding.share].append(holding)
    marks = min(copy.marks, *(max((one.marks for one in held), default=0) for held in by_share))
    if not marks:
        return None
    seeders, burden = [], Counter[int]()
    for held in by_share:
        seeders.append(min((one.holder for one in held if one.marks >= marks), key=burden.__getitem__))
        burden[seeders[-1]] += 1
    return Resumption(replace(copy, marks=marks, nodes=copy.nodes * marks // copy.marks), tuple(seeders))
