"""Waits between looks."""

from itertools import pairwise

import numpy as np
import pytest

import horizon
from horizon.explain import waits
from horizon.explain.waits import Revisits, Waits
from horizon.model.plan import Plan
from tests.helpers import simple


def plan_of(scenario, *looks):
    swaths, cells = scenario.swaths.position, scenario.cells.position
    return Plan.of(scenario, [swaths[s] for s, _ in looks], [cells[c] for _, c in looks], [1] * len(looks))


@pytest.mark.parametrize("seed", range(20))
def test_waits_are_the_differences_between_a_cells_sorted_looks(seed):
    rng = np.random.default_rng(seed)
    first, cell, hour = -rng.integers(0, 3, 6) * 1.5, rng.integers(0, 6, 14), rng.uniform(0, 20, 14).round()
    found = Waits.between(cell, hour, first, 20)
    for index in range(6):
        edges = [first[index], *sorted(hour[cell == index]), 20]
        own = [after - before for before, after in pairwise(edges)]
        assert found.hours[found.of_cells(np.array([index]))].tolist() == own
        figures = found.mean[index], found.p95[index], found.worst[index]
        assert figures == pytest.approx((np.mean(own), np.percentile(own, 95), max(own)))
        assert found.begins[found.longest[index]] == edges[np.argmax(own)]


def test_a_look_outside_the_hours_counts_at_their_edge():
    found = Waits.between(np.array([0, 0]), np.array([10.4, -0.3]), np.zeros(1), 10)
    assert found.hours.tolist() == [0, 10, 0]


@pytest.mark.parametrize("charge", ["hours", "swaths"])
@pytest.mark.parametrize("at_once", [2, 1000])
def test_rows_by_region_and_class_are_as_worked_by_hand(charge, at_once, monkeypatch):
    """The port waits 1.5, 3.5 and 3 hours, the delta 5 and 5, the ridge 2, and the island 8."""
    monkeypatch.setattr(waits, "_LOOKS_AT_ONCE", at_once)
    data = simple(charge=charge, hours=8)
    data["penalties"]["soon"] = {"revisit_hours": 3.5}
    data["cells"] = [
        {"cell": "port", "penalty": "soon", "region": "Coast"},
        {"cell": "delta", "penalty": "soon", "region": "Coast", "last_look": -2},
        {"cell": "ridge", "penalty": "steady", "region": "Hills", "until": 2},
        {"cell": "island", "penalty": "steady"},
    ]
    data["access"][0]["offset_s"] = 1800
    scenario = horizon.from_dict(data)
    found = Revisits.of(scenario, plan_of(scenario, ("a", "port"), ("c", "port"), ("b", "delta")))
    assert found.reachable_worst.tolist() == [3, 3, 1, 8]
    assert found.rows == [
        ("region", "Coast", 2, 3.6, 5, 5, 3, 1, 2),
        ("region", "Hills", 1, 2, 2, 2, 1, None, 0),
        ("penalty", "soon", 2, 3.6, 5, 5, 3, 1, 2),
        ("penalty", "steady", 2, 5, 7.7, 8, 8, None, 0),
    ]
    assert (found.worst_hours, found.on_target) == (8, 1)


@pytest.mark.parametrize("charge", ["hours", "swaths"])
@pytest.mark.parametrize(
    ("window", "hours"),
    [({"from": 2, "until": 6}, [1, 3]), ({"from": 2}, [1, 5]), ({"from": 0, "until": 4}, [12, 1])],
)
def test_waits_count_only_in_a_cells_window(charge, window, hours):
    """The port was last seen at hour -9, and is looked at in hour 3 of 8."""
    cells = [{"cell": "port", "penalty": "steady", "last_look": -9} | window]
    scenario = horizon.from_dict(simple(charge=charge, hours=8, cells=cells, access=[["b", "port"]]))
    assert Waits.of(scenario, plan_of(scenario, ("b", "port"))).hours.tolist() == hours
    for outside in ({"opens": 9, "closes": 12}, {"opens": -5, "closes": -1}):
        assert Waits.of(scenario.with_cells(**outside), plan_of(scenario)).hours.tolist() == [0]
