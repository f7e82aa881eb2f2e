"""The engine against enumeration."""

import numpy as np
import pytest

import horizon
from horizon.controller import proving
from tests.enumeration import (
    assert_bounds_hold,
    enumerate_plans,
    just_fitting,
    optimum,
    with_cloud,
    with_rules,
)
from tests.helpers import SCENARIOS, random_data, simple, synthetic

EXACT = [("full", "flow"), ("full", "paper"), ("guided", "flow")]


def assert_exact(solve, data, ways=EXACT):
    scenario, frontier = horizon.from_dict(data), enumerate_plans(data)
    for strategy, formulation in ways:
        window = 2 if strategy == "cascade" else None
        result = solve(scenario, strategy, formulation=formulation, gap=0, window=window)
        slack = 2e-5 + 1e-6 * result.objective * scenario.cloudy
        assert result.objective == pytest.approx(optimum(frontier), abs=slack), (strategy, formulation)
        assert result.objective - result.bound < 5 * slack
        assert_bounds_hold(result, frontier)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_exact_strategies_agree_with_enumeration(solve, seed):
    assert_exact(solve, random_data(seed), EXACT + [("cascade", "flow")] * (seed < 10))


@pytest.mark.parametrize("seed", range(20))
def test_they_agree_under_all_the_rules_of_flight(solve, seed):
    assert_exact(solve, with_rules(random_data(seed), seed))


@pytest.mark.parametrize("seed", range(11))
def test_bounds_hold_where_looks_only_just_fit(solve, seed):
    """The solver may not tell such sums apart, so a whole model need not prove much."""
    scenario, frontier = horizon.from_dict(just_fitting(seed)), enumerate_plans(just_fitting(seed))
    full, guided = (solve(scenario, strategy, gap=0) for strategy in ("full", "guided"))
    assert guided.objective == pytest.approx(optimum(frontier), abs=2e-5)
    assert_bounds_hold(full, frontier)
    assert_bounds_hold(guided, frontier)


@pytest.mark.parametrize("seed", range(20))
def test_the_default_agrees_under_cloud(solve, seed):
    data = with_cloud(random_data(seed), seed)
    assert_exact(solve, with_rules(data, seed) if seed % 2 else data, [("guided", "flow")])


@pytest.mark.slow
def test_a_large_never_cost_does_not_hide_a_small_one(solve):
    """Seeing `quiet` once costs `busy` 0.1 of penalty, and saves a never_cost of 0.5."""
    cells = [
        {"cell": "busy", "penalty": "steady", "rmin": 3},
        {"cell": "quiet", "penalty": "steady", "rmin": 3, "weight": 0, "never": 0.5},
        {"cell": "island", "penalty": "steady", "weight": 0, "never": 1e7},
    ]
    scenario = horizon.from_dict(
        simple(cells=cells, access=[[s, c] for s in "abc" for c in ("busy", "quiet")])
    )
    blinkered = [(swath, "busy", 3) for swath in "abc"]
    assert horizon.certify(scenario, blinkered).status != "optimal"
    result = solve(scenario, gap=0, start_plan=blinkered)
    assert (result.status, result.never_cost, result.penalty) == ("optimal", 1e7, pytest.approx(0.1))


@pytest.mark.parametrize("seed", range(200, 236, 2))
def test_bounds_hold_for_heuristic_plans(solve, monkeypatch, seed):
    if seed % 3 == 0:
        monkeypatch.setattr(proving, "BOUND_LP_SLOTS", 0)
    data = [random_data(seed), with_rules(random_data(seed), seed), just_fitting(seed)][seed // 12 % 3]
    data = with_cloud(data, seed) if seed % 4 == 0 else data
    scenario, frontier = horizon.from_dict(data), enumerate_plans(data)
    assert_bounds_hold(solve(scenario, "greedy", certify=True), frontier)
    assert_bounds_hold(solve(scenario, "rolling", window=2, overlap=seed // 2 % 2, certify=True), frontier)
    assert_bounds_hold(
        solve(scenario, "lookahead", window=2, overlap=seed // 2 % 2, prefetch=seed % 3, gap=0), frontier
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


@pytest.mark.slow
def test_the_shipped_theater_is_planned_within_the_default_gap(solve):
    result = solve(horizon.load(SCENARIOS / "theater-121.yaml"))
    assert result.status in ("gap_met", "optimal")
    assert result.never_cost == result.never_bound
    assert 0 <= result.penalty_gap <= 0.001


@pytest.mark.slow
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
