"""The charge by the hour, and revisit targets."""

import random

import numpy as np
import pytest
import yaml

import horizon
from horizon.model.curve import Curve
from tests.controller.test_optimality import assert_exact
from tests.enumeration import (
    assert_bounds_hold,
    by_the_hour,
    enumerate_plans,
    optimum,
    with_cloud,
    with_rules,
)
from tests.helpers import random_data, saved, simple


def case(seed):
    data = by_the_hour(random_data(seed), seed)
    data = with_rules(data, seed) if seed % 2 else data
    return with_cloud(data, seed) if seed % 3 == 0 else data


def test_the_penalty_is_the_area_under_the_curve_between_own_times():
    """The port is seen at hours 1.5 and 4, so it waits 1.5, 2.5 and 4 hours, each for wait ** 2 / 20."""
    access = [
        {"swath": "a", "cell": "port", "offset_s": 1800},
        {"swath": "c", "cell": "port", "offset_s": -3600},
    ]
    cells = [{"cell": "port", "penalty": "steady", "weight": 3}]
    scenario = horizon.from_dict(simple(charge="hours", hours=8, cells=cells, access=access))
    scored = horizon.score(scenario, [("a", "port", 1), ("c", "port", 1)])
    assert scored.penalty == pytest.approx(3 * (1.5**2 + 2.5**2 + 4**2) / 20)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_exact_strategies_agree_with_enumeration(solve, seed):
    clear = [("full", "flow")] + [("cascade", "flow")] * (seed < 10)
    assert_exact(solve, case(seed), [("guided", "flow"), *clear * bool(seed % 3)])


@pytest.mark.parametrize("seed", range(100, 106))
def test_bounds_hold_for_plans_from_windows(solve, seed):
    scenario, frontier = horizon.from_dict(case(seed)), enumerate_plans(case(seed))
    assert_bounds_hold(solve(scenario, "greedy", certify=True), frontier)
    assert_bounds_hold(solve(scenario, "rolling", window=2, overlap=seed % 2, certify=True), frontier)
    assert_bounds_hold(solve(scenario, "lookahead", window=2, overlap=1, prefetch=seed % 3, gap=0), frontier)


@pytest.mark.parametrize("seed", range(8))
def test_adding_a_satellite_never_worsens_the_optimum(solve, seed):
    more = by_the_hour(random_data(seed, swaths=5), seed) | {"hours": 10}
    lost = {swath["swath"] for swath in random.Random(seed).sample(more["swaths"], len(more["swaths"]) // 2)}
    fewer = more | {
        key: [row for row in more[key] if row["swath"] not in lost] for key in ("swaths", "access")
    }
    with_it, without = (solve(horizon.from_dict(data), gap=0).objective for data in (more, fewer))
    assert without == pytest.approx(optimum(enumerate_plans(fewer)), abs=2e-5)
    assert with_it <= without + 2e-5


@pytest.mark.parametrize("target", [0.5, 12, 1000])
def test_a_target_stands_for_a_curve_that_is_zero_until_then_and_steepens(target):
    curve = Curve.for_target(target)
    assert curve.at(target) == curve.integral(np.array(target)) == 0 < curve.at(1.000001 * target)
    one_long, two_short = curve.integral(np.array([2 * target, 1.5 * target])) * (1, 2)
    assert one_long > two_short


def planted(seed, cells=60, target=6):
    """Budgets that only just let each cell be seen on the rhythm that was planted for it."""
    rng = random.Random(seed)
    phase = [n % target for n in range(cells)]
    access = [
        {"swath": f"s{hour}", "cell": f"c{cell}"}
        for hour in range(1, 37)
        for cell in range(cells)
        if hour % target == phase[cell] or rng.random() < 0.4
    ]
    return {
        "hours": 37,
        "sensors": {"radar": {"cost": {1: target / cells}}},
        "penalties": {"due": {"revisit_hours": target}},
        "cells": [{"cell": f"c{cell}", "penalty": "due"} for cell in range(cells)],
        "swaths": [{"swath": f"s{hour}", "time": hour, "sensor": "radar"} for hour in range(1, 37)],
        "access": access,
    }


@pytest.mark.parametrize("seed", range(2))
def test_targets_that_can_be_met_are_met_and_called_optimal(solve, seed):
    result = solve(horizon.from_dict(planted(seed)))
    assert (result.status, result.objective) == ("optimal", 0)
    for cell in result.scenario.cells.ids:
        hours = sorted(int(look.swath[1:]) for look in result.plan if look.cell == cell)
        assert np.diff([0, *hours, 37]).max() <= 6


@pytest.mark.parametrize("charge", [None, "swaths"])
def test_expand_writes_a_target_with_its_curve_and_the_charge(tmp_path, charge):
    scenario = horizon.from_dict(simple(penalties={"steady": {"revisit_hours": 2}}, charge=charge))
    path = saved(scenario, tmp_path)
    written = yaml.safe_load(path.read_text())
    assert written["charge"] == horizon.load(path).charge == (charge or "hours")
    assert written["penalties"]["steady"].keys() == {"revisit_hours", "hours", "values"}
    assert horizon.load(path).penalties == scenario.penalties


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        ({"hours": [0, 1]}, "needs `revisit_hours`, or both"),
        ({"revisit_hours": 0}, "revisit_hours"),
        ({"revisit_hours": 6, "hours": [0, 12, 20], "values": [0, 0, 1]}, "do not begin to rise then"),
    ],
)
def test_a_curve_that_contradicts_its_target_is_refused(curve, message):
    with pytest.raises(horizon.InputError, match=message):
        horizon.from_dict(simple(penalties={"steady": curve}))


def test_the_papers_formulation_refuses_it(solve):
    with pytest.raises(horizon.InputError, match="charges by the hour"):
        solve(horizon.from_dict(simple(charge="hours")), "full", formulation="paper")
