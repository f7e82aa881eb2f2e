"""Each cell's priced problem against brute force."""

import random

import numpy as np
import pytest

import horizon
from horizon.solver.cells import pricer
from horizon.solver.cells.cell_problem import ClearSky, UnderCloud
from horizon.solver.cells.cloud_pricer import CloudPricer
from horizon.solver.cells.network import Network
from horizon.solver.subproblem import Subproblem
from tests.enumeration import choices, expected_costs, with_cloud, with_rules
from tests.helpers import random_data


def priced(data, seed, never_price):
    """The network, a price for each look, and what the cheapest paths cost by brute force."""
    scenario, rng = horizon.from_dict(data), random.Random(seed)
    price = {name: rng.choice([0, rng.random() / 3, rng.random() * 3]) for name in scenario.swaths.ids}
    network = Network.of(Subproblem.of(scenario), grouped=not scenario.cloudy)
    of_stop = np.array([price[name] for name in scenario.swaths.ids])[network.swath, None]
    offered = np.isfinite(network.cost)

    def cost(cell, looks):
        amounts = [data["sensors"][swath["sensor"]]["cost"][level] for swath, level in looks]
        if max(amounts, default=0) > 1:
            return np.inf
        names = [swath["swath"] for swath, _ in looks]
        penalty, never = expected_costs(data, cell, names)
        return penalty + never_price * never + sum(price[n] * a for n, a in zip(names, amounts, strict=True))

    least = sum(min(cost(cell, looks) for looks in choices(data, cell)) for cell in data["cells"])
    look_price = np.where(offered, of_stop * np.where(offered, network.cost, 0), np.inf).ravel()
    return network, look_price, least - never_price * network.forced_never


@pytest.mark.parametrize("tabled", [True, False])
@pytest.mark.parametrize("seed", range(15))
def test_the_kernel_finds_each_cells_cheapest_path(monkeypatch, seed, tabled):
    monkeypatch.setattr(pricer, "LARGEST_TABLE", 10**6 * tabled)
    data = with_rules(random_data(seed), seed) if seed % 3 == 0 else random_data(seed, swaths=6)
    network, look_price, least = priced(data, seed, 0.5)
    assert pricer.Pricer(ClearSky(network)).paths(look_price, 0.5).value @ network.count == pytest.approx(
        least
    )


@pytest.mark.parametrize("seed", range(20))
def test_under_cloud_enough_labels_are_exact_and_fewer_stay_below(seed):
    data = with_rules(random_data(seed), seed) if seed % 4 == 0 else random_data(seed, cells=3, swaths=7)
    if seed % 4:
        data["sensors"] = {"a": {"cost": {1: 0.25, 3: 0.6}}, "b": {"cost": {2: 0.5}}}
    network, look_price, least = priced(with_cloud(data, seed), seed, 1.0)

    def paths(labels):
        return CloudPricer(UnderCloud(network), proof_labels=labels).paths(look_price, 1.0)

    exact = paths(3000)
    cells = np.arange(len(network.cells))
    own = sum(UnderCloud(network).path_costs(cells, np.repeat(cells, exact.length), exact.looks)).sum()
    assert exact.value.sum() == pytest.approx(least) == own + look_price[exact.looks].sum()
    assert all(paths(labels).value.sum() <= least + 1e-9 * max(least, 1) for labels in (1, 2, 3))
