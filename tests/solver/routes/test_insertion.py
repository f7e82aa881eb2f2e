"""Greedy insertion on timelines that are long enough for their past to be folded away."""

import pytest

from horizon.model.score import score
from horizon.solver.construction import quick_plan
from horizon.solver.routes import insertion
from tests.agile_samples import agile


@pytest.mark.parametrize("stores", [{"battery": True}, {"recorder": True}])
def test_folding_the_past_changes_no_look(monkeypatch, stores):
    scenario = agile(1, cells=25, passes=8, revisit=True, along_s=240, **stores)
    plan = quick_plan(scenario)
    half = plan.where(slice(0, None, 2))
    filled = quick_plan(scenario, half)
    assert score(scenario, plan).feasible and score(scenario, filled).feasible
    assert len(plan) < len(quick_plan(agile(1, cells=25, passes=8, revisit=True, along_s=240)))
    monkeypatch.setattr(insertion, "_PAST_SECONDS", 1e12)
    assert (plan, filled) == (quick_plan(scenario), quick_plan(scenario, half))
