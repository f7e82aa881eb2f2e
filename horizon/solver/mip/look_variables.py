"""What the formulations share that have a variable for each look at each resolution."""

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.model.scenario import Scenario
from horizon.model.sensor import BUDGET
from horizon.solver.budgets.slots import Slots
from horizon.solver.mip.program import Program


def fit_resources(
    program: Program,
    name: str,
    scenario: Scenario,
    looks: Ints,
    swath: Ints,
    cost: Floats,
    seconds: Floats | None = None,
) -> None:
    """sum of what the looks take <= room, for each swath's budget and each quota."""
    resources = scenario.resources
    pairs, lasts = np.column_stack((cost, cost + np.inf)), None if seconds is None else seconds.repeat(2)
    slots = Slots.of(resources, swath, pairs, np.ones(len(cost)), cost < 0, lasts)
    draws = resources.draws(swath, cost, seconds)
    program.put(program.add_rows(name, "<", slots.room)[draws.resource], looks[draws.look], draws.amount)


def allowed_looks(scenario: Scenario) -> tuple[Ints, Ints, Floats]:
    """List every access at every resolution that is allowed: its row, resolution and cost."""
    levels = np.array(
        sorted({level for sensor in scenario.sensors.values() for level in sensor.cost}), np.int64
    )
    access, cells = scenario.access, scenario.cells
    row, resolution = np.repeat(np.arange(len(access)), len(levels)), np.tile(levels, len(access))
    cost, cell = scenario.look_cost(access.swath[row], resolution), access.cell[row]
    allowed = (cost <= BUDGET) & ((resolution >= cells.rmin[cell]) | (cells.maxlow[cell] > 0))
    allowed &= scenario.allows(cell, access.swath[row])
    if access.locked is not None:
        allowed &= (access.locked[row] < 0) | (access.locked[row] == resolution)
    return row[allowed], resolution[allowed], cost[allowed]
