"""The prices of delivery times."""

import numpy as np
import pytest

from tests.agile_enumeration import _aims, flyable_sets, random_agile
from tests.solver.cases import workspace


@pytest.mark.parametrize("seed", [0, 3, 4, 7, 8])
def test_at_any_prices_no_plan_that_is_sent_in_time_earns_more(seed):
    scenario, random = random_agile("deadlines", seed), np.random.default_rng(seed)
    supplier, (timeline,) = workspace(scenario).pricer.suppliers[1], scenario.timelines.values()
    rows, levels = scenario.access.find(supplier.cell, supplier.swath).tolist(), supplier.levels
    plans = flyable_sets(timeline, [aim for row in rows for aim in _aims(scenario, timeline, row)])
    assert any(each.name == "backlog" for each in levels.reservoirs)
    for _ in range(30):
        price, inner = random.uniform(0, 10, len(rows)), supplier.no_inner_prices()
        first, stop = np.sort(random.integers(inner.shape[1] + 1, size=2))
        inner[random.integers(1, len(inner)), first:stop] = random.uniform(0, 1)
        best = max(sum(price[rows.index(row)] for row, *_ in looks) for looks in plans)
        assert supplier.best_columns(price, inner)[1].sum() >= best - 1e-9
