"""Every operator, called directly, against enumeration."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import horizon
from horizon.solver.abilities import Abilities
from horizon.solver.allowance import Allowance
from horizon.solver.construction import quick_plan
from horizon.solver.mip.effort import Effort
from horizon.solver.operators import tasks
from horizon.solver.subproblem import Subproblem
from tests.agile_enumeration import best_plans, random_agile
from tests.enumeration import enumerate_plans, just_fitting, with_cloud, with_rules
from tests.helpers import random_data, simple

ONLY_CLEAR = tasks.SolveModel, tasks.SolveCover
"""These and the dives need costs on arcs."""
DIVES = tasks.DiveWindow, tasks.Adapt, tasks.BoundByRelaxation


def every_task(scenario, prices, seed):
    whole, plan = given = Subproblem.of(scenario), quick_plan(scenario)
    limit, none = Allowance(plan, horizon.score(scenario, plan), 1.0), horizon.Plan.locked(scenario)
    plain = (
        *(
            tasks.PriceBlock,
            tasks.FillBlock,
            tasks.SumOverCells,
            tasks.BoundAtPrices,
            tasks.BoundByMultipliers,
        ),
        *(
            tasks.BoundByRelaxation,
            tasks.DiveWindow,
            tasks.AdaptCover,
            tasks.Polish,
            tasks.SolveCover,
            tasks.SolveSubsets,
        ),
    )
    every = [
        *(kind(*given) for kind in plain),
        tasks.FindPrices(*given, roundings=1),
        tasks.Anneal(*given, seed % 2 == 0),
        tasks.Cover(*given, ("dive", "rounding", "incumbent")[seed % 3], branching=True),
        tasks.Adapt(*given, plan, 0.0),
        tasks.Undo(whole, none, none, 4.0, limit),
        tasks.SolveModel(*given, "flow"),
        tasks.SolveWindowModel(*given, "flow"),
    ]
    return [replace(task, prices=prices, variant=seed % 3) for task in every]


def suits(task, able):
    if isinstance(task, tasks.SolveSubsets):
        return not able.has_arc_costs
    if isinstance(task, (*DIVES, tasks.SumOverCells)):
        return able.can_dive if isinstance(task, DIVES) else able.has_patterns
    return able.has_arc_costs or not isinstance(task, ONLY_CLEAR)


def findings_of_all(scenario, seed):
    """No task raises, and every plan is feasible."""
    effort, able = Effort("cbc", 0, seed), Abilities.of(scenario)
    findings = list(tasks.FindPrices(Subproblem.of(scenario), quick_plan(scenario), 2).solve(effort))
    prices = next(finding.prices for finding in findings if finding.prices)
    for task in every_task(scenario, prices, seed):
        findings += task.solve(effort) if suits(task, able) else []
    assert all(horizon.score(scenario, f.plan).feasible for f in findings if f.plan is not None)
    return [finding.proof for finding in findings if finding.proof]


def assert_sound(data, seed=0):
    """Every proof holds for every plan."""
    scenario, frontier = horizon.from_dict(data), enumerate_plans(data)
    proofs = findings_of_all(scenario, seed)
    # Under cloud the frontier has only the least objective, and the least never_cost is found apart.
    weightless = data | {"cells": [cell | {"weight": 0} for cell in data["cells"]]}
    least_never = enumerate_plans(weightless)[0] if scenario.cloudy else min(frontier)
    for line in (
        line for proof in proofs for line in proof.tradeoffs if line.price <= 1 or not scenario.cloudy
    ):
        assert all(
            line.at(never) <= penalty + 1e-9 * (1 + never + penalty) for never, penalty in frontier.items()
        )
    assert all((proof.never_bound or 0) <= least_never + 1e-7 for proof in proofs)


def test_no_task_is_left_out():
    kinds = {each for each in vars(tasks).values() if isinstance(each, type) and hasattr(each, "operator")}
    assert {type(task) for task in every_task(horizon.from_dict(simple()), None, 0)} == kinds


@pytest.mark.parametrize(("kind", "seed"), [("turns", 0), ("battery", 1), ("mixed", 2)])
def test_on_timelines(kind, seed):
    scenario = random_agile(kind, seed)
    best = min(never + penalty for never, penalty in best_plans(scenario).items())
    lines = [line for proof in findings_of_all(scenario, seed) for line in proof.tradeoffs if line.price <= 1]
    assert lines and all(line.at(0) <= best + 1e-6 for line in lines)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(15))
def test_under_rules_cloud_and_costs_that_only_just_fit(seed):
    data = just_fitting(seed) if seed % 4 < 2 else with_rules(random_data(seed), seed)
    assert_sound(with_cloud(data, seed) if seed % 5 == 0 else data, seed)


ODD = st.sampled_from([0, 1e-6, 0.013, 1, 7.77, 1e4])
ODD_CELL = st.fixed_dictionaries(
    {
        "weight": ODD,
        "never": ODD | st.just(1e8),
        "rmin": st.integers(1, 4),
        "min_looks": st.integers(0, 4),
        "maxlow": st.integers(0, 3),
    }
)
ODD_COSTS = st.lists(
    st.sampled_from([0, 1e-7, 0.1, 1 / 3, 0.34, 0.5, 0.999999, 1, 1.01]), min_size=1, max_size=3
)


@pytest.mark.slow
@settings(max_examples=10, deadline=None, derandomize=True, database=None)
@given(st.lists(ODD_CELL, min_size=1, max_size=3), ODD_COSTS, st.integers(0, 5))
def test_under_odd_costs_weights_and_duties(cells, costs, seed):
    data = simple(
        sensors={"radar": {"cost": dict(enumerate(costs, 1))}},
        cells=[{"cell": f"c{n}", "penalty": "steady", **cell} for n, cell in enumerate(cells)],
        access=[{"swath": swath, "cell": f"c{n}"} for swath in "abc" for n in range(len(cells))],
    )
    assert_sound(data, seed)
