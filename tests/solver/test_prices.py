"""Prices carried from one layout of slots to another, worked by hand."""

import json

import numpy as np
import pytest

import horizon
from horizon.solver.cells.network import Network
from horizon.solver.prices import Prices
from horizon.solver.subproblem import Subproblem
from tests.solver.cases import by_hand

CELLS = [("big", "abcd", {"rmin": 3}), ("small", "abcd", {})]
LIMITS = [{"name": "downlink", "most": 3, "per": "fleet", "hours": 10}]
"""One quota is over swaths a to c, and another over d."""


def scenario_of(costs=None):
    return horizon.from_dict(by_hand(costs or {1: 0.5, 3: 1.0}, (1, 2, 3, 14), CELLS, limits=LIMITS))


def slots_of(scenario):
    return Network.of(Subproblem.of(scenario)).slots


def names(scenario):
    resources, slots = scenario.resources, slots_of(scenario)
    return [
        (
            scenario.swaths.ids[resources.swath[r]] if resources.swath[r] >= 0 else int(resources.quota[r]),
            size,
        )
        for r, size in zip(slots.resource, slots.size.tolist(), strict=True)
    ]


def priced(scenario, table):
    """Each resource earns its room times the price of its size 1."""
    slots, price = slots_of(scenario), np.array([table[name] for name in names(scenario)], dtype=float)
    earnings = np.bincount(slots.resource, price * (slots.size == 1)) * slots.room
    return Prices.of(scenario, slots, price, earnings, 0.25)


def read(prices, scenario):
    return dict(zip(names(scenario), prices.on(scenario, slots_of(scenario)).tolist(), strict=True))


TABLE = {(0, 1): 7, (1, 1): 9} | {
    (swath, size): 10 * (n + 1) * size**2 for n, swath in enumerate("abcd") for size in (1, 0.5)
}


def test_each_slot_gets_back_its_own_price_even_from_json():
    prices = priced(scenario_of(), TABLE)
    assert prices.of_swath == pytest.approx([10, 20, 30, 40]) and prices.of_quota == pytest.approx([7, 9])
    assert read(prices, scenario_of()) == TABLE
    assert read(Prices.from_json(json.loads(json.dumps(prices.to_json()))), scenario_of()) == TABLE


def test_a_size_that_was_never_priced_pays_its_share_of_the_budget():
    found = read(priced(scenario_of(), TABLE), scenario_of({1: 0.2, 3: 1.0}))
    assert [found["b", 0.2], found["b", 1], found[0, 1]] == pytest.approx([4, 20, 7])


@pytest.mark.parametrize(("first", "stop", "of_quota"), [(1, 3, [7, 0]), (2, 4, [7, 9]), (3, 4, [0, 9])])
def test_a_window_keeps_the_prices_of_its_own_swaths_and_quotas(first, stop, of_quota):
    scenario = scenario_of()
    part, prices = scenario.only_swaths(first, stop), priced(scenario, TABLE).within(scenario, first, stop)
    assert read(prices, part) == {name: TABLE[name] for name in names(part)}
    assert prices.of_quota == pytest.approx(of_quota) and len(prices.of_slot) == len(names(part))
    assert prices.of_swath == pytest.approx([10, 20, 30, 40][first:stop]) and prices.never_price == 0.25


def test_joined_stretches_keep_their_swaths_prices_and_average_a_quota_that_they_share():
    scenario = scenario_of()
    early, late = scenario.only_swaths(0, 2), scenario.only_swaths(2, 4)
    joined = Prices.joined([priced(early, TABLE | {(0, 1): 4}), priced(late, TABLE | {(0, 1): 10})])
    assert read(joined, scenario) == TABLE
    assert joined.of_swath == pytest.approx([10, 20, 30, 40]) and joined.of_quota == pytest.approx([7, 9])
