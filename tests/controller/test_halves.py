import numpy as np

import horizon
from horizon.controller.halves import halves
from horizon.model.rules import Limit
from horizon.solver.construction import quick_plan
from horizon.solver.subproblem import spliced
from tests.helpers import SCENARIOS, synthetic


def test_any_plans_for_the_two_halves_fit_together_and_their_gains_add_up():
    scenario = horizon.load(SCENARIOS / "fleet").with_limits([Limit("downlink", 60, hours=24)])
    plan = quick_plan(scenario)
    plan = plan.where(np.arange(len(plan)) % 3 > 0)
    sides = halves(scenario, plan, turn=0)
    filled = [quick_plan(side.scenario) for side in sides]
    gains = [
        horizon.score(side.scenario, side.part_of(plan)).objective
        - horizon.score(side.scenario, own).objective
        for side, own in zip(sides, filled, strict=True)
    ]
    before, after = (
        horizon.score(scenario, each) for each in (plan, spliced(plan, zip(sides, filled, strict=True)))
    )
    assert sorted(np.concatenate([side.cells for side in sides])) == list(range(1900))
    assert after.feasible and np.isclose(before.objective - after.objective, sum(gains))


def test_swaths_that_cross_the_whole_theater_are_not_split():
    scenario = synthetic(cells=400, swaths=60, width=1.5)
    assert halves(scenario, quick_plan(scenario), turn=0) == []
