from dataclasses import fields, replace

from salbpd.protocol.messages import Effort
from salbpd.protocol.workers import combined

IDLE = Effort(finished=True, copied=True)
BUSY = Effort((7,), (900,), (None,), 0.25, 0.5, 11, False, True, 64, True, False, True, True, 0.5)


def test_idle_peers_hide_nothing_that_another_reports():
    assert all(getattr(BUSY, field.name) != getattr(IDLE, field.name) for field in fields(Effort))
    assert combined([IDLE, BUSY, IDLE]) == replace(BUSY, nodes=(0, 7, 0), rates=(0, 900, 0))
    assert combined([IDLE, IDLE]) == replace(IDLE, nodes=(0, 0), rates=(0, 0))


def test_states_add_up_and_times_do_not():
    both = combined([BUSY, replace(BUSY, shortest_s=0.75, longest_s=1)])
    assert (both.open_states, both.shortest_s, both.longest_s, both.mail_bytes) == (22, 0.25, 1, 64)
