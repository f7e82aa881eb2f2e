"""The primal steps, which turn prices into plans. Each kind of resource plans its own looks."""

from typing import ClassVar

import numpy as np

from horizon.model.arrays import Mask
from horizon.model.plan import Plan
from horizon.model.trimming import feasible_part
from horizon.solver.dual.multipliers import Multipliers
from horizon.solver.dual.supplier import Supplier
from horizon.solver.operators.workspace import Workspace


class Planner:
    """One kind's primal steps. Each takes a feasible plan, and returns one in which only its looks differ.

    These are for a kind that has no better ones: they trim what the cells ask for at the prices.
    """

    settles_first: ClassVar[bool] = True
    """Whether a search is worth running the multipliers for again, even where it has their prices."""
    needs_prices: ClassVar[bool] = True
    """Whether its steps use the multipliers at all."""

    def __init__(self, space: Workspace, supplier: Supplier, own: Mask) -> None:
        self.space, self.supplier = space, supplier
        self.own = own
        """Marks the swaths whose looks it plans."""

    def unguided(self, plan: Plan) -> Plan:
        """Improve a plan before there are any prices, if that is quick."""
        return plan

    def rounded(self, found: Multipliers, plan: Plan, quickly: bool) -> Plan:
        """Plan its looks afresh, from the multipliers."""
        network, pricer = self.space.network, self.space.pricer
        wanted = pricer.demand(network.slots.look_prices(found.price), found.never_price)
        return self._with(plan.where(~self.own[plan.swath]), network.plan(network.with_members(wanted)))

    def searched(self, found: Multipliers, plan: Plan, briefly: bool) -> Plan:
        """Improve its looks."""
        network, best = self.space.network, plan
        for share in np.linspace(1, 0, 2 if briefly else 10):
            wanted = self.space.pricer.demand(
                network.slots.look_prices(share * found.price), found.never_price
            )
            best = min(
                best, self._with(best, network.plan(network.with_members(wanted))), key=self.space.objective
            )
        return best

    def _with(self, plan: Plan, wanted: Plan) -> Plan:
        scenario, find = self.space.network.scenario, self.space.network.scenario.access.find
        new = self.own[wanted.swath] & ~np.isin(find(wanted.cell, wanted.swath), find(plan.cell, plan.swath))
        return feasible_part(scenario, plan + wanted.where(new))


def planners(space: Workspace) -> list[Planner]:
    """Make one for each kind that has looks to plan. The budgets' comes last, with what is left."""
    scenario, made = space.network.scenario, []
    left = np.ones(len(scenario.swaths), dtype=bool)
    for supplier in reversed(space.pricer.suppliers):
        own = left & (supplier.kind.resource_of(scenario) >= 0)
        if own[space.network.swath].any():
            made.append(supplier.kind.part("planner")(space, supplier, own))
        left &= ~own
    return made


def unguided(space: Workspace) -> Plan:
    """Improve the plan in hand before there are any prices, for the kinds that can."""
    plan = space.plan
    for planner in planners(space):
        plan = planner.unguided(plan)
    return plan


def rounded(space: Workspace, found: Multipliers, quickly: bool = False) -> Plan:
    """Make a plan from the multipliers. Where several kinds have looks, each then allows for the others."""
    plan, every = Plan.locked(space.network.scenario), planners(space)
    for planner in every:
        plan = planner.rounded(found, plan, quickly)
    return searched(space, found, plan, quickly) if len(every) > 1 else plan


def searched(space: Workspace, found: Multipliers, plan: Plan, briefly: bool = False) -> Plan:
    """Improve a feasible plan."""
    for planner in planners(space):
        plan = planner.searched(found, plan, briefly)
    return plan
