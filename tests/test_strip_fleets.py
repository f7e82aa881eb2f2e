"""The generator of benchmarks with strips."""

from dataclasses import replace

import pytest

import horizon
from benchmarks.strip_fleets import STRIP_FLEETS, write_strip_fleet
from horizon.solver.construction import quick_plan


@pytest.mark.parametrize("name", ["32 strips", "revisit"])
def test_a_small_search_loads_and_can_be_flown(name, tmp_path):
    fleet = replace(STRIP_FLEETS[name], satellites=2, days=1, cell_km=25)
    scenario = horizon.load(write_strip_fleet(fleet, 1, tmp_path))
    scored = horizon.score(scenario, quick_plan(scenario))
    assert scored.feasible and 0 < scored.covered < scored.cells
