import random
from types import SimpleNamespace

import pytest

from salbpd.protocol.messages import Batch
from salbpd.protocol.sweep import mailbox
from salbpd.protocol.sweep.mailbox import Mailbox

SERIAL = 7


def mailboxes(peers):
    """With the batches under way on each link."""
    links = {}

    def overlay(rank):
        def send(address, batch, bulk):
            links.setdefault((rank, address), []).append(batch)

        members = [SimpleNamespace(address=other) for other in range(peers)]
        return SimpleNamespace(rank=rank, members=members, send=send)

    return [Mailbox(overlay(rank)) for rank in range(peers)], links


@pytest.mark.parametrize("peers", [1, 2, 7, 9, 10, 13])
@pytest.mark.parametrize("groups", [2, 3, 4, 13])
def test_a_peer_is_ready_just_when_it_has_all_its_mail_once(peers, groups, monkeypatch):
    monkeypatch.setattr(mailbox, "MAIL_LIMIT_BYTES", 3 * peers)
    rng, (boxes, links) = random.Random(peers), mailboxes(peers)
    unposted, owed, batches = rng.sample(range(peers), peers), [[] for _ in boxes], 0
    while unposted or any(links.values()):
        if unposted and (rng.random() < 0.3 or not any(links.values())):
            sender = unposted.pop()
            rows = [
                [bytes([sender, row, to]) * (rng.random() < 0.7) for to in range(peers)] for row in range(3)
            ]
            for to, column in enumerate(zip(*rows, strict=True)):
                owed[to] += filter(None, column)
            boxes[sender].post(1, list(map(tuple, rows)), groups)
            boxes[sender].close_round(1, SERIAL)
        else:
            sender, to = rng.choice([link for link, waiting in links.items() if waiting])
            assert to in unposted or not boxes[to].is_ready(SERIAL)
            batch = links[sender, to].pop(0)
            assert sum(map(len, batch.mail)) <= 3 * peers
            batches += batch.last
            boxes[to].put(sender, batch)
    for box, letters in zip(boxes, owed, strict=True):
        assert box.is_ready(SERIAL)
        mail = b"".join(box.take(SERIAL))
        assert sorted(mail[at : at + 3] for at in range(0, len(mail), 3)) == sorted(letters)
    hops = next(hops for hops in range(peers) if groups**hops >= peers)
    assert batches <= peers * hops * (groups - 1)


def test_a_batch_for_another_group_is_refused():
    (box, _), _ = mailboxes(2)
    box.post(1, [], 2)
    with pytest.raises(ValueError, match="another group"):
        box.put(1, Batch(1, (b"one", b"two")))
