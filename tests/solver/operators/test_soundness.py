"""Every operator, called directly, against enumeration."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import horizon
from horizon.solver.construction import quick_plan
from horizon.solver.mip.effort import Effort
from horizon.solver.operators import tasks
from horizon.solver.subproblem import Subproblem
from tests.enumeration import enumerate_plans, just_fitting, with_cloud, with_rules
from tests.helpers import random_data, simple


def assert_sound(data, seed=0):
    """No method raises, every plan is feasible, and every proof holds for every plan."""
    scenario, frontier = horizon.from_dict(data), enumerate_plans(data)
    given, effort = (Subproblem.of(scenario), quick_plan(scenario)), Effort("cbc", 0, seed)
    findings = list(tasks.FindPrices(*given, roundings=2).solve(effort))
    prices = next(finding.prices for finding in findings if finding.prices)
    methods = [tasks.Anneal(*given, seed % 2 == 0), tasks.BoundAtPrices(*given)]
    if not scenario.cloudy:
        methods += [
            tasks.DiveWindow(*given, variant=seed % 3),
            tasks.Cover(*given, ("dive", "rounding", "incumbent")[seed % 3], branching=True),
        ]
    findings += [finding for task in methods for finding in replace(task, prices=prices).solve(effort)]
    assert all(horizon.score(scenario, f.plan).feasible for f in findings if f.plan is not None)
    proofs = [finding.proof for finding in findings if finding.proof]
    for line in (line for proof in proofs for line in proof.tradeoffs):
        assert all(
            line.at(never) <= penalty + 1e-9 * (1 + never + penalty) for never, penalty in frontier.items()
        )
    assert scenario.cloudy or all((proof.never_bound or 0) <= min(frontier) + 1e-7 for proof in proofs)


@pytest.mark.parametrize("seed", range(20))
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


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(st.lists(ODD_CELL, min_size=1, max_size=3), ODD_COSTS, st.integers(0, 5))
def test_under_odd_costs_weights_and_duties(cells, costs, seed):
    data = simple(
        sensors={"radar": {"cost": dict(enumerate(costs, 1))}},
        cells=[{"cell": f"c{n}", "penalty": "steady", **cell} for n, cell in enumerate(cells)],
        access=[{"swath": swath, "cell": f"c{n}"} for swath in "abc" for n in range(len(cells))],
    )
    assert_sound(data, seed)
