"""Drops the looks of a plan that a scenario has no room for."""

import numpy as np

from horizon.model.arrays import Mask
from horizon.model.kinds import kinds_of
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario


def feasible_part(scenario: Scenario, plan: Plan) -> Plan:
    """Keep the locked looks, and each look of the plan that breaks no rule, given those before it."""
    plan, locked, find = (
        plan.where(still_possible(scenario, plan)),
        Plan.locked(scenario),
        scenario.access.find,
    )
    plan += locked.where(~np.isin(find(locked.cell, locked.swath), find(plan.cell, plan.swath)))
    for kind in kinds_of(scenario):
        plan = kind.trimmed(scenario, plan)
    return plan


def still_possible(scenario: Scenario, plan: Plan) -> Mask:
    """Mark the looks that break no rule by themselves."""
    locks, rows = scenario.access.locked, scenario.access.find(plan.cell, plan.swath)
    keep = (rows >= 0) & np.isfinite(scenario.look_cost(plan.swath, plan.resolution))
    keep &= scenario.allows(plan.cell, plan.swath)
    if locks is not None:
        keep[keep] = (locks[rows[keep]] < 0) | (locks[rows[keep]] == plan.resolution[keep])
    for kind in kinds_of(scenario):
        keep[keep] = ~kind.broken_alone(scenario, plan.where(keep))
    return keep
