"""Each operator improves a plan or a bound that was made for it to improve."""

from functools import cache

import numpy as np
import pytest

import horizon
from horizon.controller.improving import allowed_method, window_task
from horizon.solver.abilities import Abilities
from horizon.solver.budgets.repair import repair
from horizon.solver.construction import quick_plan
from horizon.solver.operators import patterns, tasks
from horizon.solver.prices import Prices
from horizon.solver.subproblem import Subproblem
from tests.enumeration import with_cloud
from tests.solver.cases import EFFORT, by_hand, crowded, workspace


@pytest.fixture(autouse=True)
def some_annealing(monkeypatch):
    """These scenarios are so small that they would otherwise get next to none."""
    monkeypatch.setattr(patterns, "_FEW_STOPS", 1)
    monkeypatch.setattr(patterns, "WORK_RANGE", (1e6, 1e6))


def found_by(kind, scenario, start, *arguments, **keywords):
    return list(kind(Subproblem.of(scenario), start, *arguments, **keywords).solve(EFFORT))


def scores(scenario, findings):
    """Those of the plans found. There must be some, and all must be feasible."""
    found = [horizon.score(scenario, finding.plan) for finding in findings if finding.plan is not None]
    assert found and all(each.feasible for each in found)
    return found


def bounds(findings, never_cost=0):
    return [line.at(never_cost) for finding in findings if finding.proof for line in finding.proof.tradeoffs]


@cache
def stuck(seed):
    """A scenario; a poor plan that no repair improves; its objective; the optimum; and prices."""
    scenario = horizon.from_dict(crowded(seed, cells=12, swaths=8))
    space, plan = workspace(scenario, quick_plan(scenario)), None
    found = space.settled()
    space.routing.take(space.incumbent)
    for _ in range(5):
        plan = space.network.plan(repair(space.routing, found.price, found.never_price))
    best = scores(scenario, found_by(tasks.SolveModel, scenario, plan, "flow", 1.0))[-1].objective
    objective = horizon.score(scenario, plan).objective
    assert objective > 1.01 * best
    return scenario, plan, objective, best, space.prices(found)


SEEDS = 0, 1


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("kind", "arguments"),
    [
        (tasks.FindPrices, [2]),
        (tasks.PriceBlock, []),
        (tasks.Anneal, [False]),
        (tasks.Anneal, [True]),
        (tasks.DiveWindow, []),
    ],
    ids=["prices", "block", "search", "restart", "dive"],
)
def test_an_operator_gets_most_of_the_way_from_a_stuck_plan_to_the_optimum(kind, arguments, seed):
    scenario, plan, objective, best, _ = stuck(seed)
    findings = found_by(kind, scenario, plan, *arguments)
    assert best - 1e-6 <= scores(scenario, findings)[-1].objective < (objective + best) / 2
    assert max(bounds(findings), default=0) <= best + 1e-6


@pytest.mark.parametrize("method", ["dive", "search", "restart"])
def test_under_cloud_every_method_still_improves_a_greedy_plan(method):
    scenario = horizon.from_dict(with_cloud(crowded(0), 0))
    plan = quick_plan(scenario)
    task = window_task(Subproblem.of(scenario), plan, None, allowed_method(Abilities.of(scenario), method), 0)
    improved = scores(scenario, task.solve(EFFORT))[-1]
    assert improved.objective < 0.99 * horizon.score(scenario, plan).objective


@pytest.mark.parametrize("seed", SEEDS)
def test_prices_prove_nearly_the_optimum_and_prove_it_again_as_they_are(seed):
    scenario, plan, _, best, _ = stuck(seed)
    findings = found_by(tasks.FindPrices, scenario, plan, 0)
    assert all(finding.plan is None for finding in findings)
    assert bounds(findings)[0] < bounds(findings)[-1] and 0.95 * best < bounds(findings)[-1] <= best
    again = found_by(tasks.BoundAtPrices, scenario, plan, prices=findings[-1].prices)
    assert bounds(again) == pytest.approx(bounds(findings)[-1:])


@pytest.mark.parametrize("kind", [tasks.BoundByRelaxation, tasks.BoundByMultipliers])
def test_a_bound_finds_the_price_at_which_the_plans_own_never_cost_is_best(kind):
    """One place. Unseen, the cells pay 0.6, 6 and 0.6, and their `never` is 300, 100 and 500.

    Seeing x is half way between the others in never_cost, so no line proves more than half way between
    their penalties. That needs a price of 5.4 / 400.
    """
    cells = [("x", "a", {"never": 300}), ("y", "a", {"weight": 10}), ("z", "a", {"never": 500})]
    scenario = horizon.from_dict(by_hand({1: 1.0}, (1,), cells))
    plan, poor = horizon.Plan.from_looks(scenario, [("a", "x", 1)]), Prices(np.ones(1), np.empty(0), 0.2)
    assert max(bounds(found_by(tasks.BoundAtPrices, scenario, plan, prices=poor), 600)) < 1.2
    assert 0.85 * 3.9 < max(bounds(found_by(kind, scenario, plan, prices=poor), 600)) <= 3.9


