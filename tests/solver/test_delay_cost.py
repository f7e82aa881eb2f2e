"""delay_cost against enumeration of every plan and every weather."""

from itertools import product

import numpy as np
import pytest

import horizon
from horizon.model.plan import Plan
from horizon.model.polishing import polished
from horizon.solver.cells.network import Network
from horizon.solver.cells.pricer import pricer_for
from horizon.solver.subproblem import Subproblem

HOURS, SWATHS, CELLS = 30, 5, 3


def drawn(seed, cloudy):
    """Each swath has room for one look. The curve is flat after 3 hours, long before a delay ends."""
    rng = np.random.default_rng(seed)
    cells = [
        {"cell": f"c{n}", "penalty": str(rng.choice(["once", "short"])), "never": int(rng.integers(0, 40))}
        | {"from": int(rng.integers(-5, 9)), "until": int(rng.integers(15, 40))}
        for n in range(CELLS)
    ]
    times = np.sort(rng.choice(np.arange(1, HOURS), SWATHS, replace=False)).tolist()
    clear = rng.choice([0.3, 0.6, 1.0] if cloudy else [1.0], (SWATHS, CELLS))
    pairs = list(product(range(SWATHS), range(CELLS)))
    scenario = horizon.from_dict(
        {
            "hours": HOURS,
            "charge": "hours",
            "sensors": {"eye": {"cost": {1: 1}}},
            "penalties": {
                "once": {"hours": [0], "values": [0]},
                "short": {"hours": [0, 3], "values": [0, 3]},
            },
            "cells": cells,
            "swaths": [{"swath": f"s{n}", "time": time, "sensor": "eye"} for n, time in enumerate(times)],
            "access": [{"swath": f"s{s}", "cell": f"c{c}", "clear": clear[s, c]} for s, c in pairs],
        }
    )
    delay_cost = rng.choice([0.0, 1.0, 7.0], CELLS)

    def cost(cell, swaths):
        row, total = cells[cell], 0.0
        opens, closes = max(row["from"], 0), min(row["until"], HOURS)
        for works in product((False, True), repeat=len(swaths)):
            chance = np.prod(
                [clear[s, cell] if ok else 1 - clear[s, cell] for s, ok in zip(swaths, works, strict=True)]
            )
            edges = [opens, *(times[s] for s, ok in zip(swaths, works, strict=True) if ok), closes]
            waits = sum(min(wait, 3) ** 2 / 2 + 3 * max(wait - 3, 0) for wait in np.diff(edges))
            paid = delay_cost[cell] * (edges[1] - opens) + waits * (row["penalty"] == "short")
            total += chance * (paid + row["never"] * (not any(works)))
        return total

    costs = [
        {
            swaths: cost(cell, swaths)
            for marks in product((0, 1), repeat=SWATHS)
            for swaths in [tuple(np.flatnonzero(marks).tolist())]
            if all(cells[cell]["from"] <= times[s] < cells[cell]["until"] for s in swaths)
        }
        for cell in range(CELLS)
    ]
    return scenario.with_cells(delay_cost=delay_cost), costs


def value_of(costs, cell_of_swath):
    own = [tuple(s for s, looked in enumerate(cell_of_swath) if looked == cell) for cell in range(CELLS)]
    return sum(table.get(swaths, np.inf) for table, swaths in zip(costs, own, strict=True))


def value_of_plan(costs, plan):
    cell_of_swath = np.full(SWATHS, -1)
    cell_of_swath[plan.swath] = plan.cell
    return value_of(costs, cell_of_swath)


@pytest.mark.parametrize("cloudy", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_scores_and_cheapest_paths_are_exact(seed, cloudy):
    scenario, costs = drawn(seed, cloudy)
    for cell_of_swath in np.random.default_rng(seed).integers(0, CELLS, (10, SWATHS)):
        if np.isfinite(truth := value_of(costs, cell_of_swath)):
            plan = Plan.of(scenario, np.arange(SWATHS), cell_of_swath, np.ones(SWATHS, dtype=int))
            assert horizon.score(scenario, plan).objective == pytest.approx(truth)
            assert value_of_plan(costs, polished(scenario, plan)) == pytest.approx(truth)
    network = Network.of(Subproblem.of(scenario), grouped=False)
    price = np.where(np.isfinite(network.cost), 2.0, np.inf).ravel()
    least = sum(min(cost + 2 * len(swaths) for swaths, cost in table.items()) for table in costs)
    found = pricer_for(network).thorough().paths(price, 1.0).value.sum() + network.forced_never
    assert found == pytest.approx(least)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("strategy", "cloudy"),
    [*product(["guided", "lookahead", "cascade", "rolling", "greedy"], [False, True]), ("full", False)],
)
def test_every_strategy_scores_and_bounds_it_truly(solve, strategy, cloudy):
    for seed in range(3):
        scenario, costs = drawn(seed, cloudy)
        best = min(value_of(costs, each) for each in product(range(-1, CELLS), repeat=SWATHS))
        result = solve(scenario, strategy, gap=0, window=2, overlap=1, certify=True, time_limit=20)
        assert result.objective == pytest.approx(value_of_plan(costs, result.plan))
        assert result.bound <= best + 1e-6
        if strategy in ("guided", "full"):
            assert result.objective == pytest.approx(best)
