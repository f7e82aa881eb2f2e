"""The generator of agile benchmarks."""

from dataclasses import replace

import pytest

import horizon
from benchmarks.agile_fleets import AGILE_FLEETS, write_agile_fleet
from horizon.solver.construction import quick_plan


@pytest.mark.parametrize("name", ["requests", "stores"])
def test_a_small_fleet_loads_and_can_be_flown(name, tmp_path):
    fleet = replace(AGILE_FLEETS[name], satellites=4, targets=100, days=0.25)
    scenario = horizon.load(write_agile_fleet(fleet, 1, tmp_path))
    assert [len(each.reservoirs) for each in scenario.timelines.values()] == [2 * fleet.stores] * 4
    scored = horizon.score(scenario, quick_plan(scenario))
    assert scored.feasible and scored.looks
