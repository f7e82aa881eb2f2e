"""All that one stretch of a horizon hands the next."""

from dataclasses import dataclass, replace

import numpy as np

from horizon.model.arrays import Floats, Ints, freeze
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario


@dataclass(frozen=True, eq=False)
class State:
    """For each cell: the hour of its last look, the looks still owed, and the low looks left.

    `left` is what remains of each quota; None leaves the quotas as they are.
    """

    last_look: Floats
    min_looks: Ints
    maxlow: Ints
    left: Floats | None = None

    def __post_init__(self) -> None:
        freeze(self, np.float64, "last_look")
        freeze(self, np.int64, "min_looks", "maxlow")

    @classmethod
    def after(cls, scenario: Scenario, flown: Plan) -> "State":
        """Find the state once the given looks have happened."""
        cells = scenario.cells
        last_look = latest_looks(scenario, cells.last_look, flown.cell, flown.swath, flown.begin)
        owed = cells.min_looks - np.bincount(flown.cell, minlength=len(cells))
        lows, left = (
            cells.maxlow - low_looks(scenario, flown),
            scenario.quotas.most - quota_use(scenario, flown),
        )
        return cls(last_look, np.maximum(owed, 0), np.maximum(lows, 0), left)

    def applied_to(self, scenario: Scenario) -> Scenario:
        """Make the scenario start from this state."""
        if self.left is not None:
            scenario = replace(scenario, quotas=replace(scenario.quotas, most=self.left))
        delay_cost = np.where(self.last_look > scenario.cells.last_look, 0, scenario.cells.delay_cost)
        return scenario.with_cells(
            last_look=self.last_look, min_looks=self.min_looks, maxlow=self.maxlow, delay_cost=delay_cost
        )


def latest_looks(
    scenario: Scenario, before: Floats, cell: Ints, swath: Ints, begin: Ints | None = None
) -> Floats:
    """Find the hour of each cell's last look, once these looks have followed those of `before`."""
    latest = before.copy()
    np.maximum.at(latest, cell, scenario.look_times(cell, swath, begin))
    return latest


def low_looks(scenario: Scenario, plan: Plan) -> Ints:
    """Count the looks below its rmin that each cell gets."""
    low = plan.resolution < scenario.cells.rmin[plan.cell]
    return np.bincount(plan.cell[low], minlength=len(scenario.cells))


def resource_use(scenario: Scenario, plan: Plan) -> Floats:
    """Add up how much of each resource a plan takes."""
    seconds = scenario.look_seconds(plan.cell, plan.swath, plan.resolution)
    return scenario.resources.use(plan.swath, scenario.look_cost(plan.swath, plan.resolution), seconds)


def quota_use(scenario: Scenario, plan: Plan) -> Floats:
    """Add up how much of each quota a plan takes."""
    used = np.zeros(len(scenario.quotas))
    if not len(used):
        return used
    by_looks = scenario.resources.by_quota(resource_use(scenario, plan), used)
    return sum((kind.quota_use(scenario, plan) for kind in scenario.more_kinds), by_looks)
