import random

import pytest

from salbpd.protocol.context import Context
from salbpd.protocol.membership.links import WINDOW, Link
from salbpd.protocol.messages import Epoch, Halt, Member
from salbpd.protocol.tuning import Tuning


def end(name, other):
    context = Context(Member(name, 1, 1), Tuning())
    return context, Link(context, Epoch(1, 1), other, bulk=False)


@pytest.mark.parametrize("seed", range(5))
def test_each_message_arrives_once_and_in_order_through_loss_repeats_and_disorder(seed):
    rng = random.Random(seed)
    ends = [end("a", "b"), end("b", "a")]
    sent = [Halt(number) for number in range(3 * WINDOW)]
    for message in sent:
        ends[0][1].send(message)
    arrived = []
    for _ in range(200):
        for (context, link), (_, other) in (ends, ends[::-1]):
            link.beat(watched=False)
            envelopes = [send.envelope for send in context.actions for _ in range(rng.choice((0, 1, 1, 2)))]
            context.actions.clear()
            for envelope in rng.sample(envelopes, len(envelopes)):
                arrived += [message for message in other.receive(envelope) if isinstance(message, Halt)]
    assert arrived == sent


def test_no_more_than_a_window_is_under_way():
    context, link = end("a", "b")
    for number in range(2 * WINDOW):
        link.send(Halt(number))
    assert len(context.actions) == WINDOW
