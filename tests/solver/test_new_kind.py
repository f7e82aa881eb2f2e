"""A kind of resource that the product does not have, added in this one file.

A swath holds one roll, so all its looks must lie within a band of latitudes.
"""

import random
from dataclasses import replace
from datetime import date
from itertools import product

import numpy as np
import pytest
import yaml

import horizon
from horizon.model.plan import Plan
from horizon.model.resource_kind import ResourceKind
from horizon.nights import seam
from horizon.solver.dual.supplier import Columns, Supplier
from tests.helpers import literal_costs, simple

BAND_DEG = 1.0


class Bands(ResourceKind):
    name, supplier = "bands", f"{__name__}:BestBands"

    def resource_of(self, scenario):
        return np.arange(len(scenario.swaths))

    def around(self, scenario, part, others):
        return part

    def faults(self, scenario, plan):
        lat = scenario.cells.lat[plan.cell]
        wide = (swath for swath in np.unique(plan.swath) if np.ptp(lat[plan.swath == swath]) > BAND_DEG)
        return [f"swath {scenario.swaths.ids[swath]} looks beyond one band" for swath in wide]

    def trimmed(self, scenario, plan):
        keep = plan.locked_in(scenario)
        for look in np.flatnonzero(~keep):
            keep[look] = True
            keep[look] = not self.faults(scenario, plan.where(keep))
        return plan.where(keep)


class BestBands(Supplier):
    def best_columns(self, price, inner):
        lat, swaths = self.network.scenario.cells.lat[self.cell], len(self.network.scenario.swaths)
        north = lat - lat[:, None]
        bands = (self.owner == self.owner[:, None]) & (north >= 0) & (north <= BAND_DEG)
        places, earnings = np.zeros(len(price)), np.zeros(swaths)
        for swath in np.unique(self.owner):
            best = max(bands[self.owner == swath], key=lambda band: band @ price)
            places[best], earnings[swath] = 1, best @ price
        return Columns(places, earnings)


def banded_data(seed):
    rng = random.Random(seed)
    cells = [
        {"cell": f"c{n}", "penalty": "steady", "lat": 0.7 * n, "lon": 0, "weight": rng.uniform(1, 3)}
        for n in range(5)
    ]
    swaths = [{"swath": f"s{n}", "time": 4 * n + 2, "sensor": "radar"} for n in range(5)]
    access = [{"swath": swath["swath"], "cell": cell["cell"]} for swath in swaths for cell in cells]
    sensors = {"radar": {"cost": {1: 0.1}}}
    return simple(cells=cells, swaths=swaths, access=access, sensors=sensors, never=3)


def banded(scenario):
    return replace(scenario, more_kinds=(Bands(),))


def best_objective(data):
    """A band holds two neighbours, and a look never hurts."""
    objectives = []
    for southmost in product(range(4), repeat=5):
        seen = ({f"s{s}" for s, south in enumerate(southmost) if 0 <= n - south <= 1} for n in range(5))
        objectives.append(
            sum(sum(literal_costs(data, *pair)) for pair in zip(data["cells"], seen, strict=True))
        )
    return min(objectives)


def assert_true(result, data):
    best, looks = best_objective(data), list(result.plan)
    for swath in data["swaths"]:
        own = [int(look.cell[1:]) for look in looks if look.swath == swath["swath"]]
        assert max(own, default=0) - min(own, default=0) <= 1
    assert 0.8 * best < result.bound <= best + 1e-9
    assert best - 1e-9 <= result.objective and len(looks) >= 5


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("strategy", "options"), [("guided", {}), ("lookahead", {"window": 3})])
def test_a_strategy_finds_a_feasible_plan_and_a_true_bound(solve, seed, strategy, options):
    data = banded_data(seed)
    assert_true(solve(banded(horizon.from_dict(data)), strategy, **options), data)


@pytest.mark.slow
def test_so_does_a_night(monkeypatch, shared_workers, tmp_path):
    data, read_night = banded_data(0) | {"hours": 24}, seam.read_night
    monkeypatch.setattr(seam, "read_night", lambda *given: banded(read_night(*given)))
    (tmp_path / "scenario.yaml").write_text(yaml.safe_dump(data))
    assert_true(horizon.nightly(tmp_path / "scenario.yaml", tmp_path / "state", date(2026, 3, 1)), data)


def test_the_scorer_names_its_broken_rule():
    scenario = banded(horizon.from_dict(banded_data(0)))
    plan = Plan.from_looks(scenario, [("s1", "c0", 1), ("s1", "c2", 1)])
    assert horizon.score(scenario, plan).faults == ("swath s1 looks beyond one band",)


def test_a_whole_model_is_refused(solve):
    with pytest.raises(horizon.HorizonError, match="bands"):
        solve(banded(horizon.from_dict(banded_data(0))), "full")
