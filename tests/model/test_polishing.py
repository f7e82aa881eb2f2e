"""The last touches to a plan, against the definition of the score and against geometry."""

from dataclasses import replace

import numpy as np
import pytest

import horizon
from horizon.model.beginnings import beginnings
from horizon.model.polishing import polished
from horizon.model.timeline import degrees
from horizon.orbits.motion import positions
from horizon.solver.construction import quick_plan, storm_plan
from tests.agile_samples import agile
from tests.enumeration import by_the_hour, expected_costs, with_cloud, with_rules
from tests.helpers import random_data, simple


def cost(data, cell, looks):
    return sum(expected_costs(data, cell, [look.swath for look in looks if look.cell == cell["cell"]]))


@pytest.mark.parametrize("seed", range(60))
def test_exactly_the_looks_that_gain_nothing_are_dropped(seed):
    data = with_rules(random_data(seed, swaths=7), seed) if seed % 2 else random_data(seed, swaths=7)
    data = by_the_hour(data, seed) | {"locked": []} if seed % 3 else data
    data = with_cloud(data, seed) if seed % 5 == 0 else data
    scenario = horizon.from_dict(data)
    before = storm_plan(scenario)
    after, locked = list(polished(scenario, before)), list(horizon.Plan.locked(scenario))
    assert set(locked) <= set(after) <= set(before)
    for cell in data["cells"]:
        assert cost(data, cell, after) <= cost(data, cell, before) + 1e-9
        for look in (look for look in after if look.cell == cell["cell"] and look not in locked):
            assert cost(data, cell, [other for other in after if other != look]) > cost(data, cell, after)


@pytest.mark.parametrize(
    ("strategy", "looks"), [("guided", 1), ("lookahead", 1), ("rolling", 1), ("greedy", 3)]
)
def test_a_request_is_imaged_once_outside_greedy(solve, strategy, looks):
    cells = [{"cell": "port", "penalty": "once", "until": 9}]
    data = simple(penalties={"once": {"hours": [0], "values": [0]}}, cells=cells)
    data["access"] = [{"swath": swath, "cell": "port"} for swath in "abc"]
    assert len(solve(horizon.from_dict(data), strategy).plan) == looks


def off_nadir(scenario, plan):
    place = positions(scenario.orbits[0], scenario.start, plan.begin / 1000)
    return degrees(-place, scenario.cells.points[plan.cell] - place)


def test_an_idle_satellite_looks_at_the_closest_approach(solve):
    scenario = agile(cells=1, step=1, off_nadir_deg=(0, 45), battery=True)
    plan = solve(scenario).plan
    assert abs(plan.begin[0] / 1000 - 3600 * scenario.access.time[0]) <= 2


@pytest.mark.parametrize("stores", [{}, {"battery": {"capacity_wh": 30, "start_wh": 25}}])
@pytest.mark.parametrize("seed", range(3))
def test_no_look_can_be_moved_to_a_lesser_angle(seed, stores):
    scenario = agile(seed, cells=7, along_s=400, **stores)
    before = quick_plan(scenario)
    plan = polished(scenario, before)
    assert horizon.score(scenario, plan) == horizon.score(scenario, before)
    assert off_nadir(scenario, plan).sum() < off_nadir(scenario, before).sum()
    dwell_s = scenario.dwell_s(plan.cell, plan.swath, plan.resolution)
    for look, begin in zip(
        *beginnings(scenario, scenario.access.find(plan.cell, plan.swath), dwell_s), strict=True
    ):
        moved = replace(plan, begin=np.where(np.arange(len(plan)) == look, begin, plan.begin))
        if off_nadir(scenario, moved)[look] < off_nadir(scenario, plan)[look] - 1e-6:
            assert not horizon.score(scenario, moved).feasible
