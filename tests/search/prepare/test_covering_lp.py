"""HiGHS beside a caller who also uses it, and when it fails."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

from salbpd.search.prepare.covering_lp import CoveringLp


def triangle_prices():
    lp = CoveringLp(3)
    lp.add_sets(np.array([[0, 1], [1, 2], [0, 2], [0, -1]], np.int32))
    lp.set_demand(np.ones(3))
    return lp.prices().tolist()


def callers_own_lp():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 3)
    highs.addVar(0, 1)
    return highs.run()


@pytest.mark.parametrize("order", [1, -1], ids=["we first", "caller first"])
def test_a_caller_keeps_its_own_number_of_threads(order):
    calls = [triangle_prices, callers_own_lp][::order]
    with ThreadPoolExecutor(1) as fresh_thread:
        results = [fresh_thread.submit(call).result() for call in calls][::order]
    assert results == [pytest.approx([0.5] * 3), highspy.HighsStatus.kOk]


def test_a_failed_solve_warns_and_suggests_nothing(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with pytest.warns(RuntimeWarning, match="HiGHS"):
        assert triangle_prices() == [0, 0, 0]


def test_a_refused_model_is_an_error():
    with pytest.raises(RuntimeError, match="addCols"):
        CoveringLp(2).add_sets(np.array([[0, 7]], np.int32))
