"""Some cells over some swaths, cut loose from the rest of a scenario."""

from dataclasses import dataclass, replace

import numpy as np

from horizon.problem.arrays import Floats, Ints
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario
from horizon.problem.sensor import BUDGET

CAPACITY = 1 + (BUDGET - 1) * 0.999
"""Just inside BUDGET, so that the order in which costs are summed cannot break the rule."""


@dataclass(frozen=True, eq=False)
class Subproblem:
    """What a worker is given to solve. Its plans are in terms of its own `scenario`."""

    scenario: Scenario
    """The cells, in their state before the first swath, and only the swaths that may be planned."""
    later_times: Floats
    """The times of the swaths that follow."""
    until: Ints
    """Each cell's penalty is counted up to this swath, which may be among those that follow."""
    cells: Ints
    first: int
    """Where the cells and the first swath stand in the whole scenario."""

    @classmethod
    def of(cls, scenario: Scenario, first: int = 0, stop: int | None = None) -> "Subproblem":
        """Swaths first:stop, blind to what follows. By default, the whole scenario."""
        part = scenario if stop is None else scenario.only_swaths(first, stop)
        count = len(scenario.cells)
        return cls(part, np.empty(0), np.full(count, len(part.swaths)), np.arange(count), first)

    @property
    def stop(self) -> int:
        return self.first + len(self.scenario.swaths)

    @property
    def times(self) -> Floats:
        return np.concatenate((self.scenario.swaths.time, self.later_times))

    def accrued(self, cell: Ints, since: Floats, first: Ints, stop: Ints) -> Floats:
        """As `Scenario.accrued`, but reaching into the swaths that follow."""
        return self.scenario.accrued(cell, since, first, stop, self.times)

    def only(self, cells: Ints) -> "Subproblem":
        """The same for some of its cells."""
        part = self.scenario.only_cells(cells, 0, len(self.scenario.swaths))
        return replace(self, scenario=part, until=self.until[cells], cells=self.cells[cells])

    def without_penalties(self) -> "Subproblem":
        """The coverage problem alone, in which many more cells are alike."""
        zeros = np.zeros(len(self.cells))
        blind = self.scenario.with_cells(penalty=zeros, weight=zeros, last_look=zeros)
        return replace(self, scenario=blind, until=np.full(len(zeros), len(blind.swaths)))

    def holds(self, plan: Plan) -> np.ndarray:
        """Which looks of a plan for the whole scenario fall in here."""
        return (plan.swath >= self.first) & (plan.swath < self.stop) & np.isin(plan.cell, self.cells)

    def part_of(self, plan: Plan) -> Plan:
        """A whole plan's looks in here, in this subproblem's terms."""
        inside = plan.where(self.holds(plan))
        cell = np.searchsorted(self.cells, inside.cell)
        return Plan.of(self.scenario, inside.swath - self.first, cell, inside.resolution)

    def put_into(self, plan: Plan, part: Plan) -> Plan:
        """A whole plan with its looks in here replaced by `part`."""
        lifted = replace(
            plan, swath=part.swath + self.first, cell=self.cells[part.cell], resolution=part.resolution
        )
        return plan.where(~self.holds(plan)) + lifted
