"""The resources' half of the decomposition, and the bound that both halves make, against brute force."""

from itertools import product

import numpy as np
import pytest

import horizon
from horizon.solver.budgets.knapsack import Nearby
from horizon.solver.cells.pricer import pricer_for
from horizon.solver.dual import long_horizon
from tests.enumeration import enumerate_plans, with_cloud
from tests.solver.cases import crowded, network_of, tiny, workspace

NONE = np.empty((0, 0))


def fillings(network):
    """For each resource: its slots, and every count of the looks on offer that it can hold."""
    slots = network.slots
    for resource, most in enumerate(network.scenario.resources.most):
        own = np.flatnonzero(slots.resource == resource)
        counts = (range(int(min(slots.offered[slot], most / slots.size[slot] + 1)) + 1) for slot in own)
        every = np.array(list(product(*counts)))
        yield own, every[every @ slots.size[own] <= most + 1e-9]


@pytest.mark.parametrize("seed", range(6))
def test_each_resources_best_column_is_its_best_filling(seed):
    network = network_of(crowded(seed, cells=8, swaths=5))
    price = np.random.default_rng(seed).random(len(network.slots))
    places, earnings = pricer_for(network).knapsacks.best_columns(price, NONE)
    for (own, fitting), earned in zip(fillings(network), earnings, strict=True):
        assert earned == pytest.approx((fitting @ price[own]).max()) == places[own] @ price[own]
        assert places[own].tolist() in fitting.tolist()


@pytest.mark.parametrize("seed", range(4))
def test_a_mix_follows_a_demand_that_it_can_meet_unless_it_is_fixed(seed):
    network, random = network_of(crowded(2 * seed)), np.random.default_rng(seed)
    slots, knapsacks = network.slots, pricer_for(network).knapsacks
    fixed, places = np.arange(len(slots.room)) % 3 == 0, np.zeros(len(slots))
    first, *others = (slots.size * random.random(len(slots)) for _ in range(3))
    mix = knapsacks.mix(first, NONE, places)
    demand = np.mean([knapsacks.best_columns(price, NONE).places for price in others], axis=0)
    before, held = places.copy(), fixed[slots.resource]
    assert (demand - before)[~held].max() > 0.4
    for _ in range(100):
        mix.follow_demand(np.zeros(len(slots)), np.ones(len(slots)), demand, fixed, places)
    assert (demand - places)[~held].max() < 0.05
    assert (places == before)[held].all() and (slots.use(places) <= slots.room + 1e-9).all()


@pytest.mark.parametrize("seed", range(4))
def test_nearby_patterns_are_whole_and_full_and_hold_the_locked_looks(seed):
    network = network_of(crowded(seed, cells=8, swaths=5))
    slots = network.slots
    demand = np.random.default_rng(seed).random(len(slots)) * slots.most_places
    near = Nearby.of(slots, np.arange(len(slots.room)), demand, slots.locked)
    for (own, fitting), candidates in zip(fillings(network), near.places, strict=True):
        for places in candidates[:, : len(own)]:
            assert (places >= slots.locked[own]).all()
            assert fitting[(fitting >= places).all(axis=1)].tolist() == [places.tolist()]


@pytest.mark.parametrize("seed", range(12))
def test_any_prices_give_a_true_bound_and_the_same_one_in_batches(seed):
    data = with_cloud(tiny(seed), seed) if seed % 3 == 0 else tiny(seed)
    space = workspace(horizon.from_dict(data))
    price = np.random.default_rng(seed).random(len(space.network.slots)) * space.network.slots.size
    line = space.pricer.thorough().tradeoff(price, 1.0)
    assert all(line.at(never) <= penalty + 1e-7 for never, penalty in enumerate_plans(data).items())
    whole, prices = space.task.subproblem, space.budget_prices(price, 1.0)
    payments = [long_horizon.paid_by(whole.only(cell), prices, True) for cell in whole.cells[:, None]]
    assert long_horizon.prove(whole.only(whole.cells[:0]).scenario, prices, payments) == pytest.approx(line)
