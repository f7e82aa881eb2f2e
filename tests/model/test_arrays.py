from bisect import bisect_left, bisect_right

import numpy as np
import pytest

from horizon.model import scenario
from horizon.model.arrays import numbered, search_within, sorted_within, stable_order


@pytest.mark.parametrize("spread", [1, 5, 500, 2**62])
def test_the_quick_sorts_agree_with_numpys(spread):
    random = np.random.default_rng(0)
    whole, real = random.integers(-spread, spread, 400), random.random(400)
    assert (stable_order(whole) == np.argsort(whole, kind="stable")).all()
    for values in (whole, whole / 1, whole / 10, np.append(whole, np.nan), whole[:0]):
        for found, expected in zip(numbered(values), np.unique(values, return_inverse=True), strict=True):
            np.testing.assert_array_equal(found, expected)
    for owner in (whole % 100, np.sort(whole % 100), whole % 7):
        assert (sorted_within(owner, real) == real[np.lexsort((real, owner))]).all()


@pytest.mark.parametrize(("side", "bisect"), [("left", bisect_left), ("right", bisect_right)])
def test_a_search_within_owners_agrees_with_bisecting_pairs(side, bisect):
    random = np.random.default_rng(0)
    pairs = sorted(zip(random.integers(0, 9, 40), random.integers(0, 6, 40) / 2, strict=True))
    wanted = [(owner, value / 4) for owner in range(10) for value in range(-1, 13)]
    columns = (np.array(column) for each in (pairs, wanted) for column in zip(*each, strict=True))
    assert search_within(*columns, side).tolist() == [bisect(pairs, each) for each in wanted]


def test_a_large_table_of_access_finds_pairs_in_any_order(monkeypatch):
    monkeypatch.setattr(scenario, "_ROWS_IN_CACHE", 0)
    monkeypatch.setattr(scenario, "_MANY_PAIRS", 0)
    access = scenario.Access(np.array([0, 0, 1, 2]), np.array([1, 3, 0, 3]))
    assert access.find(np.array([2, 0, 1, 1, 0]), np.array([3, 3, 1, 0, 1])).tolist() == [3, 1, -1, 2, 0]
