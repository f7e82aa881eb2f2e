"""The primal steps of budgets and quotas. `budgets.rounding` and `budgets.local_search` have the methods."""

from collections.abc import Callable
from dataclasses import replace

from horizon.model.plan import Plan
from horizon.solver.budgets.local_search import LocalSearch
from horizon.solver.budgets.repair import repair
from horizon.solver.budgets.rounding import round_off
from horizon.solver.cells.network import Looks
from horizon.solver.dual.multipliers import Multipliers
from horizon.solver.operators.primal import Planner
from horizon.solver.operators.workspace import Workspace

WORK_A_STOP = 1500
WORK_RANGE = (6e7, 4e8)
"""One run's work is in proportion to the stops, within this range."""
TEMPERATURE = 0.6
"""In one swath's share of the gap."""
BRIEFLY = 0.04, 0.05
"""The length and temperature of the run with which other operators end."""
_FEW_STOPS = 2000
"""With fewer, the work falls with their square, since there is little to search."""


class PatternPlanner(Planner):
    """Plans the looks that only budgets and quotas limit."""

    def rounded(self, found: Multipliers, plan: Plan, quickly: bool) -> Plan:
        return self._alone(found, plan, lambda _, own: round_off(own.copy(), quickly))

    def searched(self, found: Multipliers, plan: Plan, briefly: bool) -> Plan:
        def search(space: Workspace, own: Multipliers) -> Looks:
            space.routing.take(space.network.looks(plan))
            return annealed(space, own, *(BRIEFLY if briefly else (1, TEMPERATURE)))

        return self._alone(found, plan, search)

    def _alone(self, found: Multipliers, plan: Plan, step: Callable[[Workspace, Multipliers], Looks]) -> Plan:
        """Take a step in a network in which the other kinds' looks are held as they are."""
        space, network = self.space, self.space.network
        if len(space.pricer.suppliers) > 1:
            task = replace(space.task, start=plan, prices=space.budget_prices(found.price, found.never_price))
            space = Workspace(
                task, space.effort, network.holding(network.looks(plan), ~self.own[network.swath])
            )
            found = space.settled()
        if not space.network.fits(looks := step(space, found)):
            return plan
        new = network.plan(looks)
        return plan.where(~self.own[plan.swath]) + new.where(self.own[new.swath])


def annealed(space: Workspace, found: Multipliers, length: float, temperature: float) -> Looks:
    """Anneal the routing for `length` times the usual work, if ejection chains can cost its moves."""
    if not space.pricer.cells.has_arc_costs:
        return space.routing.looks
    stops, (least, most) = len(space.network.swath), WORK_RANGE
    work = length * min(max(WORK_A_STOP * stops, least), most) * min(stops / _FEW_STOPS, 1) ** 2
    search = LocalSearch(space.routing, found.price, found.never_price)
    search.anneal(work, temperature, space.effort.last_call)
    return repair(space.routing, found.price, found.never_price)
