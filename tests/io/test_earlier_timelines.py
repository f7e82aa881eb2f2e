"""A run with timelines that was stored in scenario format 1."""

import shutil
from pathlib import Path

import horizon

STORED = Path(__file__).parents[1] / "fixtures/run-format-2-timelines"


def test_its_result_opens_with_two_body_motion_and_a_plan_that_flies():
    result = horizon.load_result(STORED)
    assert not result.scenario.orbits[0].orbit.j2
    assert len(result.plan) == 2 and horizon.score(result.scenario, result.plan).feasible


def test_its_checkpoint_resumes(solve, tmp_path, caplog):
    folder = shutil.copytree(STORED, tmp_path / "run")
    result = solve(horizon.load(folder / "scenario.json"), "greedy", out=folder, resume=True)
    assert "from the 2 of its 2 looks" in caplog.text and len(result.plan) == 2
