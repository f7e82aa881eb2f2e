"""Drops the looks of a plan that a scenario has no room for."""

import numpy as np

from horizon.model.arrays import Mask
from horizon.model.flying import broken_alone, flyable_part
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.state import low_looks, resource_use
from horizon.model.tolerances import PLANNING_SLACK


def feasible_part(scenario: Scenario, plan: Plan) -> Plan:
    """Keep the locked looks, and each look of the plan that breaks no rule, given those before it."""
    return flyable_part(scenario, _affordable_part(scenario, plan))


def _locks_as_in(scenario: Scenario, plan: Plan) -> Plan:
    """List the locked looks, each at the plan's own beginning for it if that is allowed."""
    access, locked = scenario.access, Plan.locked(scenario)
    if access.locked is None or plan.begin is None:
        return locked
    own = plan.where(np.append(access.locked, -1)[access.find(plan.cell, plan.swath)] == plan.resolution)
    own = own.where(~np.logical_or.reduce([broken for broken, _ in broken_alone(scenario, own)]))
    others = ~np.isin(access.find(locked.cell, locked.swath), access.find(own.cell, own.swath))
    return own + locked.where(others)


def _affordable_part(scenario: Scenario, plan: Plan) -> Plan:
    access, resources, locked = scenario.access, scenario.resources, _locks_as_in(scenario, plan)
    rows, cost = access.find(plan.cell, plan.swath), scenario.look_cost(plan.swath, plan.resolution)
    keep = (rows >= 0) & ~np.isin(rows, access.find(locked.cell, locked.swath))
    keep &= scenario.allows(plan.cell, plan.swath)
    low = plan.resolution < scenario.cells.rmin[plan.cell]
    spare = resources.most + PLANNING_SLACK - resource_use(scenario, locked)
    lows = scenario.cells.maxlow - low_looks(scenario, locked)
    keep &= np.isfinite(cost)
    if (resource_use(scenario, plan.where(keep)) <= spare).all() and (
        low_looks(scenario, plan.where(keep)) <= lows
    ).all():
        return locked + plan.where(keep)
    draws = resources.draws(plan.swath, cost)
    first = np.searchsorted(draws.look, np.arange(len(plan) + 1))
    for index in np.flatnonzero(keep):
        own = slice(first[index], first[index + 1])
        drawn, amount = draws.resource[own], draws.amount[own]
        keep[index] = low[index] <= lows[plan.cell[index]] and (amount <= spare[drawn]).all()
        if keep[index]:
            spare[drawn] -= amount
            lows[plan.cell[index]] -= low[index]
    return locked + plan.where(keep)


def still_possible(scenario: Scenario, plan: Plan) -> Mask:
    """Mark the looks that break no rule by themselves."""
    locks, rows = scenario.access.locked, scenario.access.find(plan.cell, plan.swath)
    keep = (rows >= 0) & np.isfinite(scenario.look_cost(plan.swath, plan.resolution))
    keep &= scenario.allows(plan.cell, plan.swath)
    if locks is not None:
        keep[keep] = (locks[rows[keep]] < 0) | (locks[rows[keep]] == plan.resolution[keep])
    if scenario.timelines:
        keep[keep] = ~np.logical_or.reduce([broken for broken, _ in broken_alone(scenario, plan.where(keep))])
    return keep