def one_too_many():
    large = [(f"big{n}", "abcde"[n : n + 2], {"rmin": 3}) for n in range(4)]
    small = [(f"small{n}", "abcdef"[n // 2 :: 3], {}) for n in range(6)]
    return horizon.from_dict(by_hand({1: 0.5, 3: 1.0}, range(1, 7), [*large, *small, ("island", "", {})]))


@pytest.mark.parametrize("origin", ["dive", "rounding", "incumbent"])
def test_covering_finds_and_proves_the_least_never_cost(origin):
    """Six budgets hold the six small cells and three of the four large ones. The island is out of reach."""
    scenario = one_too_many()
    wasteful = [(swath, f"small{2 * (n % 3)}", 1) for n, swath in enumerate("abcdef")]
    findings = found_by(tasks.Cover, scenario, horizon.Plan.from_looks(scenario, wasteful), origin)
    assert findings[0].proof.never_bound == 200 == scores(scenario, findings)[-1].never_cost


@pytest.mark.parametrize(("branching", "proven"), [(False, 300), (True, 400)])
def test_branching_proves_what_the_prices_cannot(branching, proven):
    """A budget holds one large look or four small ones. Two small cells want a, and two want b.

    Four large cells want either. Half of each pattern would see five of the eight, but a plan sees four.
    The outsiders fit in c, and only make the four small places seem useful.
    """
    large = [(f"large{n}", "ab", {"rmin": 3}) for n in range(4)]
    small = [(f"small{n}", "ab"[n % 2], {}) for n in range(4)]
    outsiders = [(f"outsider{n}", "abc", {}) for n in range(2)]
    scenario = horizon.from_dict(by_hand({1: 0.25, 3: 1.0}, (1, 2, 3), [*large, *small, *outsiders]))
    findings = found_by(tasks.Cover, scenario, quick_plan(scenario), "dive", branching)
    assert max(finding.proof.never_bound for finding in findings if finding.proof) == proven


@pytest.mark.parametrize("seed", SEEDS)
def test_adapting_a_cover_keeps_its_coverage_and_lowers_its_penalty(seed):
    data = crowded(seed)
    scenario = horizon.from_dict(data | {"cells": [cell | {"never": 1e5} for cell in data["cells"]]})
    locked = horizon.Plan.locked(scenario)
    covering = [finding.plan for finding in found_by(tasks.Cover, scenario, locked, "dive")][-1]
    prices = found_by(tasks.FindPrices, scenario, locked, 0)[-1].prices
    before = horizon.score(scenario, covering)
    after = scores(scenario, found_by(tasks.AdaptCover, scenario, covering, prices=prices))[-1]
    assert after.never_cost <= before.never_cost and after.penalty < 0.95 * before.penalty


@pytest.mark.parametrize("seed", SEEDS)
def test_adapting_an_answer_works_on_only_from_its_own_prices_or_while_its_excess_is_too_large(seed):
    scenario, answer, objective, _, prices = stuck(seed)
    start = horizon.Plan.locked(scenario)
    content, eager = (found_by(tasks.Adapt, scenario, start, answer, e, prices=prices) for e in (np.inf, 0))
    assert scores(scenario, content)[-1].objective == pytest.approx(objective)
    gain = objective - scores(scenario, eager)[-1].objective
    assert gain > 1e-3 and 0 <= eager[-1].excess < content[-1].excess
    guided = found_by(tasks.Adapt, scenario, start, answer, np.inf, prices, prices=prices)
    assert 0 <= guided[-1].excess < content[-1].excess


def test_adapting_drops_a_look_that_the_true_state_no_longer_allows():
    cells = [("x", "ab", {"rmin": 3, "maxlow": 1, "min_looks": 0}), ("y", "ab", {"min_looks": 0})]
    predicted = horizon.from_dict(by_hand({1: 1.0}, (1, 2), cells))
    answer = horizon.Plan.from_looks(predicted, [("a", "x", 1), ("b", "y", 1)])
    true = predicted.with_cells(maxlow=np.zeros(2))
    findings = found_by(tasks.Adapt, true, horizon.Plan.of(true), answer, np.inf)
    assert sorted(findings[0].plan) == [("a", "y", 1), ("b", "y", 1)]
