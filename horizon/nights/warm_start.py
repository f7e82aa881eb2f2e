"""Fits last night's uncommitted tail to tonight's scenario."""

from collections.abc import Sequence

import numpy as np

from horizon.network.subproblem import CAPACITY
from horizon.nights.ledger import Booking
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario

_SAME_PASS_HOURS = 0.1


def warm_start(scenario: Scenario, tail: Sequence[Booking], now: float) -> Plan:
    """As much of the tail as is still feasible."""
    samples = {look.swath: look for look in tail}
    swath_of = {name: _same_swath(scenario, look, now) for name, look in samples.items()}
    cell_of = scenario.cells.position
    rows = {
        (swath, cell_of[look.cell]): look.resolution
        for look in tail
        if (swath := swath_of[look.swath]) is not None and look.cell in cell_of
    }
    plan = Plan.of(scenario, *np.array([(*pair, level) for pair, level in rows.items()]).reshape(-1, 3).T)
    cost = scenario.look_cost(plan.swath, plan.resolution)
    keep = scenario.access.find(plan.cell, plan.swath) >= 0
    low = plan.resolution < scenario.cells.rmin[plan.cell]
    spare, lows = np.full(len(scenario.swaths), CAPACITY), scenario.cells.maxlow.copy()
    for index in np.flatnonzero(keep):
        swath, cell = plan.swath[index], plan.cell[index]
        keep[index] = cost[index] <= spare[swath] and low[index] <= lows[cell]
        if keep[index]:
            spare[swath] -= cost[index]
            lows[cell] -= low[index]
    return plan.where(keep)


def _same_swath(scenario: Scenario, look: Booking, now: float) -> int | None:
    """Fresh orbit elements move a pass by seconds, and so change its id."""
    swaths, sensors = scenario.swaths, list(scenario.sensors)
    near = np.flatnonzero(abs(swaths.time - (look.hour - now)) < _SAME_PASS_HOURS).tolist()
    alike = [
        s for s in near if (swaths.satellite[s], sensors[swaths.sensor[s]]) == (look.satellite, look.sensor)
    ]
    return min(alike, key=lambda swath: swaths.ids[swath] != look.swath, default=None)
