from salbpd.protocol.commission.pacing import (
    LONGEST_ROUND_US,
    SHORTEST_ROUND_US,
    is_worth_ending,
    longest_round_us,
    next_round_us,
)
from tests.protocol.bench import Bench


def test_rounds_shorten_while_workers_idle():
    assert next_round_us(50_000, 1_000, 32, 64, 100) < next_round_us(50_000, 1_000, 60, 64, 100) < 50_000


def test_a_round_stays_within_its_limits_whatever_was_measured():
    assert next_round_us(0, 0, 0, 1, 1) == SHORTEST_ROUND_US
    assert next_round_us(10**9, 0, 4, 4, 100) == longest_round_us(0, 100)
    assert next_round_us(10**9, 10**8, 4, 4, 100) == LONGEST_ROUND_US


def test_only_a_slow_exchange_makes_a_round_longer_than_half_a_second():
    assert longest_round_us(20_000, 100) == 500_000 < longest_round_us(50_000, 100)


def test_an_idle_worker_ends_the_round_of_a_few_workers_but_not_of_many():
    assert is_worth_ending(0.1, 0.002, workers=2)
    assert not is_worth_ending(0.1, 0.002, workers=64)
    assert not is_worth_ending(0.003, 0.002, workers=2)


def test_a_worker_that_falls_idle_halts_the_round_for_all(monkeypatch):
    def halts():
        bench = Bench(3, search_s=2)
        bench.submit(0)
        bench.until_ended()
        return bench.sent["Halt"]

    ending_early = halts()
    monkeypatch.setattr("salbpd.protocol.rounds.rounds.is_worth_ending", lambda *_: False)
    assert ending_early > halts()
