import random

import numba
import numpy as np
import pytest

from salbpd.search.kernel.commission import table as tables

WORDS = 3


@numba.njit
def store_then_recall(table, states, digests, stations):
    for row in range(len(states)):
        tables.remember(table, states[row], digests[row], stations[row])
    for row in range(len(states)):
        stations[row] = tables.stations_needed(table, states[row], digests[row])


def recalled(table, keys, digests, stations):
    """The states differ in their last word only."""
    states, stations = np.zeros((len(keys), WORDS), np.int64), np.array(stations, np.int64)
    states[:, -1] = keys
    store_then_recall(table, states, np.array(digests, np.int64), stations)
    return stations.tolist()


def digests(count):
    rng = random.Random(count)
    return [rng.getrandbits(63) for _ in range(count)]


def test_states_with_one_hash_are_kept_apart():
    assert recalled(tables.new_table(WORDS, 2**16), [1, 2, 3], [7, 7, 7], [4, 5, 6]) == [4, 5, 6]


def test_a_weaker_claim_does_not_replace_a_stronger():
    assert recalled(tables.new_table(WORDS, 2**16), [1, 1, 1], [7, 7, 7], [4, 6, 5]) == [6, 6, 6]


def test_a_growing_table_keeps_nearly_all_and_touches_only_what_it_needs():
    count, table = 20_000, tables.new_table(WORDS, 2**23)
    answers = recalled(table, range(count), digests(count), range(1, count + 1))
    assert all(answer in (0, key + 1) for key, answer in enumerate(answers))
    assert answers.count(0) < count // 50
    assert not table.entries[count:].any()
    assert not table.buckets[count // 2 :].any()


@pytest.mark.parametrize("limit_bytes", [0, 200, 1_000, 50_000])
def test_a_full_table_forgets_but_never_errs(limit_bytes):
    count, table = 5_000, tables.new_table(WORDS, limit_bytes)
    answers = recalled(table, range(count), digests(count), range(1, count + 1))
    assert all(answer in (0, key + 1) for key, answer in enumerate(answers))
    assert count - answers.count(0) == len(table.entries)
    assert table.entries.nbytes + table.buckets.nbytes <= max(limit_bytes, 64)
