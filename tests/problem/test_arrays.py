import numpy as np
import pytest

from horizon.problem import scenario
from horizon.problem.arrays import numbered, sorted_within, stable_order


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


def test_a_large_table_of_access_finds_pairs_in_any_order(monkeypatch):
    monkeypatch.setattr(scenario, "_ROWS_IN_CACHE", 0)
    monkeypatch.setattr(scenario, "_MANY_PAIRS", 0)
    access = scenario.Access(np.array([0, 0, 1, 2]), np.array([1, 3, 0, 3]))
    assert access.find(np.array([2, 0, 1, 1, 0]), np.array([3, 3, 1, 0, 1])).tolist() == [3, 1, -1, 2, 0]
