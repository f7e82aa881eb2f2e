"""The exact score of a plan, and the rules it breaks."""

import math
from dataclasses import dataclass

import numpy as np

from horizon.problem.arrays import Floats, Ints, Mask, run_starts
from horizon.problem.expectation import chances, expected_penalties, expected_shortfall
from horizon.problem.flying import timeline_faults
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario
from horizon.problem.state import low_looks, resource_use
from horizon.problem.tolerances import SLACK


@dataclass(frozen=True)
class Score:
    """Both cost terms, the cells with a look (`covered`), and a sentence for each broken rule."""

    penalty: float
    never_cost: float
    covered: int
    cells: int
    looks: int
    faults: tuple[str, ...] = ()
    expected: bool = False
    """Whether the costs are expectations, because some looks may fail."""

    @property
    def objective(self) -> float:
        return self.penalty + self.never_cost

    @property
    def feasible(self) -> bool:
        return not self.faults

    def as_dict(self) -> dict[str, float]:
        """Give the score fields of result.json."""
        names = ("objective", "penalty", "never_cost", "covered", "cells", "looks")
        return {name: getattr(self, name) for name in names}


def score(scenario: Scenario, plan: Plan) -> Score:
    """Score a plan. Impossible and repeated looks are faults, and earn nothing."""
    plan = plan.on(scenario)
    impossible, faults = _impossible_looks(scenario, plan)
    if faults:
        plan = plan.where(~impossible)
    cells = scenario.cells
    low = low_looks(scenario, plan)
    faults += _overdrawn(scenario, plan) + _missing_locks(scenario, plan) + timeline_faults(scenario, plan)
    faults += [
        f"cell {cells.ids[cell]} gets {low[cell]} look(s) below its rmin of {cells.rmin[cell]}; "
        f"maxlow is {cells.maxlow[cell]}"
        for cell in np.flatnonzero(low > cells.maxlow)
    ]
    shortfall = expected_shortfall if scenario.cloudy else missing_looks
    return Score(
        penalty=math.fsum(cell_penalties(scenario, plan)),
        never_cost=math.fsum(cells.never * shortfall(scenario, plan)),
        covered=len(np.unique(plan.cell)),
        cells=len(cells),
        looks=len(plan),
        faults=tuple(faults),
        expected=scenario.cloudy,
    )


def spending(scenario: Scenario, plan: Plan) -> Floats:
    """Find the share of its budget that each swath uses."""
    return scenario.resources.by_swath(resource_use(scenario, plan))


def missing_looks(scenario: Scenario, plan: Plan) -> Ints:
    """Count how far each cell falls short of its min_looks."""
    return np.maximum(scenario.cells.min_looks - np.bincount(plan.cell, minlength=len(scenario.cells)), 0)


def cell_penalties(scenario: Scenario, plan: Plan) -> Floats:
    """Sum each cell's penalty over the stretches between its looks."""
    count, (begins, ends) = len(scenario.cells), scenario.charged
    cell, time = np.concatenate((np.arange(count), plan.cell)), scenario.look_times(plan.cell, plan.swath)
    order = np.lexsort((np.append(np.full(count, -np.inf), time), cell) if scenario.by_hour else (cell,))
    since = np.concatenate((scenario.cells.last_look, time))[order]
    first = np.concatenate((np.full(count, begins), scenario.look_positions(plan.cell, plan.swath)))[order]
    cell = cell[order]
    stop = np.where(np.roll(run_starts(cell), -1), ends, np.roll(first, -1))
    if scenario.cloudy:
        chance = np.concatenate((np.ones(count), chances(scenario, plan)))[order]
        return expected_penalties(scenario, cell, since, first, stop, chance)
    return np.bincount(cell, scenario.accrued(cell, since, first, stop), count).astype(float)


def _overdrawn(scenario: Scenario, plan: Plan) -> list[str]:
    resources, used, swaths = scenario.resources, resource_use(scenario, plan), scenario.swaths.ids
    return [
        f"swath {swaths[resources.swath[row]]} spends {used[row]:.10g} of its budget of 1"
        if resources.swath[row] >= 0
        else f"{scenario.quotas.describe(resources.quota[row])} "
        f"allows {resources.most[row]:.10g}, and the plan uses {used[row]:.10g}"
        for row in np.flatnonzero(used > resources.most + SLACK).tolist()
    ]


def _missing_locks(scenario: Scenario, plan: Plan) -> list[str]:
    access, locked = scenario.access, Plan.locked(scenario)
    if not len(locked):
        return []
    taken = np.full(len(access), -1)
    taken[access.find(plan.cell, plan.swath)] = plan.resolution
    return [
        f"swath {look.swath} lacks its locked look at cell {look.cell} at resolution {look.resolution}"
        for look in locked.where(taken[access.find(locked.cell, locked.swath)] != locked.resolution)
    ]


def _impossible_looks(scenario: Scenario, plan: Plan) -> tuple[Mask, list[str]]:
    causes = {
        "has no access to cell {cell}": scenario.access.find(plan.cell, plan.swath) < 0,
        "has no resolution {resolution} for cell {cell}": np.isnan(
            scenario.look_cost(plan.swath, plan.resolution)
        ),
        "looks at cell {cell} during an outage": scenario.in_outage(plan.cell, plan.swath),
        "looks at cell {cell} outside the cell's hours": ~scenario.in_hours(plan.cell, plan.swath),
        "looks at cell {cell} more than once": ~(run_starts(plan.swath) | run_starts(plan.cell)),
    }
    faults = [
        f"swath {look.swath} " + cause.format(cell=look.cell, resolution=look.resolution)
        for cause, broken in causes.items()
        for look in plan.where(broken)
    ]
    return np.logical_or.reduce(list(causes.values())), faults
