import random
from itertools import product

import numpy as np
import pytest

from horizon.solver.budgets.patterns import MOST_PATTERNS, maximal_patterns


def test_the_patterns_of_two_sizes_worked_by_hand():
    found = maximal_patterns((0.22, 0.07), (99, 99), 1.0).tolist()
    assert found == [[0, 14], [1, 11], [2, 8], [3, 4], [4, 1]]


@pytest.mark.parametrize("seed", range(20))
def test_the_best_pattern_earns_what_the_best_filling_does(seed):
    rng = random.Random(seed)
    sizes = sorted(rng.sample(range(9, 60), rng.randint(1, 4)), reverse=True)
    most, price = [rng.randint(1, 9) for _ in sizes], np.array([rng.random() * size for size in sizes])
    fillings = np.array(list(product(*(range(count + 1) for count in most))))
    patterns = maximal_patterns(tuple(size / 100 for size in sizes), tuple(most), 1.0)
    assert (patterns @ price).max() == pytest.approx((fillings[fillings @ sizes <= 100] @ price).max())


def test_a_sensor_with_very_many_patterns_gets_few_that_still_bound_them_all():
    sizes, rng = [250, 31, 17, 11, 7, 3], np.random.default_rng(0)
    patterns = maximal_patterns(tuple(size / 1000 for size in sizes), (1000,) * 6, 1.0)
    assert len(patterns) <= 2 * MOST_PATTERNS
    for price in rng.uniform(0.9, 1.1, (5, 6)) * sizes:
        best = [0.0] * 1001
        for room in range(1001):
            best[room] = max(
                [0, *(best[room - s] + p for s, p in zip(sizes, price, strict=True) if s <= room)]
            )
        assert best[-1] - 1e-9 <= (patterns @ price).max() <= best[-1] * 1.01
