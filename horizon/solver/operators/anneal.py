"""Improves a plan by each kind of resource's own search."""

from collections.abc import Iterator

from horizon.solver.mip.effort import Effort
from horizon.solver.operators import primal
from horizon.solver.operators.tasks import Anneal, Finding
from horizon.solver.operators.workspace import Workspace


def anneal(task: Anneal, effort: Effort) -> Iterator[Finding]:
    """Search from the plan in hand, or `afresh` from a new rounding."""
    space, plan = Workspace(task, effort), task.start
    settles = task.afresh or task.prices is None or all(each.settles_first for each in primal.planners(space))
    settles &= any(each.needs_prices for each in primal.planners(space))
    found = space.settled() if settles else space.estimate()
    if task.afresh:
        yield from space.offer_plan(plan := primal.rounded(space, found))
    yield from space.offer_plan(primal.searched(space, found, plan))
