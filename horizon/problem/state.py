"""All that one stretch of a horizon hands the next."""

from dataclasses import dataclass

import numpy as np

from horizon.problem.arrays import Floats, Ints, freeze
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario


@dataclass(frozen=True, eq=False)
class State:
    """For each cell: the hour of its last look, the looks still owed, and the low looks left."""

    last_look: Floats
    min_looks: Ints
    maxlow: Ints

    def __post_init__(self) -> None:
        freeze(self, np.float64, "last_look")
        freeze(self, np.int64, "min_looks", "maxlow")

    @classmethod
    def after(cls, scenario: Scenario, flown: Plan) -> "State":
        """The state once the given looks have happened."""
        cells = scenario.cells
        last_look = cells.last_look.copy()
        np.maximum.at(last_look, flown.cell, scenario.swaths.time[flown.swath])
        owed = cells.min_looks - np.bincount(flown.cell, minlength=len(cells))
        return cls(last_look, np.maximum(owed, 0), np.maximum(cells.maxlow - low_looks(scenario, flown), 0))

    def applied_to(self, scenario: Scenario) -> Scenario:
        """The scenario, starting from this state."""
        return scenario.with_cells(last_look=self.last_look, min_looks=self.min_looks, maxlow=self.maxlow)


def low_looks(scenario: Scenario, plan: Plan) -> Ints:
    """How many looks below its rmin each cell gets."""
    low = plan.resolution < scenario.cells.rmin[plan.cell]
    return np.bincount(plan.cell[low], minlength=len(scenario.cells))
