"""The swaths' budgets and the limits' quotas, as a kind of resource."""

import numpy as np

from horizon.model.arrays import Ints
from horizon.model.plan import Plan
from horizon.model.resource_kind import ResourceKind
from horizon.model.scenario import Scenario
from horizon.model.state import low_looks, resource_use
from horizon.model.tolerances import PLANNING_SLACK, SLACK


class Budgets(ResourceKind):
    """Every scenario has them. What is left of them passes between windows in the `State`."""

    name, has_patterns = "budgets", True
    supplier = "horizon.solver.budgets.knapsack:Knapsacks"
    planner = "horizon.solver.operators.patterns:PatternPlanner"

    def resource_of(self, scenario: Scenario) -> Ints:
        return scenario.resources.of_swath[:, 0]

    def around(self, scenario: Scenario, part: Scenario, others: Plan) -> Scenario:
        return part

    def faults(self, scenario: Scenario, plan: Plan) -> list[str]:
        resources, used, swaths = scenario.resources, resource_use(scenario, plan), scenario.swaths.ids
        return [
            f"swath {swaths[resources.swath[row]]} spends {used[row]:.10g} of its budget of 1"
            if resources.swath[row] >= 0
            else f"{scenario.quotas.describe(resources.quota[row])} "
            f"allows {resources.most[row]:.10g}, and the plan uses {used[row]:.10g}"
            for row in np.flatnonzero(used > resources.most + SLACK).tolist()
        ]

    def trimmed(self, scenario: Scenario, plan: Plan) -> Plan:
        """Keep each look for which those before it leave room, and a low look if it is one."""
        resources, keep = scenario.resources, plan.locked_in(scenario)
        spare, lows = resources.most + PLANNING_SLACK, scenario.cells.maxlow
        if (resource_use(scenario, plan) <= spare).all() and (low_looks(scenario, plan) <= lows).all():
            return plan
        locked, low = plan.where(keep), plan.resolution < scenario.cells.rmin[plan.cell]
        spare, lows = spare - resource_use(scenario, locked), lows - low_looks(scenario, locked)
        draws = scenario.draws(plan.cell, plan.swath, plan.resolution)
        first = np.searchsorted(draws.look, np.arange(len(plan) + 1))
        for index in np.flatnonzero(~keep):
            own = slice(first[index], first[index + 1])
            drawn, amount = draws.resource[own], draws.amount[own]
            keep[index] = low[index] <= lows[plan.cell[index]] and (amount <= spare[drawn]).all()
            if keep[index]:
                spare[drawn] -= amount
                lows[plan.cell[index]] -= low[index]
        return plan.where(keep)
