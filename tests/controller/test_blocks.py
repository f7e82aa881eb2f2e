"""A long horizon, priced in blocks."""

import logging
from dataclasses import replace

import numpy as np
import pytest

import horizon
from horizon.controller import blocks
from horizon.controller.cutting import Window
from horizon.controller.reopening import reopen
from horizon.controller.run import Run
from horizon.solver.construction import storm_plan
from tests.helpers import synthetic

CLEAR = synthetic(cells=40, swaths=1000, rmin=(4, 4), width=0.2)
CHANCES = np.random.default_rng(0).choice([0.3, 0.9], len(CLEAR.access))
CLOUDY = replace(CLEAR, access=replace(CLEAR.access, clear=CHANCES))


def shorten_blocks(monkeypatch):
    for name, value in {"BLOCK_ACCESSES": 100, "BLOCK_MEMORIES": 1.2, "MARGIN_MEMORIES": 0.4}.items():
        monkeypatch.setattr(blocks, name, value)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", [CLEAR, CLOUDY], ids=["clear", "cloudy"])
def test_it_is_proven_nearly_as_well_as_in_one_piece(solve, monkeypatch, caplog, scenario):
    whole = solve(scenario, gap=0.03)
    shorten_blocks(monkeypatch)
    with caplog.at_level(logging.INFO):
        pieced = solve(scenario, gap=0.03)
    steps = [window.step for window in pieced.windows]
    assert steps[:11] == ["fill"] * 4 + ["prices"] * 4 + ["bound"] * 3
    assert scenario.cloudy or len(steps) == 11
    assert pieced.bound <= whole.objective and whole.bound <= pieced.objective
    assert pieced.widest_gap <= 0.03 and " s left" in caplog.text


@pytest.mark.slow
def test_a_run_that_is_stopped_halfway_has_a_bound_and_resumes_with_the_other_blocks(
    solve, monkeypatch, tmp_path
):
    shorten_blocks(monkeypatch)
    record = Run.record

    def interrupt(run, window):
        record(run, window)
        if [each.step for each in run.windows].count("prices") == 3:
            run.interrupt()

    with monkeypatch.context() as patch:
        patch.setattr(Run, "record", interrupt)
        stopped = solve(CLEAR, gap=0.03, time_limit=600, out=tmp_path)
    resumed = solve(CLEAR, out=tmp_path, resume=True)
    priced = [(w.first, w.stop) for w in resumed.windows if w.step == "prices" and w.status == "done"]
    assert len(priced) == len(set(priced)) == 4 and resumed.penalty_gap <= 0.03
    assert 0.5 * resumed.penalty < stopped.penalty_bound < resumed.penalty_bound


@pytest.mark.parametrize("charge", ["swaths", "hours"])
def test_under_cloud_a_window_with_only_the_looks_near_it_loses_what_the_whole_does(charge):
    access = CLOUDY.access
    scenario = replace(CLOUDY, charge=charge, access=replace(access, clear=access.clear / 30))
    plan = storm_plan(scenario)
    (part,) = reopen(scenario, plan, [Window(450, 550, 550)])
    before, after = part.part_of(plan), horizon.Plan.locked(part.scenario)
    lost = horizon.score(part.scenario, after).objective - horizon.score(part.scenario, before).objective
    whole = (
        horizon.score(scenario, part.put_into(plan, after)).objective
        - horizon.score(scenario, plan).objective
    )
    assert part.first > 0 and part.stop < 1000 and lost > 1
    assert lost == pytest.approx(whole)
