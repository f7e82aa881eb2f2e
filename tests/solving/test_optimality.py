"""The engine against enumeration."""

import random

import numpy as np
import pytest

import horizon
from horizon.network.network import Network
from horizon.network.subproblem import Subproblem
from horizon.pricing import pricer as pricing
from horizon.windows import steps
from tests.helpers import (
    SCENARIOS,
    assert_bounds_hold,
    enumerate_plans,
    literal_costs,
    random_data,
    synthetic,
)


@pytest.mark.parametrize("seed", range(120))
def test_exact_strategies_agree_with_enumeration(solve, seed):
    data = random_data(seed)
    scenario, frontier = horizon.from_dict(data), enumerate_plans(data)
    optimum = min(never + penalty for never, penalty in frontier.items())
    for strategy, formulation in [
        ("full", "flow"),
        ("full", "paper"),
        ("guided", "flow"),
        ("cascade", "flow"),
    ]:
        result = solve(
            scenario, strategy, formulation=formulation, gap=0, window=2 if strategy == "cascade" else None
        )
        assert result.objective == pytest.approx(optimum, abs=2e-5), (strategy, formulation)
        assert result.objective - result.bound < 1e-4
        assert_bounds_hold(result, frontier)


@pytest.mark.parametrize("seed", range(200, 240))
def test_certified_bounds_hold_for_heuristic_plans(solve, monkeypatch, seed):
    if seed % 3 == 0:
        monkeypatch.setattr(steps, "RELAXABLE_SWATHS", 0)
    data = random_data(seed)
    scenario, frontier = horizon.from_dict(data), enumerate_plans(data)
    assert_bounds_hold(solve(scenario, "greedy", certify=True), frontier)
    assert_bounds_hold(solve(scenario, "rolling", window=2, overlap=seed % 2, certify=True), frontier)


@pytest.mark.parametrize("tabled", [True, False])
@pytest.mark.parametrize("seed", range(15))
def test_kernel_finds_each_cells_cheapest_path(monkeypatch, seed, tabled):
    monkeypatch.setattr(pricing, "_LARGEST_TABLE", 10**6 * tabled)
    data, rng = random_data(seed, swaths=7), random.Random(seed)
    scenario = horizon.from_dict(data)
    prices = np.array([rng.choice([0, rng.random() * 3]) for _ in scenario.swaths.ids])
    network = Network.of(Subproblem.of(scenario))
    found = pricing.Pricer(network).paths(prices, 0.5).value @ network.count + 0.5 * network.forced_never

    def cheapest(cell, swaths, looked, lows):
        if not swaths:
            penalty, never = literal_costs(data, cell, looked)
            return penalty + 0.5 * never
        swath, *rest = swaths
        values = [cheapest(cell, rest, looked, lows)]
        for level, cost in data["sensors"][swath["sensor"]]["cost"].items():
            left = lows - (level < cell["rmin"])
            if left >= 0 and cost <= 1 and {"swath": swath["swath"], "cell": cell["cell"]} in data["access"]:
                price = cost * prices[scenario.swaths.position[swath["swath"]]]
                values.append(price + cheapest(cell, rest, looked | {swath["swath"]}, left))
        return min(values)

    assert found == pytest.approx(
        sum(cheapest(cell, data["swaths"], set(), cell["maxlow"]) for cell in data["cells"])
    )


@pytest.mark.parametrize(
    "shape", [{"rmin": (4, 2)}, {"rmin": (4, 4)}, {"rmin": (4, 3), "maxlow": 1, "varied": True}]
)
def test_prices_and_cuts_agree_with_the_flow_model_on_another_solver(solve, shape):
    scenario = synthetic(cells=40, swaths=10, **shape)
    exact, guided = solve(scenario, "full", gap=0, solver="highs"), solve(scenario, "guided")
    assert exact.status == "optimal"
    assert guided.never_cost == exact.never_cost
    assert guided.penalty_bound - 1e-7 <= exact.penalty <= guided.penalty + 1e-7
    assert guided.penalty <= exact.penalty * 1.0011


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("strategy", ["guided", "rolling", "cascade", "full"])
def test_the_hand_worked_scenario(solve, strategy, solver):
    result = solve(horizon.load(SCENARIOS / "tiny.yaml"), strategy, solver=solver, gap=0)
    assert (result.penalty, result.never_cost) == pytest.approx((2.1, 100))
    assert [look.cell for look in result.plan] == ["port", "delta", "ridge", "port"]


def test_the_shipped_theater_is_planned_within_the_default_gap(solve):
    result = solve(horizon.load(SCENARIOS / "theater-121.yaml"))
    assert result.status in ("gap_met", "optimal")
    assert result.never_cost == result.never_bound
    assert 0 <= result.penalty_gap <= 0.001


def test_guided_on_highs_matches_cbc(solve):
    scenario = synthetic(cells=300, rmin=(4, 1))
    cbc, highs = (solve(scenario, solver=solver, gap=0.003) for solver in ("cbc", "highs"))
    assert highs.never_cost == cbc.never_cost
    assert highs.penalty_bound <= cbc.penalty and cbc.penalty_bound <= highs.penalty
    assert highs.penalty_gap <= 0.003


def test_the_least_never_cost_is_reached_even_when_one_more_miss_hides_in_the_gap(solve):
    scenario = horizon.load(SCENARIOS / "theater-121.yaml").only_swaths(0, 60)
    scenario = scenario.with_cells(rmin=np.where(scenario.cells.penalty == 0, 4, 2))
    result = solve(scenario, gap=0.5)
    assert result.never_cost == result.never_bound > 0
    assert result.trace[1].never_cost > result.never_cost
