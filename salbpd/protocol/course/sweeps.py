"""The life of one job's sweeps: they begin, take in their rounds, and are dealt anew when the shares misfit.

Shares are fixed for a sweep. So it is dealt anew by ending it, and beginning another from its copy.
"""

from hashlib import blake2b

from salbpd.protocol.course.attempt import Attempt, Kind, SweepState
from salbpd.protocol.course.crew import Crew
from salbpd.protocol.course.sweep_copies import advance_copy, drop_copies, unload
from salbpd.protocol.messages import Summary

REBALANCE_UNTIL_S = 0.5
"""A sweep younger than this may be restarted once, with shares that fit the measured speeds."""
RELOAD_AFTER_GROWTH = 1.3
"""An older one is reloaded for that, but only once it has grown so much since it was last loaded."""
MISFIT, EARLY_MISFIT = 1.2, 1.5
"""What makes it worth while. Early on, the speeds are less sure."""
CRAMPED = 0.45
"""Of a worker's memory. Sweeps may have about two thirds, so this leaves time to copy them before a cut."""
MUCH_MAIL_BYTES = 2**17
SLOW_LINK_LEAD_S = 0.05


class Sweeps:
    def __init__(self, crew: Crew, salt: str, mark_every_s: float) -> None:
        """`salt` sets these sweeps apart from all earlier ones."""
        self._crew, self._salt, self._mark_every_s = crew, salt, mark_every_s

    def begin(self, attempt: Attempt, kind: Kind, round_number: int) -> None:
        serial = int.from_bytes(blake2b(f"{self._salt} {round_number}".encode(), digest_size=7).digest())
        shares, homes, resumption = self._crew.shares(), self._crew.homes, attempt.resumptions.get(kind)
        peers = {rank for rank, share in zip(homes, shares, strict=True) if share}
        peers.update(resumption.seeders if resumption else ())
        sweep = attempt.sweeps[kind] = SweepState(serial, shares, tuple(sorted(peers)), homes)
        if resumption is not None:
            sweep.resumption, sweep.loading = resumption, True
            sweep.nodes, sweep.open_states = resumption.copy.nodes, resumption.copy.open_states
            # The old copy may have no second holder any more, so the new one is made early.
            sweep.marked_at_s = min(REBALANCE_UNTIL_S - self._mark_every_s, 0)

    def advance(self, attempt: Attempt, kind: Kind, summary: Summary, improved: bool) -> bool:
        """Takes in a round. Returns whether the sweep has seen everything."""
        sweep, effort, nodes = attempt.sweeps[kind], summary.effort, sum(summary.effort.nodes)
        sweep.cut |= effort.cut
        sweep.nodes += nodes
        attempt.disk_lags = effort.disk_lags
        followed, attempt.trail = attempt.trail, b"" if improved else summary.trail
        if followed:
            if not improved and len(summary.trail) <= len(followed):
                # The sweep has reached a balance that it cannot name, so it must not go on to deny it.
                attempt.trail = b""
                if not sweep.cut:
                    drop_copies(attempt, kind)
                    del attempt.sweeps[kind]
            return False
        sweep.mail_bytes = effort.mail_bytes
        _note_waiting(attempt, summary)
        if sweep.loading:
            sweep.loading, sweep.over = effort.seeding, sweep.cut
            return False
        sweep.seconds += summary.seconds
        sweep.open_states = effort.open_states
        sweep.states_in_mail = nodes - nodes // len(sweep.places) if sweep.mail_bytes else 0
        sweep.over = sweep.cut or not (sweep.open_states or sweep.mail_bytes or summary.trail)
        if sweep.over:
            return not sweep.cut
        is_saved = bool(self._mark_every_s) and advance_copy(attempt, kind, effort, self._mark_every_s)
        if not attempt.trail:
            self._fit_to_speeds(attempt, kind, is_saved)
        return False

    def ask_for_copies(self, attempt: Attempt) -> None:
        for sweep in attempt.sweeps.values():
            sweep.wants_mark = bool(self._mark_every_s) and sweep.seconds > sweep.saved_at_s

    def fit_to_memory(self, attempt: Attempt, memory_used: float) -> None:
        """When a small peer fills up, the sweeps are copied, and go on with shares that fit each memory."""
        crew = self._crew
        tight = (sweep for sweep in attempt.sweeps.values() if sweep.cut or memory_used > CRAMPED)
        if not crew.is_cramped and any(crew.has_more_room_than(sweep.shares) for sweep in tight):
            crew.is_cramped = attempt.awaits_new_shares = True
            self.ask_for_copies(attempt)
        if attempt.awaits_new_shares and attempt.uncopied is None:
            attempt.awaits_new_shares = False
            for kind in list(attempt.sweeps):
                unload(attempt, kind)

    def _fit_to_speeds(self, attempt: Attempt, kind: Kind, is_saved: bool) -> None:
        """From the root while the sweep is young, or else from a copy, whose first is then made at once."""
        sweep = attempt.sweeps[kind]
        loaded_nodes = sweep.resumption.copy.nodes if sweep.resumption else 0
        are_young = all(one.seconds < REBALANCE_UNTIL_S and not one.marks for one in attempt.sweeps.values())
        has_grown = sweep.saved and sweep.saved.nodes > RELOAD_AFTER_GROWTH * loaded_nodes
        if is_saved and has_grown and self._crew.misfit(sweep.shares) > MISFIT:
            unload(attempt, kind)
        elif not sweep.marks and self._crew.misfit(sweep.shares) > EARLY_MISFIT:
            sweep.wants_mark = bool(self._mark_every_s)
            if are_young and not attempt.rebalanced:
                attempt.rebalanced = True
                attempt.sweeps.clear()


def _note_waiting(attempt: Attempt, summary: Summary) -> None:
    """Once the links have proved slow they stay so, because compact mail hides the waiting."""
    if summary.effort.mail_bytes > MUCH_MAIL_BYTES and len(summary.effort.nodes) > 1:
        attempt.waiting_lead_s += 2 * attempt.exchange_s - summary.seconds
        attempt.has_slow_links |= attempt.waiting_lead_s > SLOW_LINK_LEAD_S
