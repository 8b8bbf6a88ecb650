from dataclasses import replace

import numpy as np
import pytest

from salbpd.search.kernel.sets import as_words
from salbpd.search.kernel.sweep.mail import MALFORMED
from salbpd.search.plan.plan import first_plan
from salbpd.search.sweep.mail import Mail, MailCodec
from salbpd.work.orders import MAIL_LIMIT_BYTES, Method
from salbpd.work.trial import Trial, TrialRules

pytestmark = pytest.mark.usefixtures("kernel")
WORKERS = 3


def codec_and_states(tasks, count, flips, is_compact, is_tagged=False):
    """Each state differs from the last in a part `flips` of its tasks."""
    trial, rng = Trial((1,) * tasks, (), 1, tasks + 1), np.random.default_rng(tasks)
    trial = replace(trial, rules=TrialRules(homes=(0,) * tasks), moves=1) if is_tagged else trial
    codec = MailCodec(first_plan(trial, Method()))
    codec.is_compact = is_compact
    words = as_words(np.logical_xor.accumulate(rng.random((count, tasks)) < flips))
    tags = [rng.integers(2**48, size=count)] * is_tagged
    layers, boxes = np.sort(rng.integers(tasks, size=count)), 2 * rng.integers(WORKERS, size=count)
    return codec, np.column_stack([words, *tags, layers, boxes])


def read(codec, data, worker, columns):
    mail, states = Mail(data), [np.zeros((0, columns), np.int64)]
    while not mail.is_read:
        batch = np.empty((7, columns), np.int64)
        if (count := codec.unpack(mail, worker, batch)) == MALFORMED:
            return None
        states.append(batch[:count])
    return np.vstack(states)


@pytest.mark.parametrize("is_compact", [False, True])
@pytest.mark.parametrize("is_tagged", [False, True])
@pytest.mark.parametrize("tasks", [1, 8, 63, 64, 65, 300])
def test_each_worker_reads_just_its_states(tasks, is_tagged, is_compact):
    for flips in (0, 0.02, 0.5):
        codec, states = codec_and_states(tasks, 200, flips, is_compact, is_tagged)
        (data,) = codec.pack(states, (0, WORKERS))
        for worker in range(WORKERS):
            own = states[states[:, -1] == 2 * worker, :-1]
            np.testing.assert_equal(read(codec, data, worker, states.shape[1])[:, :-1], own)


def test_compact_mail_is_short_for_like_states_and_within_the_limit_for_any():
    sizes = []
    for is_compact in (False, True):
        codec, states = codec_and_states(100, 1000, 0.01, is_compact)
        sizes.append(len(codec.pack(states, (0, WORKERS))[0]))
    assert sizes[1] < 0.4 * sizes[0]
    codec, states = codec_and_states(100, codec.most_states(WORKERS), 0.5, is_compact=True)
    assert len(codec.pack(states, (0, WORKERS))[0]) <= MAIL_LIMIT_BYTES


@pytest.mark.parametrize("is_compact", [False, True])
def test_damaged_mail_is_refused_or_gives_states_that_are_safe_to_expand(is_compact):
    codec, states = codec_and_states(70, 60, 0.05, is_compact)
    (data,), rng, refused = codec.pack(states, (0, WORKERS)), np.random.default_rng(0), 0
    assert read(codec, data[:-1], WORKERS - 1, 4) is None
    for _ in range(500):
        damaged = bytearray(data)
        damaged[rng.integers(len(data))] = rng.integers(256)
        got = read(codec, bytes(damaged), 0, 4)
        refused += got is None
        assert got is None or ((got[:, 1] >> 6 == 0).all() and (got[:, 2] & 0xFFFF <= 70).all())
    assert refused > 10
