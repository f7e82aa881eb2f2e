"""Improves a plan by simulated annealing over patterns. `primal.local_search` has the method."""

from collections.abc import Iterator

from horizon.solver.budgets.local_search import LocalSearch
from horizon.solver.budgets.repair import repair
from horizon.solver.budgets.rounding import round_off
from horizon.solver.cells.network import Looks
from horizon.solver.dual.multipliers import Multipliers
from horizon.solver.mip.effort import Effort
from horizon.solver.operators.tasks import Anneal, Finding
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


def anneal(task: Anneal, effort: Effort) -> Iterator[Finding]:
    """Search from the plan in hand, or `afresh` from a new rounding."""
    space = Workspace(task, effort)
    found = space.settled()
    if task.afresh:
        yield from space.offer(round_off(found.copy()))
    else:
        space.routing.take(space.incumbent)
    yield from space.offer(annealed(space, found, 1, TEMPERATURE))


def annealed(space: Workspace, found: Multipliers, length: float, temperature: float) -> Looks:
    """Anneal the routing for `length` times the usual work, if ejection chains can cost its moves."""
    if not space.pricer.cells.has_arc_costs:
        return space.routing.looks
    stops, (least, most) = len(space.network.swath), WORK_RANGE
    work = length * min(max(WORK_A_STOP * stops, least), most) * min(stops / _FEW_STOPS, 1) ** 2
    search = LocalSearch(space.routing, found.price, found.never_price)
    search.anneal(work, temperature, space.effort.last_call)
    return repair(space.routing, found.price, found.never_price)
