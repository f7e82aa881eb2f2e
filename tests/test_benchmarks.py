"""The benchmarks keep up with the product."""

from dataclasses import replace

import pytest
import typer

import horizon
from benchmarks import commands
from benchmarks.__main__ import PAGE, SECTIONS
from benchmarks.ablation import MECHANISMS
from benchmarks.agile_fleets import AGILE_FLEETS, write_agile_fleet
from benchmarks.feature_cases import EXAMPLES
from horizon.cli.main import app
from horizon.solver.construction import quick_plan


@pytest.mark.parametrize("name", ["requests", "stores", "dense"])
def test_a_small_fleet_loads_and_can_be_flown(name, tmp_path):
    fleet = replace(AGILE_FLEETS[name], satellites=4, targets=100, days=0.5)
    scenario = horizon.load(write_agile_fleet(fleet, 1, tmp_path))
    assert [len(each.reservoirs) for each in scenario.timelines.values()] == [2 * fleet.stores] * 4
    scored = horizon.score(scenario, quick_plan(scenario))
    assert scored.feasible and scored.looks


@pytest.mark.parametrize("name", MECHANISMS)
def test_what_an_ablation_turns_off_exists(name):
    with MECHANISMS[name][0]():  # it raises if the name is gone
        pass


def test_every_command_and_call_is_timed(tmp_path):
    lines = commands.command_lines(commands.Workbench(EXAMPLES / "agile.yaml", tmp_path))
    assert {line[0] for line in lines.values()} == set(typer.main.get_command(app).commands)
    timed = {name.split(",")[0] for name in commands.CALLS | commands.LONGER_CALLS}
    assert {name for name in horizon.__all__ if name.islower()} - timed == set()


def test_the_page_has_a_place_for_every_table():
    page = PAGE.read_text(encoding="utf-8")
    assert [name for name in SECTIONS if f"<!-- {name} -->" not in page] == []
