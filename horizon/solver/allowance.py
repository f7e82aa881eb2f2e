"""What undoing changes to a published plan may cost."""

from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Ints
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.score import Score
from horizon.model.tolerances import SAME


class Allowance(NamedTuple):
    """The best plan that was found, and how much more than its penalty another may cost."""

    plan: Plan
    score: Score
    allowance: float

    def admits(self, plan: Plan, scored: Score) -> bool:
        """Say whether a plan may take its place. It must look at every cell that the best one does.

        Under cloud every look moves the expected never_cost, so there the two terms are one, as for --gap.
        """
        best = self.score
        if not scored.feasible or len(self.unseen(plan)):
            return False
        if scored.expected:
            return scored.objective <= (best.objective + self.allowance) * (1 + SAME)
        misses_no_more = scored.never_cost <= best.never_cost * (1 + SAME)
        return misses_no_more and scored.penalty <= (best.penalty + self.allowance) * (1 + SAME)

    def unseen(self, plan: Plan) -> Ints:
        """List the cells that have a look in the best plan, and none in this one."""
        return np.setdiff1d(self.plan.cell, plan.cell)

    def insisting(self, scenario: Scenario, cells: Ints) -> Scenario:
        """Make a look at each of these cells worth more than anything that undoing can save."""
        never, owed = scenario.cells.never.copy(), scenario.cells.min_looks.copy()
        never[cells], owed[cells] = (
            4 * never[cells] + 4 * self.allowance + never.max() + 1,
            owed[cells].clip(1),
        )
        return scenario.with_cells(never=never, min_looks=owed)
